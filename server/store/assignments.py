"""Who wore which wearable when. A period includes its start and excludes its end."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import Any

from sqlalchemy import ColumnElement, Connection, or_, select

from server.store import devices, rows, schema
from server.store.rows import ConflictError, Record
from server.store.schema import assignments, floors, residents

_OPEN = assignments.c.until_ms.is_(None)


def lasts_past(time_ms: int) -> ColumnElement[bool]:
    """The condition that an assignment has not ended by that time."""
    return or_(_OPEN, assignments.c.until_ms > time_ms)


def add(
    db: Connection,
    resident_id: int,
    wearable_id: int,
    since_ms: int,
    until_ms: int | None = None,
    worn: str | None = None,
    forward: str | None = None,
    start: Mapping[str, Any] | None = None,
) -> Record:
    """Add an assignment. One without an end ends the wearable's and the resident's open ones."""
    rows.get(db, residents, resident_id, lock=True)
    devices.get(db, "wearable", wearable_id, lock=True)
    if start and start["floor_id"] is not None:
        rows.get(db, floors, start["floor_id"])
    of_wearable = assignments.c.wearable_id == wearable_id
    overlapping = [of_wearable, lasts_past(since_ms)]
    if until_ms is None:
        either = or_(of_wearable, assignments.c.resident_id == resident_id)
        begun = (either, _OPEN, assignments.c.since_ms <= since_ms)
        db.execute(assignments.update().where(*begun).values(until_ms=since_ms))
        overlapping = [or_(of_wearable, either & _OPEN), lasts_past(since_ms)]
    else:
        overlapping.append(assignments.c.since_ms < until_ms)
    if clash := db.execute(assignments.select().where(*overlapping)).first():
        raise ConflictError(f"that period overlaps assignment {clash.id}")
    if until_ms is None:
        db.execute(assignments.update().where(of_wearable).values(restored_ms=None))
    who = {"resident_id": resident_id, "wearable_id": wearable_id}
    period = {"since_ms": since_ms, "until_ms": until_ms}
    return rows.add(db, assignments, who | period | {"worn": worn, "forward": forward, "start": start})


def end(db: Connection, assignment_id: int, until_ms: int) -> Record:
    """End an assignment, or end it sooner."""
    assignment = rows.get(db, assignments, assignment_id, lock=True)
    if until_ms < assignment.since_ms:
        raise ConflictError("an assignment cannot end before it began")
    if assignment.until_ms is not None and until_ms > assignment.until_ms:
        raise ConflictError("that assignment ends earlier already; add a new one instead")
    return rows.change(db, assignments, assignment_id, {"until_ms": until_ms, "restored_ms": None})


def mark_restored(db: Connection, backup_ms: int, now_ms: int) -> None:
    """Mark as unconfirmed those in force at the backup and now: the wearable may have changed hands."""
    db.execute(assignments.update().where(lasts_past(max(backup_ms, now_ms))).values(restored_ms=now_ms))


def confirm(db: Connection, assignment_id: int, wearer_id: int | None, now_ms: int) -> Record:
    """Record who has a restored assignment's wearable now, or that nobody has. Returns that assignment."""
    was = rows.get(db, assignments, assignment_id, lock=True)
    lasts = was.until_ms is None or was.until_ms > now_ms
    if not (lasts and wearer_id == was.resident_id):
        if was.restored_ms is None:
            raise ConflictError("that wearable has been confirmed already; an administrator can reassign it")
        now_ms = max(now_ms, was.since_ms)
        if lasts:
            end(db, assignment_id, now_ms)
        if wearer_id is not None:
            add(db, wearer_id, was.wearable_id, now_ms, worn=was.worn)
    return rows.change(db, assignments, assignment_id, {"restored_ms": None})


def unconfirmed(db: Connection) -> list[Record]:
    """List the unconfirmed assignments, even ended ones, with the wearable's `address` and `name`."""
    query = select(assignments, *schema.devices.c["address", "name"]).join(schema.devices)
    return list(db.execute(query.where(assignments.c.restored_ms.is_not(None)).order_by(assignments.c.id)))


def page(
    db: Connection, resident_id: int | None, wearable_id: int | None, after: int | None, limit: int
) -> list[Record]:
    """Return a page of assignments. Whatever is None does not filter."""
    wanted = rows.matching((assignments.c.resident_id, resident_id), (assignments.c.wearable_id, wearable_id))
    return rows.page(db, assignments, after, limit, wanted)


def of_wearables(db: Connection, wearable_ids: Collection[int]) -> dict[int, list[Record]]:
    """Each wearable's assignments, oldest first, with the resident's height, step scale and bedroom."""
    query = select(assignments, *residents.c["height_m", "step_scale", "bedroom_id"]).join(residents)
    query = query.where(assignments.c.wearable_id.in_(wearable_ids)).order_by(assignments.c.since_ms)
    found = defaultdict(list)
    for row in db.execute(query):
        found[row.wearable_id].append(row)
    return found
