"""How long each kind of data is kept, and the sweep that deletes what is older."""

import asyncio
import logging
import math
from collections.abc import Iterator
from typing import Annotated
from zoneinfo import ZoneInfo

from pydantic import Field
from sqlalchemy import Connection, exists, func, null, select

from server.privacy.secure_delete import delete_some
from server.reports import clock
from server.reports.days import keep_summaries, prepare_to_keep
from server.store import clock_steps, home, schema
from server.store.database import Database, now_ms
from server.store.rows import InvalidInputError
from server.store.settings import Settings

log = logging.getLogger(__name__)

FIRST_SWEEP_S = 600.0  # leaves time to put right a clock that was wrong at the start
SWEEP_EVERY_S = 3600.0
DOUBT_CLOCK_MS = 7 * 86_400_000  # nothing is deleted for so long after the clock has leapt ahead
PAUSE_S = 0.05  # between two batches

Days = Annotated[int, Field(ge=7, le=36_500)] | None


class Retention(Settings):
    """In whole days before today. Null keeps for ever."""

    STORED_AS = "retention"

    # Our own choice. What may be part of a care record is kept until the home says otherwise.
    positions_days: Days = 90
    minutes_days: Days = 730
    summaries_days: Days = Field(None, description="Of each day, which reports are made from.")
    alerts_days: Days = Field(None, description="From their resolution. Also absences and notices.")
    audit_days: Days = 730

    def save(self, db: Connection) -> None:
        readings = max(self.positions_days or math.inf, self.minutes_days or math.inf)
        if (self.summaries_days or math.inf) < readings:
            raise InvalidInputError("daily summaries must be kept at least as long as positions and minutes")
        super().save(db)


def _midnight_ms(time_ms: int, zone: ZoneInfo, days_later: int) -> int:
    return clock.day_span_ms(clock.local(time_ms, zone).date() + days_later * clock.DAY, zone)[0]


def _sweep_readings(
    database: Database, resident_id: int, periods: Retention, zone: ZoneInfo, now: int
) -> Iterator[None]:
    """A day at a time, each after its summary is safe."""
    for time, days in (
        (schema.positions.c.time_ms, periods.positions_days),
        (schema.minutes.c.start_ms, periods.minutes_days),
    ):
        theirs = time.table.c.resident_id == resident_id
        while days:
            with database.read() as db:
                oldest_ms = db.scalar(select(func.min(time)).where(theirs))
            if oldest_ms is None or oldest_ms >= _midnight_ms(now, zone, -days):
                break
            before_ms = _midnight_ms(oldest_ms, zone, 1)
            prepare_to_keep(database, resident_id, before_ms, now)
            with database.write() as db:
                keep_summaries(db, resident_id, before_ms, now)
            yield
            while delete_some(database, time, theirs, time < before_ms):
                yield


def sweep(database: Database, now: int) -> Iterator[None]:
    """Delete all that is past its period, yielding between batches."""
    with database.read() as db:
        periods, zone = Retention.load(db), home.time_zone(db)
        resident_ids = list(db.scalars(select(schema.residents.c.id)))
        step = clock_steps.Steps.load(db)
    if step.last_ms > clock_steps.GROSS_STEP_MS and now < (step.last_at_ms or 0) + DOUBT_CLOCK_MS:
        return
    for resident_id in resident_ids:
        yield from _sweep_readings(database, resident_id, periods, zone, now)
    alerts, alarms, notices, absences = schema.alerts.c, schema.alarms.c, schema.notices.c, schema.absences.c
    contacts = schema.contacts.c
    without_notices = ~exists().where(notices.contact_id == contacts.id)
    for days, order, time, *more in (
        (periods.summaries_days, schema.days.c.start_ms, schema.days.c.start_ms),
        # An open alert has no such time. One whose cause lasts would be raised again.
        (periods.alerts_days, alerts.id, alerts.resolved_ms, alerts.ended_ms.is_not(None)),
        (periods.alerts_days, alarms.id, alarms.received_ms, alarms.alert_id.is_(None)),
        (periods.alerts_days, notices.id, notices.created_ms, notices.alert_id.is_(None)),
        (periods.alerts_days, contacts.id, contacts.removed_ms, without_notices),
        (periods.alerts_days, absences.id, absences.until_ms),
        (periods.audit_days, schema.audit.c.id, schema.audit.c.last_ms),
    ):
        while days and delete_some(database, order, time < _midnight_ms(now, zone, -days), *more):
            yield
    if periods.positions_days:  # the last position of someone who has long left
        gone = schema.presence.c.reported_ms < _midnight_ms(now, zone, -periods.positions_days)
        with database.write() as db:
            db.execute(schema.presence.update().where(gone).values(position=None, trail=[], situation=null()))


async def keep_sweeping(database: Database) -> None:
    """Sweep every hour, until cancelled."""
    await asyncio.sleep(FIRST_SWEEP_S)
    while True:
        batches = sweep(database, now_ms())
        try:
            while not await asyncio.to_thread(next, batches, "done"):  # noqa: ASYNC110  # it works, not polls
                await asyncio.sleep(PAUSE_S)
        except Exception:
            log.exception("old data could not be deleted, and will be tried again")
        await asyncio.sleep(SWEEP_EVERY_S)
