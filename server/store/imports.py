"""Imported minutes. An import is an assignment of a device that stands for all files.

So its minutes are reported, exported, swept and erased like any others.
"""

from collections.abc import Sequence
from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, case, func, select

from server.store import bulk, days, minutes, rows, schema
from server.store.database import now_ms
from server.store.minute_row import MinuteRow
from server.store.minutes import MINUTE_MS
from server.store.rows import Record
from server.store.schema import assignments, devices

MINUTES_A_WRITE = 1000  # tens of milliseconds of the write lock
PAUSE_S = 0.002  # between two writes, so that whoever waits for the lock gets it

_ADDRESS = "F" * 16  # which no radio has
_FILES = select(devices.c.id).where(devices.c.address == _ADDRESS).scalar_subquery()
_M = schema.minutes.c


class StoredTotals(NamedTuple):
    """The sums over the stored parts of one minute."""

    covered_s: int = 0
    worn_s: int = 0
    steps: int = 0
    counts: int = 0
    actigraph_counts: int = 0


def _theirs(resident_id: int) -> tuple[ColumnElement[bool], ...]:
    return assignments.c.resident_id == resident_id, assignments.c.wearable_id == _FILES


def stored_totals(db: Connection, resident_id: int, since_ms: int, until_ms: int) -> dict[int, StoredTotals]:
    """Sum what is stored of each minute in the period, by its start."""
    parts = (_M.covered_s, case((_M.worn, _M.covered_s)), _M.steps, _M.counts, _M.actigraph_counts)
    sums = (
        select(_M.start_ms, *(func.coalesce(func.sum(part), 0) for part in parts))
        .where(_M.resident_id == resident_id, _M.start_ms >= since_ms, _M.start_ms < until_ms)
        .group_by(_M.start_ms)
    )
    return {row[0]: StoredTotals(*row[1:]) for row in bulk.plain_rows(db, sums.subquery().select())}


def begin(db: Connection, resident_id: int, since_ms: int, until_ms: int, worn: str | None) -> int:
    """Create an import's assignment, and return its id."""
    rows.put(db, devices, {"address": _ADDRESS}, {"kind": "file", "registered": True})
    until_ms = min(until_ms, now_ms())  # or it would pass for a wearable that they have
    values = {"resident_id": resident_id, "wearable_id": _FILES, "since_ms": since_ms, "until_ms": until_ms}
    import_id: int = rows.add(db, assignments, values | {"worn": worn}).id
    return import_id


def extend(db: Connection, import_id: int, until_ms: int) -> None:
    """Move an import's end."""
    rows.change(db, assignments, import_id, {"until_ms": min(until_ms, now_ms())})


def record(db: Connection, resident_id: int, found: Sequence[MinuteRow]) -> None:
    """Store imported minutes, which come oldest first."""
    minutes.record(db, found)
    _settle_totals(db, resident_id, found[0].start_ms, found[-1].start_ms + MINUTE_MS)


def page(db: Connection, resident_id: int, after: int | None, limit: int) -> list[Record]:
    """Return a page of the imports that still have minutes, each with their number and their steps."""
    rows.get(db, schema.residents, resident_id)
    query = (
        select(*assignments.c["id", "since_ms", "until_ms"])
        .add_columns(func.count().label("minutes"), func.sum(_M.steps).label("steps"))
        .select_from(assignments.join(schema.minutes))
        .where(*_theirs(resident_id), assignments.c.id > (after or 0))
    )
    return list(db.execute(query.group_by(assignments.c.id).order_by(assignments.c.id).limit(limit)))


def remove_part(db: Connection, resident_id: int, import_id: int) -> bool:
    """Delete an import's newest minutes, and with the last the import itself. True if more is left."""
    rows.get(db, schema.residents, resident_id, lock=True)
    rows.get(db, assignments, import_id, *_theirs(resident_id), what="import")
    its = (_M.assignment_id == import_id, _M.boot_ms == minutes.IMPORTED)
    newest = select(_M.start_ms).where(*its).order_by(_M.minute.desc()).limit(MINUTES_A_WRITE)
    starts_ms = [start_ms for (start_ms,) in bulk.plain_rows(db, newest.subquery().select())]
    if more := len(starts_ms) == MINUTES_A_WRITE:
        db.execute(schema.minutes.delete().where(*its, _M.minute >= starts_ms[0] // MINUTE_MS))
    else:  # the foreign key takes the rest
        db.execute(assignments.delete().where(assignments.c.id == import_id))
    if starts_ms:
        days.note_changes(db, ((resident_id, start_ms) for start_ms in starts_ms))
        _settle_totals(db, resident_id, starts_ms[0], starts_ms[-1] + MINUTE_MS)
        _reopen_kept_days(db, resident_id, starts_ms[0], starts_ms[-1] + MINUTE_MS)
    return more


def _reopen_kept_days(db: Connection, resident_id: int, since_ms: int, until_ms: int) -> None:
    """A kept day takes new figures only if they miss no more minutes than its own. Now any will do."""
    c = schema.days.c
    kept = (c.resident_id == resident_id, c.kept, c.start_ms < until_ms, c.end_ms > since_ms)
    for day in db.execute(schema.days.select().where(*kept)).all():
        day.summary["activity"]["minutes"]["missing"] = (day.end_ms - day.start_ms) // MINUTE_MS
        db.execute(schema.days.update().where(*kept, c.date == day.date).values(summary=day.summary))


def _settle_totals(db: Connection, resident_id: int, since_ms: int, until_ms: int) -> None:
    """The first minute after a wearable's gap carries the gap's steps, less those that files have placed."""
    counted = (_M.resident_id == resident_id, _M.step_total.is_not(None))
    after_ms = db.scalar(select(func.min(_M.start_ms)).where(*counted, _M.start_ms >= until_ms))
    near = select(*_M[MinuteRow._fields]).where(*counted, _M.start_ms.between(since_ms, after_ms or until_ms))
    minutes.settle_totals(db, list(map(MinuteRow._make, db.execute(near))))
