"""Saving a floor's plan in two steps: `prepare` does the geometry, and `apply` only writes.

SQLite has one writer, and a call for help must not wait behind a large plan.
"""

import json
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

import shapely
from shapely.geometry.base import BaseGeometry
from sqlalchemy import Connection, func, select

from estimators.floor import Floor, Use, read_floor, use_by_name
from server.store import bulk, home, plans, room_matching, rows, rule_settings
from server.store.database import Database, now_ms
from server.store.room_matching import Matching
from server.store.rows import ConflictError
from server.store.schema import floors, former_room_names, positions, residents, rooms

MAX_TRIES = 5
MAX_NOTES = 50
_USES = {
    "living": "a bedroom or day room",
    "bathroom": "a bathroom",
    "outdoors": "outdoors",
    "staff": "for staff",
}

Prepared = TypeVar("Prepared")
Saved = TypeVar("Saved")


class Room(NamedTuple):
    """A row of `rooms`, without its floor."""

    id: int
    name: str
    use: Use
    on_plan: bool


class ConcurrentSaveError(ConflictError):
    """The floor was saved by someone else between `prepare` and `apply`."""


@dataclass(frozen=True)
class PlanChange:
    """A checked plan, and what storing it does to the floor's rooms."""

    plan: dict[str, Any]
    plan_json: str
    version: int  # of the plan that it replaces
    changed: list[tuple[Room, Room]]  # each known room that changes: before and after
    added: dict[str, Use]
    # By the id of an old room, the names of new ones:
    parts: dict[int, list[str]]  # that were split off it
    merged_into: dict[int, str]
    notes: list[str] = field(default_factory=list)


def save(
    database: Database,
    prepare: Callable[[Connection], Prepared],
    apply: Callable[[Connection, Prepared], Saved],
) -> Saved:
    """Prepares while reading, then applies while writing. Starts again if it was overtaken."""
    tries = 0
    while True:
        with database.read() as db:
            prepared = prepare(db)
        try:
            with database.write() as db:
                return apply(db, prepared)
        except ConcurrentSaveError:
            if (tries := tries + 1) == MAX_TRIES:
                raise


def rooms_of(db: Connection, floor_id: int | None) -> list[Room]:
    """List a floor's rooms, also those that have left the plan."""
    query = select(*rooms.c["id", "name", "use", "on_plan"]).where(rooms.c.floor_id == floor_id)
    return [Room(key, name, use, bool(on_plan)) for key, name, use, on_plan in bulk.plain_rows(db, query)]


def _outlines(floor: Floor) -> dict[str, BaseGeometry]:
    """Rooms with one name count as one."""
    parts = defaultdict(list)
    for room in floor.of_kind("room"):
        parts[str(room.name)].append(room.geometry)
    return {name: found[0] if len(found) == 1 else shapely.union_all(found) for name, found in parts.items()}


def _room_properties(plan: dict[str, Any], floor: Floor) -> Iterator[tuple[str, dict[str, Any]]]:
    for feature, source in zip(floor.features, plan["features"], strict=True):
        if feature.kind == "room":
            yield str(feature.name), source["properties"]


def prepare(
    db: Connection, floor_id: int | None, plan: dict[str, Any], floor: Floor | None = None
) -> PlanChange:
    """Check a plan and match its rooms. A new floor has no id; `floor` is the plan, if read already."""
    floor = floor or read_floor(plan)
    before = rows.get(db, floors, floor_id) if floor_id is not None else None
    known = rooms_of(db, floor_id)
    drawn = {room.name: room for room in known if room.on_plan}
    names = {room.id: name for name, room in drawn.items()}
    given = list(_room_properties(plan, floor))
    ids = {name: key for name, properties in given if type(key := properties.get("room_id")) is int}
    old, new = _outlines(read_floor(before.plan)) if before else {}, _outlines(floor)
    matching = room_matching.match(old, new, {name: names[key] for name, key in ids.items() if key in names})

    same = {name: drawn[was] for name, was in matching.same.items()}
    # A room that comes back, as when a save is undone, is the room that it was.
    absent = {room.id: room for room in known if not room.on_plan}
    absent_ids = {room.name: room.id for room in absent.values()}
    for lookup in (ids, absent_ids):
        same |= {n: absent.pop(lookup[n]) for n in new if n not in same and lookup.get(n) in absent}

    uses: dict[str, Use] = {name: use_by_name(name) for name in new}
    uses |= {name: drawn[was].use for name, was in matching.split_from.items() if uses[name] == "living"}
    uses |= {name: room.use for name, room in same.items()}
    uses = {name: use or use_by_name(name) for name, use in uses.items()}
    stated = {name: properties["use"] for name, properties in given if properties.get("use")}
    uses |= stated
    stored, _ = plans.checked(plan, floor.with_uses(uses))

    after = {room.id: Room(room.id, name, uses[name], True) for name, room in same.items()}
    pairs = ((room, after.get(room.id, room._replace(on_plan=False))) for room in known)
    changed = [(was, now) for was, now in pairs if was != now]
    parts = defaultdict(list)
    for name, was in matching.split_from.items():
        parts[drawn[was].id].append(name)
    return PlanChange(
        stored,
        json.dumps(stored),
        before.plan_version if before else 0,
        changed,
        {name: uses[name] for name in sorted(new) if name not in same},
        dict(parts),
        {drawn[was].id: name for was, name in matching.merged_into.items()},
        list(_notes_on_uses(changed, matching)),
    )


def _notes_on_uses(changed: list[tuple[Room, Room]], matching: Matching) -> Iterator[str]:
    for was, now in changed:
        if not now.on_plan and was.use in ("staff", "bathroom"):
            successor = matching.merged_into.get(was.name)
            fate = f"is now part of “{successor}”" if successor else "is no longer on the plan"
            yield f"“{was.name}”, which was {_USES[was.use]}, {fate}. Its alerts end with it."
        elif was.use == now.use != use_by_name(now.name) != use_by_name(was.name):
            yield f"“{now.name}” is still {_USES[now.use]}, as “{was.name}” was. Set its use to change that."


_CHANGE_ROOMS = bulk.BulkInsert(rooms, (*Room._fields, "floor_id"), rows.replacing("id", Room._fields[1:]))
_ADD_ROOMS = bulk.BulkInsert(rooms, ("name", "use", "on_plan", "floor_id"))
_ADD_FORMER_NAMES = bulk.BulkInsert(former_room_names, ("room_id", "name", "until_ms"))


def _end_of_history_ms(db: Connection) -> int:
    """Just after the newest stored position. What is stored from now on has the rooms' new names."""
    theirs = select(func.max(positions.c.time_ms)).where(positions.c.resident_id == residents.c.id)
    newest_ms = db.scalar(select(func.max(theirs.scalar_subquery())).select_from(residents))
    return min((newest_ms or 0) + 1, now_ms())


def apply(db: Connection, floor_id: int, change: PlanChange) -> list[str]:
    """Store a prepared plan. Returns what that did to uses, rules and bedrooms, in sentences."""
    unchanged = floors.update().where(floors.c.id == floor_id, floors.c.plan_version == change.version)
    values = {"plan": bulk.json_text(db, change.plan_json), "plan_version": change.version + 1}
    if not db.execute(unchanged.values(values)).rowcount:
        raise ConcurrentSaveError("this floor is being saved by someone else; try again")
    # Off the plan first, where names may repeat: two rooms may be swapping theirs.
    db.execute(
        rooms.update().where(rooms.c.id.in_([was.id for was, _ in change.changed])).values(on_plan=False)
    )
    time_ms = _end_of_history_ms(db)
    _CHANGE_ROOMS.run(db, [(*now, floor_id) for _, now in change.changed if now.on_plan])
    _ADD_ROOMS.run(db, [(name, use, True, floor_id) for name, use in change.added.items()])
    renamed = (was for was, now in change.changed if was.name != now.name)
    _ADD_FORMER_NAMES.run(db, [(was.id, was.name, time_ms) for was in renamed])
    home.layout_changed(db)

    notes = list(change.notes)
    gone = {now.id: now.name for _, now in change.changed if not now.on_plan}
    if gone or change.parts or any(not was.on_plan for was, _ in change.changed):
        ids = {room.name: room.id for room in rooms_of(db, floor_id) if room.on_plan}
        notes = [*_follow_bedrooms(db, change, gone, ids), *_follow_rules(db, change, gone, ids), *notes]
    return notes if len(notes) <= MAX_NOTES else [*notes[:MAX_NOTES], f"And {len(notes) - MAX_NOTES} more."]


def _follow_bedrooms(
    db: Connection, change: PlanChange, gone: Mapping[int, str], ids: Mapping[str, int]
) -> Iterator[str]:
    """A bedroom that is gone becomes the room that covers its place. If none does, it is noted as lost."""
    its = residents.c
    back = its.lost_bedroom_id.in_(select(rooms.c.id).where(rooms.c.on_plan))
    db.execute(residents.update().where(back).values(bedroom_id=its.lost_bedroom_id, lost_bedroom_id=None))
    occupants = bulk.plain_rows(db, select(its.id, its.name, its.bedroom_id).where(its.bedroom_id.in_(gone)))
    successors = {room_id: change.merged_into.get(room_id) for _, _, room_id in occupants}
    lost = its.bedroom_id.in_([room_id for room_id, successor in successors.items() if not successor])
    db.execute(residents.update().where(lost).values(bedroom_id=None, lost_bedroom_id=its.bedroom_id))
    for room_id, successor in successors.items():
        if successor:
            db.execute(residents.update().where(its.bedroom_id == room_id).values(bedroom_id=ids[successor]))
    for _, name, room_id in occupants:
        fate = f"part of “{successors[room_id]}”" if successors[room_id] else "off the plan. Choose another"
        yield f"The bedroom of {name}, “{gone[room_id]}”, is now {fate}."


def _follow_rules(
    db: Connection, change: PlanChange, gone: Mapping[int, str], ids: Mapping[str, int]
) -> Iterator[str]:
    """Every part of a room that is off limits is off limits. A rule keeps a room that is gone, to show it."""
    for setting in rule_settings.naming_rooms(db):
        listed, whom = setting.chosen["room_ids"], setting.resident or "everyone"
        parts = [name for key in listed for name in change.parts.get(key, ()) if ids[name] not in listed]
        if parts:
            rule_settings.set_rooms(db, setting, [*listed, *(ids[name] for name in parts)])
        for name in parts:
            yield f"“{name}” is off limits for {whom}, like the room that it was part of."
        for key in gone.keys() & listed:
            yield f"“{gone[key]}” was off limits for {whom}, and is off the plan. No alert is raised there."
