"""A step of the server's clock, applied to every stored time from which a duration is measured.

Readings and the history of what was done stay as they were recorded.
"""

from typing import Any

from sqlalchemy import (
    BigInteger,
    Column,
    ColumnElement,
    Connection,
    Table,
    bindparam,
    case,
    exists,
    func,
    or_,
    select,
)

from server.store import alerts, journal, locks, notices, partitions, schema
from server.store.settings import Settings

# After a step back by more than this, only times in the future were stored by the wrong clock.
GROSS_STEP_MS = 86_400_000
RECENT_MS = 3_600_000  # an alert that ended longer ago affects no other
FUTURE_MS = 120_000  # further ahead than any clock that is merely a little out

_ALERT_TIMERS = (
    *("since_ms", "raised_ms", "ended_ms", "resolved_ms"),
    *("acknowledged_ms", "first_acknowledged_ms", "rang_again_ms", "upgraded_ms"),
)
_LIMIT = bindparam("limit", type_=BigInteger)
_FUTURE_ALERT = alerts.OPEN & or_(*(timer > _LIMIT for timer in schema.alerts.c[*_ALERT_TIMERS]))
_FUTURE_REPORT = schema.presence.c.reported_ms > _LIMIT
_FUTURE_DEVICE = schema.devices.c.last_heard_ms > _LIMIT
_HAS_FUTURE = select(or_(*(exists().where(each) for each in (_FUTURE_ALERT, _FUTURE_REPORT, _FUTURE_DEVICE))))


class Steps(Settings):
    """The steps so far."""

    STORED_AS = "clock"

    total_ms: int = 0
    last_ms: int = 0
    last_at_ms: int | None = None  # by the clock as it ran afterwards


def shifted(stored: Any, step_ms: int) -> Any:
    """JSON with each moment moved. A moment is a number whose name ends in `_ms`; 0 is none."""
    if not isinstance(stored, dict):
        return stored
    return {
        name: value + step_ms if name.endswith("_ms") and value else shifted(value, step_ms)
        for name, value in stored.items()
    }


def apply(db: Connection, step_ms: int, before_ms: int) -> Steps:
    """The clock showed `before_ms`, and from now on runs `step_ms` later."""
    after_ms = before_ms + step_ms
    partitions.invalidate(db, partitions.ALL)  # each pipeline must load its wearables again
    locks.hold(db, locks.Lock.ALERTS)
    from_ms = after_ms if step_ms < -GROSS_STEP_MS else 0

    def shift(*columns: Column[Any], where: ColumnElement[bool]) -> None:
        db.execute(columns[0].table.update().where(where).values({c: c + step_ms for c in columns}))

    alert, gateway, states = schema.alerts.c, schema.gateways.c, schema.checkpoints
    journal.shift(db, step_ms, before_ms)
    db.execute(states.update().values(shift_ms=func.coalesce(states.c.shift_ms, 0) + step_ms))
    for column in gateway["last_heard_ms", "problem_ms", "last_frame_ms", "back_ms"]:
        shift(column, where=column > from_ms)
    shift(schema.devices.c.last_heard_ms, where=schema.devices.c.last_heard_ms > from_ms)
    for row in db.execute(schema.presence.select().where(schema.presence.c.reported_ms > from_ms)).all():
        theirs = schema.presence.update().where(schema.presence.c.resident_id == row.resident_id)
        moments = {name: getattr(row, name) for name in ("reported_ms", "position", "situation")}
        db.execute(theirs.values(shifted(moments, step_ms)))

    running = alerts.OPEN | alerts.LASTING | (alert.ended_ms > before_ms - RECENT_MS)
    for row in db.execute(schema.alerts.select().where(running)).all():
        moments = {name: getattr(row, name) for name in (*_ALERT_TIMERS, "position")}
        db.execute(schema.alerts.update().where(alert.id == row.id).values(shifted(moments, step_ms)))
    alarm = schema.alarms.c
    shift(alarm.boot_ms, alarm.time_ms, alarm.received_ms, where=alarm.received_ms > before_ms - RECENT_MS)
    notices.shift_timers(db, step_ms)

    if step_ms > 0:  # nobody is signed out
        expires = schema.credentials.c.expires_ms
        shift(expires, where=expires > before_ms)
    else:  # what has begun or ended stays so
        for table in (schema.assignments, schema.absences):
            _keep_in_past(db, table, step_ms, before_ms)
    steps = Steps(total_ms=Steps.load(db).total_ms + step_ms, last_ms=step_ms, last_at_ms=after_ms)
    steps.save(db)
    return steps


def _keep_in_past(db: Connection, periods: Table, step_ms: int, before_ms: int) -> None:
    """Move the bounds that had passed and would now lie ahead. They keep their order with all the others."""
    bounds, after_ms = periods.c["since_ms", "until_ms"], before_ms + step_ms
    floor_ms = max(db.scalar(select(func.max(bound)).where(bound <= after_ms)) or 0 for bound in bounds)
    for bound in bounds:
        moved = case((bound + step_ms > floor_ms, bound + step_ms), else_=floor_ms)
        db.execute(periods.update().where(bound > after_ms, bound <= before_ms).values({bound: moved}))


def newest_stored_ms(db: Connection) -> int:
    """The latest time that the server's clock is known to have shown."""
    return db.scalar(select(func.max(schema.gateways.c.last_heard_ms))) or 0


def has_future(db: Connection, now_ms: int) -> bool:
    """Whether a step that nobody saw has left times in the future."""
    return bool(db.scalar(_HAS_FUTURE, {"limit": now_ms + FUTURE_MS}))


def pull_back_future(db: Connection, now_ms: int) -> None:
    """Such reports are forgotten, since their age is not known, and open alerts' timers start again."""
    locks.hold(db, locks.Lock.ALERTS)
    limit = {"limit": now_ms + FUTURE_MS}
    pulled = {timer: case((timer > now_ms, now_ms), else_=timer) for timer in schema.alerts.c[*_ALERT_TIMERS]}
    db.execute(schema.alerts.update().where(_FUTURE_ALERT).values(pulled), limit)
    db.execute(schema.presence.delete().where(_FUTURE_REPORT), limit)
    db.execute(schema.devices.update().where(_FUTURE_DEVICE).values(last_heard_ms=now_ms), limit)
