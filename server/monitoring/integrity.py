"""A periodic check of an SQLite database, which finds a damaged page before an alert needs it."""

import asyncio
import time
from contextlib import suppress

from sqlalchemy.exc import DBAPIError

from server.store import damage, schema
from server.store.database import Database

PAUSE_S = 5.0
REST_FACTOR = 100  # so that it reads for a hundredth of the time


async def keep_checking(database: Database) -> None:
    """Check each SQLite table, until cancelled. PostgreSQL reports damage by itself, to `Database`."""
    while True:
        began_s = time.monotonic()
        for table in schema.metadata.tables if database.is_sqlite else ():
            await asyncio.to_thread(_check, database, table)
        await asyncio.sleep(PAUSE_S + REST_FACTOR * min(time.monotonic() - began_s, 36))


def _check(database: Database, table: str) -> None:
    with suppress(DBAPIError), database.read() as db:  # `Database` notes an error that means damage
        db.exec_driver_sql("PRAGMA shrink_memory")  # or a page in the cache would stand in for that on disk
        database.damaged |= not damage.passes_quick_check(db, table)
