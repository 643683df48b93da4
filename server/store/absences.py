"""The periods for which a resident is marked as away. A period includes its start and excludes its end."""

from collections.abc import Collection

from sqlalchemy import ColumnElement, Connection, exists, or_, select

from server.store import rows
from server.store.rows import ConflictError, Moment, Record
from server.store.schema import absences, residents

_NOT_CALLED_OFF = or_(absences.c.until_ms.is_(None), absences.c.until_ms > absences.c.since_ms)


def lasts_past(time_ms: Moment) -> ColumnElement[bool]:
    """The condition that an absence has not ended by that time."""
    return or_(absences.c.until_ms.is_(None), absences.c.until_ms > time_ms)


def is_away(now_ms: Moment) -> ColumnElement[bool]:
    """Of a resident."""
    return exists().where(
        absences.c.resident_id == residents.c.id, absences.c.since_ms <= now_ms, lasts_past(now_ms)
    )


def away_now(db: Connection, now_ms: int) -> set[int]:
    """The ids of the residents who are away."""
    query = select(absences.c.resident_id).where(absences.c.since_ms <= now_ms, lasts_past(now_ms))
    return set(db.scalars(query))


def _refuse_overlap(
    db: Connection, resident_id: int, since_ms: int, until_ms: int | None, own_id: int = 0
) -> None:
    others = absences.select().where(absences.c.resident_id == resident_id, absences.c.id != own_id)
    overlapping = (lasts_past(since_ms), rows.within(absences.c.since_ms, None, until_ms))
    if clash := db.execute(others.where(*overlapping)).first():
        raise ConflictError(f"the resident is marked as away then already, by absence {clash.id}")


def add(db: Connection, resident_id: int, since_ms: int, until_ms: int | None, reason: str | None) -> Record:
    """Mark a resident as away. Periods must not overlap."""
    rows.get(db, residents, resident_id, lock=True)
    _refuse_overlap(db, resident_id, since_ms, until_ms)
    values = {"resident_id": resident_id, "since_ms": since_ms, "until_ms": until_ms, "reason": reason}
    return rows.add(db, absences, values)


def end(db: Connection, resident_id: int, absence_id: int, until_ms: int) -> Record:
    """One that has not begun by then is called off: it is left with no length."""
    rows.get(db, residents, resident_id, lock=True)
    absence = rows.get(db, absences, absence_id, absences.c.resident_id == resident_id)
    since_ms = min(absence.since_ms, until_ms)
    if since_ms < until_ms:
        _refuse_overlap(db, resident_id, since_ms, until_ms, absence_id)
    return rows.change(db, absences, absence_id, {"since_ms": since_ms, "until_ms": until_ms})


def page(db: Connection, resident_id: int, after: int | None, limit: int) -> list[Record]:
    """A page of one resident's absences."""
    rows.get(db, residents, resident_id)
    return rows.page(db, absences, after, limit, absences.c.resident_id == resident_id, _NOT_CALLED_OFF)


def of_residents(db: Connection, resident_ids: Collection[int] | None) -> list[Record]:
    """Theirs, or everybody's, but for those that were called off."""
    theirs = [] if resident_ids is None else [absences.c.resident_id.in_(resident_ids)]
    return list(db.execute(absences.select().where(*theirs, _NOT_CALLED_OFF)))
