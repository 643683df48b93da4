"""Lanes: the shares into which devices are divided, so that each one's packets go through one process.

A process remembers the wearables of its lanes. Each lane counts the times that it was disturbed: taken by a
process, or changed by an erasure. Results commit only if that count is the one that their process knows.
"""

import zlib
from collections.abc import Collection

from sqlalchemy import Connection, select

from server.store import bulk, locks, rows
from server.store.schema import lanes

ALL = frozenset(range(256))

_TURNS = bulk.JsonQuery(select(lanes))


def partition_of(address: str) -> int:
    return zlib.crc32(address.encode()) % len(ALL)


def disturb(db: Connection, chosen: Collection[int]) -> dict[int, int]:
    """Waits for the results that are being written. Returns the lanes' new turns."""
    locks.hold(db, locks.Lock.PARTITIONS)
    if chosen:
        insert = rows.upsert(db, lanes).values([{"lane": lane, "turn": 1} for lane in chosen])
        db.execute(insert.on_conflict_do_update(index_elements=["lane"], set_={"turn": lanes.c.turn + 1}))
    return turns(db, chosen)


def turns(db: Connection, chosen: Collection[int]) -> dict[int, int]:
    """They stay as they are until the transaction ends."""
    locks.hold(db, locks.Lock.PARTITIONS, shared=True)
    return {row[0]: row[1] for row in _TURNS.rows(db) if row[0] in chosen}
