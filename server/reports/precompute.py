"""Summarising the days that are over before anybody asks, so that no report has weeks of them to do."""

import asyncio
import datetime as dt
import logging

from sqlalchemy import select

from server.reports import clock, days, trends
from server.store import home
from server.store.database import Database, now_ms
from server.store.schema import residents

log = logging.getLogger(__name__)

EVERY_S = 1800
FIRST_AFTER_S = 5  # a server that has just started has a backlog to see to
DAYS = 90


def store_trend_days(database: Database, resident_id: int, date: dt.date | None, listed: int) -> None:
    """Store the summaries that a trend of so many days, up to that date or today, reads."""
    with database.read() as db:
        date = date or clock.local(now_ms(), home.time_zone(db)).date()
    days.store_summaries(database, resident_id, trends.first_needed(date, listed), date, now_ms())


def resident_ids(database: Database) -> list[int]:
    with database.read() as db:
        return list(db.scalars(select(residents.c.id)))


async def summarise_days(database: Database) -> None:
    """Store everybody's summaries, until cancelled. Reports are as right without it, only slower."""
    await asyncio.sleep(FIRST_AFTER_S)
    while True:
        try:
            for resident_id in await asyncio.to_thread(resident_ids, database):
                await asyncio.to_thread(store_trend_days, database, resident_id, None, DAYS)
        except Exception:
            log.exception("could not summarise the past days; will try again")
        await asyncio.sleep(EVERY_S)
