"""Summarising the days that are over before anybody asks, so that no report has weeks of them to do."""

import asyncio
import logging
import time

from sqlalchemy import Connection, select

from server.reports import clock, days, trends
from server.store import home
from server.store.database import Database, now_ms
from server.store.schema import residents
from server.store.transactions import read

log = logging.getLogger(__name__)

# It rests for a hundred times as long as it worked, within these limits.
REST_FACTOR, MIN_REST_S, MAX_REST_S = 100, 30, 1800
FIRST_AFTER_S = 5  # a server that has just started has a backlog to see to
DAYS = 91  # the dashboard's longest trend


def store_recent_days(database: Database, resident_id: int) -> None:
    """Store the summaries that a resident's longest usual trend reads."""
    today = clock.local(now_ms(), read(database, home.time_zone)).date()
    days.store_summaries(database, resident_id, trends.first_needed(today, DAYS), today, now_ms())


def _resident_ids(db: Connection) -> list[int]:
    return list(db.scalars(select(residents.c.id)))


async def summarise_days(database: Database) -> None:
    """Store everybody's summaries, until cancelled. Reports are as right without it, only slower."""
    await asyncio.sleep(FIRST_AFTER_S)
    while True:
        began_s = time.monotonic()
        try:
            for resident_id in await asyncio.to_thread(read, database, _resident_ids):
                await asyncio.to_thread(store_recent_days, database, resident_id)
        except Exception:
            log.exception("could not summarise the past days; will try again")
        await asyncio.sleep(min(max(REST_FACTOR * (time.monotonic() - began_s), MIN_REST_S), MAX_REST_S))
