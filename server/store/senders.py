"""The devices that readings come from: what the pipeline looks up, and when each was last heard."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from sqlalchemy import Connection, Insert, Text, bindparam, cast, func, or_, select

from server.store import bulk, rows
from server.store.devices import Kind
from server.store.rows import Record
from server.store.schema import alerts, assignments, devices, residents

# A neighbour's network, or noise, cannot fill the table: those heard longest ago make room.
MAX_UNKNOWN = 1000


class Sender(NamedTuple):
    """A device, with all its assignments."""

    id: int
    kind: Kind
    registered: bool
    calibration: str | None  # JSON
    assignments: list[list[Any]]  # oldest first, each with the fields of `Period`


class Period(NamedTuple):
    """An assignment, with what is known of its resident."""

    since_ms: int
    id: int
    until_ms: int | None
    resident_id: int
    worn: Any
    forward: Any
    start: dict[str, Any] | None
    height_m: float | None
    step_scale: float
    bedroom_id: int | None


_SENDERS = bulk.JsonQuery(
    select(
        *devices.c["address", "id", "kind", "registered"],
        cast(devices.c.calibration, Text),
        *((assignments if name in assignments.c else residents).c[name] for name in Period._fields),
    )
    .select_from(devices.outerjoin(assignments).outerjoin(residents))
    .where(devices.c.address.in_(bindparam("addresses", expanding=True)))
)


def by_address(db: Connection, addresses: Collection[str]) -> dict[str, Sender]:
    """Those that are registered, or were heard before."""
    found: dict[str, Sender] = {}
    periods: dict[str, list[list[Any]]] = defaultdict(list)
    for row in _SENDERS.rows(db, addresses=list(addresses)):
        found[row[0]] = Sender._make((*row[1:5], theirs := periods[row[0]]))
        if row[5] is not None:
            theirs.append(row[5:])
            theirs.sort()
    return found


@dataclass(slots=True)
class Heard:
    """When and through what a device was last heard, and its health if it told that."""

    kind: Kind  # as its packets suggest
    at_ms: int
    gateway_id: int | None
    battery_pct: int | None = None
    firmware: str | None = None


def _if_newer(insert: rows.Upsert) -> Insert:
    new, last_ms = insert.excluded, devices.c.last_heard_ms
    health = {name: func.coalesce(new[name], devices.c[name]) for name in ("battery_pct", "firmware")}
    return insert.on_conflict_do_update(
        index_elements=["address"],
        set_={"last_heard_ms": new.last_heard_ms, "gateway_id": new.gateway_id, **health},
        where=or_(last_ms.is_(None), last_ms <= new.last_heard_ms),
    )


_NOTED = ("address", "kind", "registered", "last_heard_ms", "gateway_id", "battery_pct", "firmware")
_NOTE_NEW = bulk.BulkInsert(devices, _NOTED, _if_newer)
# With its id, or PostgreSQL would use up a new one each time.
_NOTE_KNOWN = bulk.BulkInsert(devices, (*_NOTED, "id"), _if_newer)


def note_heard(db: Connection, heard: Mapping[str, Heard], ids: Mapping[str, int]) -> None:
    """Both are by address. A device without an id is added as unregistered, unless it is there."""
    noted = [
        (key, it.kind, False, it.at_ms, it.gateway_id, it.battery_pct, it.firmware)
        for key, it in sorted(heard.items())
    ]
    _NOTE_KNOWN.run(db, [(*row, ids[row[0]]) for row in noted if row[0] in ids])
    _NOTE_NEW.run(db, strangers := [row for row in noted if row[0] not in ids])
    if strangers:
        unknown = devices.c.registered.is_(False)
        newest = select(devices.c.id).where(unknown).order_by(devices.c.last_heard_ms.desc())
        alerted = select(alerts.c.wearable_id).where(alerts.c.wearable_id.is_not(None))
        spare = (devices.c.id.not_in(newest.limit(MAX_UNKNOWN)), devices.c.id.not_in(alerted))
        db.execute(devices.delete().where(unknown, *spare))


def registered_among(db: Connection, addresses: Collection[str]) -> set[str]:
    """Those of the addresses that are registered."""
    return set(
        db.scalars(select(devices.c.address).where(devices.c.registered, devices.c.address.in_(addresses)))
    )


def find_or_add(db: Connection, address: str, now_ms: int) -> Record:
    """The device's `id`, `address` and whether it is `registered`. A new one is taken for a wearable."""
    query = select(*devices.c["id", "address", "registered"]).where(devices.c.address == address)
    if found := db.execute(query).first():
        return found
    new = {"address": address, "kind": "wearable", "registered": False, "last_heard_ms": now_ms}
    db.execute(rows.upsert(db, devices).on_conflict_do_nothing(), new)
    return db.execute(query).one()
