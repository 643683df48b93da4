"""A floor's plan together with its beacons, as one GeoJSON file."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import shapely
from pydantic import Field
from sqlalchemy import Connection, Insert, func, select

from estimators.floor import BESIDE_M, MAX_NAME_LENGTH, Floor, FloorError, is_one_line, read_floor
from server.live.views import View
from server.store import bulk, devices, floors, plan_changes, plans, rows, schema
from server.store.database import Database
from server.store.plan_changes import ConcurrentSaveError, PlanChange
from server.store.rows import Record
from server.store.transactions import read, write

OFF_THE_PLAN_M = 3.0  # a beacon may hang on an outer wall, or under the porch
MIN_ROOM_M2 = 0.25
MAX_FLAWS = 50


class Flaw(View):
    detail: str
    feature: int | None = Field(description="An index into the features; null for a door.")
    x: float
    y: float


class FlawedError(FloorError):
    """A plan that can be read, but has mistakes which can be pointed at."""

    def __init__(self, flaws: list[Flaw]) -> None:
        more = f"; and {len(flaws) - 1} more" if len(flaws) > 1 else ""
        super().__init__(flaws[0].detail + more)
        self.flaws = flaws[:MAX_FLAWS]


def plain_address(text: str) -> str | None:
    """A 64-bit address as it is stored, however it was spaced."""
    digits = re.sub(r"[\s:-]", "", text).upper().removeprefix("0X")
    return digits if re.fullmatch("[0-9A-F]{16}", digits) else None


@dataclass(frozen=True)
class DrawingChange:
    """A checked plan and its beacons, ready to be stored."""

    plan: PlanChange
    beacons: list[dict[str, Any]]  # rows of `devices`


def export(db: Connection, floor_id: int) -> dict[str, Any]:
    """Return a floor's GeoJSON. Each room has its `room_id`, by which it is known again after any edit."""
    plan: dict[str, Any] = rows.get(db, schema.floors, floor_id).plan
    room_ids = {room.name: room.id for room in plan_changes.rooms_of(db, floor_id) if room.on_plan}
    for properties in (feature["properties"] for feature in plan["features"]):
        if properties["kind"] == "room":
            properties["room_id"] = room_ids[properties["name"]]
    beacons = [
        plans.as_feature(shapely.Point(b.x, b.y), kind="beacon", id=b.address, name=b.name)
        for b in floors.beacons_on(db, floor_id)
    ]
    return plan | {"features": plan["features"] + beacons}


def prepare(db: Connection, floor_id: int, plan: dict[str, Any]) -> DrawingChange:
    """Check a drawing and do its geometry. It writes nothing."""
    rows.get(db, schema.floors, floor_id)
    floor, crossed = _read_despite_crossings(plan)
    flaws = [*crossed, *_tiny_rooms(floor), *_stray_doors(floor, plan), *_stray_beacons(db, floor_id, floor)]
    if flaws:
        raise FlawedError(flaws)
    beacons = [
        {"address": plain_address(str(feature.name)), "name": _beacon_name(source), "floor_id": floor_id}
        | {"kind": "beacon", "registered": True, "x": (at := feature.geometry.centroid).x, "y": at.y}
        for feature, source in zip(floor.features, plan["features"], strict=True)
        if feature.kind == "beacon"
    ]
    return DrawingChange(plan_changes.prepare(db, floor_id, plan, floor), beacons)


def _unless_taken(insert: rows.Upsert) -> Insert:
    known, new = schema.devices.c, insert.excluded
    return insert.on_conflict_do_update(
        index_elements=["address"],
        set_={name: new[name] for name in ("kind", "registered", "name", "floor_id", "x", "y")},
        where=~known.registered | (known.floor_id == new.floor_id),
    )


_BEACON_COLUMNS = ("address", "kind", "registered", "name", "floor_id", "x", "y")
_PLACE_BEACONS = bulk.BulkInsert(schema.devices, _BEACON_COLUMNS, _unless_taken)


def apply(db: Connection, floor_id: int, change: DrawingChange) -> list[str]:
    """Store a prepared plan and its beacons. Returns the notes of `plan_changes.apply`."""
    notes = plan_changes.apply(db, floor_id, change.plan)
    here = schema.devices.c.floor_id == floor_id
    addresses = [beacon["address"] for beacon in change.beacons]
    db.execute(schema.devices.delete().where(here, schema.devices.c.address.not_in(addresses)))
    _PLACE_BEACONS.run(db, [tuple(beacon[name] for name in _BEACON_COLUMNS) for beacon in change.beacons])
    if db.scalar(select(func.count()).where(here)) != len(addresses):
        raise ConcurrentSaveError("one of its beacons has just been registered elsewhere; try again")
    return notes


def replace(db: Connection, floor_id: int, plan: dict[str, Any]) -> None:
    """Prepare and apply in one transaction, for a database that no server is using."""
    apply(db, floor_id, prepare(db, floor_id, plan))


def _check_place(db: Connection, place: Mapping[str, Any]) -> None:
    floor = read_floor(rows.get(db, schema.floors, place["floor_id"]).plan)
    if cause := _off_the_plan(_rooms(floor), place["x"], place["y"]):
        raise FloorError(f"that place {cause}")


def add_beacon(database: Database, values: Mapping[str, Any]) -> Record:
    """Register one beacon, unless its place is off the plan."""
    read(database, _check_place, values)
    return write(database, devices.register, "beacon", values["address"], values)


def change_beacon(database: Database, beacon_id: int, values: Mapping[str, Any]) -> Record:
    """Rename or move one beacon, unless its new place is off the plan."""
    if values.keys() - {"name"}:
        with database.read() as db:
            _check_place(db, {**devices.get(db, "beacon", beacon_id)._asdict(), **values})
    return write(database, devices.change, "beacon", beacon_id, values)


def _beacon_name(source: dict[str, Any]) -> str | None:
    name = source["properties"].get("name")
    name = name.strip() if isinstance(name, str) else ""
    if len(name) > MAX_NAME_LENGTH or not is_one_line(name):
        raise FloorError(f"a beacon's name must be one line of at most {MAX_NAME_LENGTH} characters")
    return name or None


def _read_despite_crossings(plan: dict[str, Any]) -> tuple[Floor, list[Flaw]]:
    """So that one refusal names every mistake, a room that crosses itself is read as the area it spans."""
    features = plan.get("features")
    try:
        return read_floor(plan), []
    except FloorError as error:
        if not isinstance(features, list) or "crosses itself" not in str(error):
            raise
    mended, flaws = list(features), []
    for index, source in enumerate(features):
        try:
            read_floor({"features": [source]})
        except FloorError as error:
            if where := re.search(r"crosses itself: .*\[(\S+) (\S+)\]", str(error)):
                name = source["properties"]["name"]
                detail = f"the outline of “{name}” crosses itself; drag its corners until it does not"
                flaws.append(Flaw(detail=detail, feature=index, x=float(where[1]), y=float(where[2])))
                span = shapely.geometry.shape(source["geometry"]).convex_hull.buffer(0.5)
                mended[index] = source | {"geometry": span.__geo_interface__}
    return read_floor(plan | {"features": mended}), flaws


def _tiny_rooms(floor: Floor) -> Iterator[Flaw]:
    for index, room in enumerate(floor.features):
        if room.kind == "room" and room.geometry.area < MIN_ROOM_M2:
            detail = f"“{room.name}” is too small for a room; check the scale, and that the plan is in metres"
            yield Flaw(detail=detail, feature=index, x=room.geometry.centroid.x, y=room.geometry.centroid.y)


def _stray_doors(floor: Floor, plan: dict[str, Any]) -> Iterator[Flaw]:
    outlines = shapely.STRtree([room.geometry.boundary for room in floor.of_kind("room")])
    for door in plans.additions(plan).doors:
        if not len(outlines.query(shapely.Point(door.x, door.y), "dwithin", BESIDE_M)):
            detail = "a door is not on the outline of any room; drag it onto one"
            yield Flaw(detail=detail, feature=None, x=door.x, y=door.y)


def _rooms(floor: Floor) -> shapely.STRtree:
    return shapely.STRtree([room.geometry for room in floor.of_kind("room")])


def _off_the_plan(rooms: shapely.STRtree, x: float, y: float) -> str | None:
    """A floor without rooms has no edge."""
    distances = rooms.query_nearest(shapely.Point(x, y), return_distance=True)[1]
    if len(distances) and distances[0] > OFF_THE_PLAN_M:
        return f"is off the plan, {distances[0]:,.1f} m from the nearest room"
    return None


def _stray_beacons(db: Connection, floor_id: int, floor: Floor) -> Iterator[Flaw]:
    addresses = {name: plain_address(name) for name in floor.beacons()}
    known = devices.by_address(db, set(filter(None, addresses.values())))
    rooms, seen = _rooms(floor), set()
    for index, beacon in enumerate(floor.features):
        if beacon.kind != "beacon":
            continue
        address, point = addresses[str(beacon.name)], beacon.geometry.centroid
        device = known.get(address or "")
        if address is None:
            cause = "needs its radio's address, which is 16 hex digits"
        elif address in seen:
            cause = "is on the plan twice"
        elif device and device.kind != "beacon":
            cause = "is registered as a wearable"
        elif device and device.floor_id != floor_id:
            cause = f"is on “{rows.get(db, schema.floors, device.floor_id).name}”; remove it there first"
        elif off := _off_the_plan(rooms, point.x, point.y):
            cause = f"{off}; drag it to where it hangs, or draw that room"
        else:
            cause = ""
        seen.add(address)
        if cause:
            yield Flaw(detail=f"beacon {beacon.name} {cause}", feature=index, x=point.x, y=point.y)
