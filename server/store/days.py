"""Summaries of days, and the count of late readings that tells when one is out of date.

A writer never touches a summary: it counts its late readings, in its own transaction. A summary records
the counts that its reader saw. So one that was worked out while a writer was at work is out of date as
soon as that writer commits, whichever of them commits first, and neither waits for the other.
"""

import datetime as dt
from collections.abc import Iterable, Sequence
from typing import Any, TypedDict

from sqlalchemy import Connection, Text, cast, select

from server.store import rows
from server.store.database import now_ms
from server.store.rows import Record
from server.store.schema import days, revisions

DAY_MS = 86_400_000
# Younger readings are not counted, so live ones cost no statement.
LIVE_MS = 600_000
# Nothing this young is summarised. The difference from `LIVE_MS` is the time that a writer has to commit.
SETTLED_MS = 3 * LIVE_MS


class DayRow(TypedDict):
    """A row of the `days` table."""

    resident_id: int
    date: str
    start_ms: int
    end_ms: int
    basis: str
    kept: bool
    summary: dict[str, Any]


def note_changes(db: Connection, changed: Iterable[tuple[int, int]]) -> None:
    """Count late readings, each given as a resident's id and its time, so that their days are redone."""
    live_ms = now_ms() - LIVE_MS
    if late := {(resident_id, ms - ms % DAY_MS) for resident_id, ms in changed if ms < live_ms}:
        db.execute(
            rows.upsert(db, revisions).on_conflict_do_update(
                index_elements=revisions.primary_key, set_={"count": revisions.c["count"] + 1}
            ),
            [{"resident_id": resident_id, "start_ms": ms, "count": 1} for resident_id, ms in sorted(late)],
        )


class Revisions:
    """A resident's counts of late readings. Load it before the readings, so that it never claims more."""

    def __init__(self, db: Connection, resident_id: int, start_ms: int, end_ms: int) -> None:
        query = select(revisions.c.start_ms, revisions.c["count"]).where(
            revisions.c.resident_id == resident_id, revisions.c.start_ms.between(start_ms - DAY_MS, end_ms)
        )
        self._counts: dict[int, int] = dict(db.execute(query).all())

    def during(self, start_ms: int, end_ms: int) -> int:
        return sum(self._counts.get(ms, 0) for ms in range(start_ms - start_ms % DAY_MS, end_ms, DAY_MS))


def between(db: Connection, resident_id: int, first: dt.date, last: dt.date) -> dict[dt.date, Record]:
    """Return the stored days by date. Each `summary` is JSON text, since a caller may not need it."""
    query = select(*days.c["date", "basis", "kept"], cast(days.c.summary, Text).label("summary")).where(
        days.c.resident_id == resident_id, days.c.date.between(first.isoformat(), last.isoformat())
    )
    return {dt.date.fromisoformat(row.date): row for row in db.execute(query)}


def record(db: Connection, found: Sequence[DayRow]) -> None:
    """Store summaries. A kept one is replaced only by another that is to be kept."""
    if found:
        insert = rows.upsert(db, days)
        new = {column.name: insert.excluded[column.name] for column in days.c if not column.primary_key}
        allowed = insert.excluded.kept | ~days.c.kept
        db.execute(
            insert.on_conflict_do_update(index_elements=days.primary_key, set_=new, where=allowed), found
        )
