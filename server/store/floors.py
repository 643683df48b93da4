"""Floors and their rooms. A floor's plan is kept as the GeoJSON that it was given as."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from sqlalchemy import Connection, select
from sqlalchemy.exc import IntegrityError

from estimators.floor import Floor, read_floor
from estimators.position import Place, Site
from server.store import home, plans, rows
from server.store.landmarks import Landmarks, find_landmarks
from server.store.rows import ConflictError, Record
from server.store.schema import devices, floors, residents, rooms, surveys


def add(db: Connection, name: str, plan: dict[str, Any]) -> Record:
    floor = rows.add(db, floors, {"name": name, "plan": {}})
    return change(db, floor.id, None, plan)


def change(db: Connection, floor_id: int, name: str | None, plan: dict[str, Any] | None) -> Record:
    before = rows.get(db, floors, floor_id, lock=True)
    values: dict[str, Any] = {"name": name} if name else {}
    if plan is not None:
        values["plan"], floor = plans.checked(plan)
        uses = {str(room.name): room.use for room in floor.of_kind("room")}
        db.execute(rooms.update().where(rooms.c.floor_id == floor_id).values(on_plan=False))
        if uses:
            insert = rows.upsert(db, rooms)
            db.execute(
                insert.on_conflict_do_update(
                    index_elements=["floor_id", "name"], set_={"on_plan": True, "use": insert.excluded.use}
                ),
                [
                    {"floor_id": floor_id, "name": room, "on_plan": True, "use": uses[room]}
                    for room in sorted(uses)
                ],
            )
        if before.plan:
            _follow_bedrooms(db, floor_id, before.plan, floor)
    home.layout_changed(db)
    return rows.change(db, floors, floor_id, values)


def _follow_bedrooms(db: Connection, floor_id: int, old_plan: dict[str, Any], new: Floor) -> None:
    """A resident whose bedroom has left the plan gets the room that is now in its place, or none."""
    here = list(db.execute(rooms.select().where(rooms.c.floor_id == floor_id)))
    slept_in = set(db.scalars(select(residents.c.bedroom_id)))
    if not (gone := [room for room in here if not room.on_plan and room.id in slept_in]):
        return
    old = {room.name: room.geometry for room in read_floor(old_plan).of_kind("room")}
    ids = {room.name: room.id for room in here}
    for room in gone:
        was = old.get(room.name)
        heirs = (
            ids[other.name]
            for other in new.of_kind("room")
            if was and was.intersection(other.geometry).area > was.union(other.geometry).area / 2
        )
        theirs = residents.update().where(residents.c.bedroom_id == room.id)
        db.execute(theirs.values(bedroom_id=next(heirs, None)))


def remove(db: Connection, floor_id: int) -> None:
    """With its beacons. Stored positions keep a floor in place."""
    rows.get(db, floors, floor_id, lock=True)
    its_rooms = select(rooms.c.id).where(rooms.c.floor_id == floor_id)
    db.execute(residents.update().where(residents.c.bedroom_id.in_(its_rooms)).values(bedroom_id=None))
    db.execute(devices.delete().where(devices.c.floor_id == floor_id))
    try:
        db.execute(floors.delete().where(floors.c.id == floor_id))
    except IntegrityError:
        raise ConflictError("residents have been on this floor, and their history needs it") from None
    home.layout_changed(db)


def beacons_on(db: Connection, floor_id: int) -> list[Record]:
    return list(db.execute(devices.select().where(devices.c.floor_id == floor_id).order_by(devices.c.id)))


def set_survey(db: Connection, floor_id: int, readings: Mapping[str, Sequence[Sequence[float]]]) -> None:
    rows.get(db, floors, floor_id, lock=True)
    db.execute(surveys.delete().where(surveys.c.floor_id == floor_id))
    db.execute(surveys.insert().values(floor_id=floor_id, readings=readings))
    home.layout_changed(db)


def survey(db: Connection, floor_id: int) -> Any:
    rows.get(db, floors, floor_id)
    return db.scalar(select(surveys.c.readings).where(surveys.c.floor_id == floor_id)) or {}


def page(db: Connection, after: int | None, limit: int) -> list[Record]:
    listed = select(floors.c.id, floors.c.name).where(floors.c.id > (after or 0))
    return list(db.execute(listed.order_by(floors.c.id).limit(limit)))


def room_page(db: Connection, floor_id: int | None, after: int | None, limit: int) -> list[Record]:
    on_floor = [] if floor_id is None else [rooms.c.floor_id == floor_id]
    return rows.page(db, rooms, after, limit, rooms.c.on_plan.is_(True), *on_floor)


@dataclass(frozen=True)
class Layout:
    """The building as the pipeline needs it."""

    version: int
    site: Site
    room_ids: dict[tuple[int | None, str | None], int]  # by floor and name
    landmarks: Landmarks
    plans: dict[int, Any]  # as stored
    floor_names: dict[int | None, str]


def layout(db: Connection, known: Layout | None = None) -> Layout:
    """The current layout: `known` itself, if nothing has changed since it was loaded."""
    version = home.get(db).layout_version
    if known and known.version == version:
        return known
    placed = db.execute(devices.select().where(devices.c.floor_id.is_not(None)))
    beacons = {beacon.address: Place(beacon.floor_id, beacon.x, beacon.y) for beacon in placed}
    surveyed = {
        floor_id: {address: np.array(found, float) for address, found in readings.items()}
        for floor_id, readings in db.execute(surveys.select())
    }
    drawn: dict[int, Any] = dict(db.execute(select(floors.c.id, floors.c.plan)).all())
    read = {
        key: known.site.floors[key] if known and known.plans.get(key) == plan else read_floor(plan)
        for key, plan in drawn.items()
    }
    site = Site(read, beacons, surveyed)
    if known:
        site.inherit(known.site)
    room_ids = {(room.floor_id, room.name): room.id for room in db.execute(rooms.select())}
    names = dict(db.execute(select(floors.c.id, floors.c.name)).all())
    return Layout(version, site, room_ids, find_landmarks(site.floors, room_ids), drawn, names)
