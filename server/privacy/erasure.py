"""Erasing one resident. Only the audit log keeps a trace, by their number."""

import asyncio
import logging
from collections.abc import Collection

from sqlalchemy import Connection, select

from server.privacy.journal_entries import ResidentReadings
from server.privacy.secure_delete import delete_some, truncate_wal
from server.store import checkpoints, journal, partitions, rows, schema, set_aside
from server.store.database import Database
from server.store.schema import assignments, devices, minutes, positions, residents
from server.store.transactions import read

log = logging.getLogger(__name__)

CHECKPOINT_TRIES, CHECKPOINT_PAUSE_S = 20, 0.25


def _wearable_ids(db: Connection, resident_id: int) -> set[int]:
    rows.get(db, residents, resident_id)
    return set(db.scalars(select(assignments.c.wearable_id).where(assignments.c.resident_id == resident_id)))


def _clear_wearable(db: Connection, resident_id: int, wearable_id: int) -> None:
    """A later wearer's state stays. So do the clocks, which tell only when it was switched on."""
    worn = assignments.select().where(assignments.c.wearable_id == wearable_id)
    last = db.execute(worn.order_by(assignments.c.since_ms.desc(), assignments.c.id.desc())).first()
    if last is None or last.resident_id == resident_id:
        rows.change(db, devices, wearable_id, {"name": None})  # it may well be theirs
    elif saved := checkpoints.load(db, [wearable_id]).get(wearable_id):
        address = rows.get(db, devices, wearable_id).address
        seen = journal.readings_of_row(db, saved.journal_id)
        if any(each.address == address and each.received_ms >= last.since_ms for each in seen):
            return
    its_own = schema.checkpoints.c.wearable_id == wearable_id
    db.execute(schema.checkpoints.update().where(its_own).values(estimators=b""))


def _erase_rest(database: Database, resident_id: int, wearable_ids: Collection[int]) -> None:
    with database.write() as db:
        theirs = ResidentReadings(db, resident_id)
        partitions.invalidate(db, set(map(partitions.partition_of, theirs.addresses)))  # in memory too
        for wearable_id in wearable_ids:
            _clear_wearable(db, resident_id, wearable_id)
        journal.erase(db, theirs.addresses, theirs.includes)
        set_aside.erase(db, theirs.addresses, theirs.includes)
        db.execute(residents.delete().where(residents.c.id == resident_id))  # the foreign keys take the rest


async def erase(database: Database, resident_id: int) -> None:
    """The bulk goes first, while the pipeline runs on. If that is cut short, it can be asked for again."""
    wearable_ids = await asyncio.to_thread(read, database, _wearable_ids, resident_id)
    for time in (positions.c.time_ms, minutes.c.start_ms):
        while await asyncio.to_thread(delete_some, database, time, time.table.c.resident_id == resident_id):
            pass
    await asyncio.to_thread(_erase_rest, database, resident_id, wearable_ids)
    for _ in range(CHECKPOINT_TRIES):
        if await asyncio.to_thread(truncate_wal, database):
            return
        await asyncio.sleep(CHECKPOINT_PAUSE_S)
    log.warning("a long read keeps resident %d in SQLite's log until that is written over", resident_id)
