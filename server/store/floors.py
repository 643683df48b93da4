"""Floors and their rooms. A floor's plan is kept as the GeoJSON that it was given as."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from sqlalchemy import ColumnElement, Connection, func, select
from sqlalchemy.exc import IntegrityError

from estimators.floor import read_floor
from estimators.position import Place, Site
from server.store import bulk, home, plan_changes, rows
from server.store.landmarks import Landmarks, find_landmarks
from server.store.plan_changes import PlanChange
from server.store.rows import ConflictError, Moment, NotFoundError, Record
from server.store.schema import devices, floors, former_room_names, residents, rooms, surveys


def add(db: Connection, name: str, plan: dict[str, Any] | PlanChange) -> Record:
    """Add a floor, and return its id and name. On a running server, prepare the plan beforehand."""
    prepared = plan if isinstance(plan, PlanChange) else plan_changes.prepare(db, None, plan)
    floor = db.execute(floors.insert().values(name=name, plan={}).returning(*floors.c["id", "name"])).one()
    plan_changes.apply(db, floor.id, prepared)
    return floor


def lock(db: Connection, floor_id: int) -> None:
    """Lock a floor's row, or raise NotFoundError. It does not read the plan, which may be large."""
    if not db.scalar(select(floors.c.id).where(floors.c.id == floor_id).with_for_update(key_share=True)):
        raise NotFoundError("floor", floor_id)


def change(db: Connection, floor_id: int, name: str | None, plan: PlanChange | None) -> list[str]:
    """Rename a floor, store its prepared plan, or both. Returns the notes of `plan_changes.apply`."""
    if name:
        lock(db, floor_id)
        db.execute(floors.update().where(floors.c.id == floor_id).values(name=name))
        home.layout_changed(db)
    return plan_changes.apply(db, floor_id, plan) if plan else []


def room_name_at(time_ms: Moment) -> ColumnElement[str]:
    """An expression for the name that a row of `rooms` had at that time."""
    former = former_room_names.c
    later = select(former.name).where(former.room_id == rooms.c.id, former.until_ms > time_ms)
    first = later.order_by(former.id).limit(1).correlate_except(former_room_names)
    return func.coalesce(first.scalar_subquery(), rooms.c.name)


def remove(db: Connection, floor_id: int) -> None:
    """Delete a floor with its beacons. Refused while stored positions refer to it."""
    lock(db, floor_id)
    its_rooms = select(rooms.c.id).where(rooms.c.floor_id == floor_id)
    occupants = residents.update().where(residents.c.bedroom_id.in_(its_rooms))
    db.execute(occupants.values(bedroom_id=None, lost_bedroom_id=residents.c.bedroom_id))
    db.execute(devices.delete().where(devices.c.floor_id == floor_id))
    try:
        db.execute(floors.delete().where(floors.c.id == floor_id))
    except IntegrityError:
        raise ConflictError("residents have been on this floor, and their history needs it") from None
    home.layout_changed(db)


def beacons_on(db: Connection, floor_id: int) -> list[Record]:
    """List a floor's beacons."""
    return list(db.execute(devices.select().where(devices.c.floor_id == floor_id).order_by(devices.c.id)))


def set_survey(db: Connection, floor_id: int, readings_json: str) -> None:
    """The JSON has, for each beacon's address, rows of x, y and RSSI."""
    lock(db, floor_id)
    db.execute(surveys.delete().where(surveys.c.floor_id == floor_id))
    db.execute(surveys.insert().values(floor_id=floor_id, readings=bulk.json_text(db, readings_json)))
    home.layout_changed(db)


def survey(db: Connection, floor_id: int) -> Any:
    """Return a floor's survey: rows of x, y and RSSI for each beacon's address."""
    rows.get(db, floors, floor_id)
    return db.scalar(select(surveys.c.readings).where(surveys.c.floor_id == floor_id)) or {}


def page(db: Connection, after: int | None, limit: int) -> list[Record]:
    """Return a page of the floors' ids and names."""
    listed = select(floors.c.id, floors.c.name).where(floors.c.id > (after or 0))
    return list(db.execute(listed.order_by(floors.c.id).limit(limit)))


def room_page(db: Connection, floor_id: int | None, after: int | None, limit: int) -> list[Record]:
    """Return a page of the rooms that are on a plan."""
    return rows.page(db, rooms, after, limit, rooms.c.on_plan, rows.matching((rooms.c.floor_id, floor_id)))


@dataclass(frozen=True)
class Layout:
    """The building as the pipeline needs it."""

    version: int
    site: Site
    room_ids: dict[tuple[int | None, str | None], int]  # of those on the plans, by floor and name
    landmarks: Landmarks
    plan_versions: dict[int, int]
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
    drawn: dict[int, int] = dict(db.execute(select(floors.c.id, floors.c.plan_version)).all())
    read = {
        key: known.site.floors[key]
        if known and known.plan_versions.get(key) == plan_version
        else read_floor(rows.get(db, floors, key).plan)
        for key, plan_version in drawn.items()
    }
    site = Site(read, beacons, surveyed)
    if known:
        site.inherit(known.site)
    on_plan = bulk.plain_rows(db, select(*rooms.c["id", "floor_id", "name"]).where(rooms.c.on_plan))
    room_ids = {(floor_id, name): room_id for room_id, floor_id, name in on_plan}
    names = dict(db.execute(select(floors.c.id, floors.c.name)).all())
    return Layout(version, site, room_ids, find_landmarks(site.floors, room_ids), drawn, names)
