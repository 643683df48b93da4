"""Wearables and beacons, and the radios that were heard but that nobody has registered."""

from collections.abc import Collection, Mapping
from typing import Any, Literal

from sqlalchemy import Connection, func, select

from server.store import home, rows
from server.store.rows import ConflictError, Record
from server.store.schema import devices, floors

Kind = Literal["wearable", "beacon"]
_REGISTERED = devices.c.registered.is_(True)
_UNKNOWN = devices.c.registered.is_(False)


def get(db: Connection, kind: Kind, device_id: int, *, lock: bool = False) -> Record:
    """Return a registered device of that kind."""
    return rows.get(db, devices, device_id, devices.c.kind == kind, _REGISTERED, what=kind, lock=lock)


def page(db: Connection, kind: Kind, after: int | None, limit: int) -> list[Record]:
    """Return a page of the registered devices of that kind."""
    return rows.page(db, devices, after, limit, devices.c.kind == kind, _REGISTERED)


def unknown_page(db: Connection, after: int | None, limit: int) -> list[Record]:
    """Return a page of the radios that are not registered."""
    return rows.page(db, devices, after, limit, _UNKNOWN)


def by_address(db: Connection, addresses: Collection[str]) -> dict[str, Record]:
    """Return the registered devices among those addresses."""
    found = db.execute(devices.select().where(devices.c.address.in_(addresses), _REGISTERED))
    return {device.address: device for device in found}


def register(db: Connection, kind: Kind, address: str, values: Mapping[str, Any]) -> Record:
    """Register a device, whether or not it has been heard."""
    known = {"kind": kind, "registered": True}
    insert = rows.upsert(db, devices).values(address=address, **known)
    claim = insert.on_conflict_do_update(index_elements=["address"], set_=known, where=_UNKNOWN)
    device_id = db.execute(claim.returning(devices.c.id)).scalar()
    if device_id is None:
        raise ConflictError(f"{address} is already registered")
    return change(db, kind, device_id, values)


def change(db: Connection, kind: Kind, device_id: int, values: Mapping[str, Any]) -> Record:
    """Change a registered device."""
    get(db, kind, device_id)
    if values.get("floor_id") is not None:
        rows.get(db, floors, values["floor_id"])
    if kind == "beacon":
        home.layout_changed(db)
    return rows.change(db, devices, device_id, values)


def remove_beacon(db: Connection, beacon_id: int) -> None:
    """Delete a beacon."""
    get(db, "beacon", beacon_id)
    db.execute(devices.delete().where(devices.c.id == beacon_id))
    home.layout_changed(db)


def beacons_unheard(db: Connection, since_ms: int) -> list[Record]:
    """List the beacons on a plan that were heard once, but not since then."""
    quiet = (devices.c.kind == "beacon", devices.c.floor_id.is_not(None), devices.c.last_heard_ms < since_ms)
    return list(db.execute(devices.select().where(_REGISTERED, *quiet)))


def count_by_gateway(db: Connection) -> dict[int, int]:
    """Count the registered devices by the gateway that last heard them."""
    counts = select(devices.c.gateway_id, func.count()).where(_REGISTERED).group_by(devices.c.gateway_id)
    return dict(db.execute(counts).all())


def count_wearables(db: Connection) -> int:
    """How many are registered."""
    return db.scalar(select(func.count()).where(devices.c.registered, devices.c.kind == "wearable")) or 0
