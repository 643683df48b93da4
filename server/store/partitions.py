"""Partitions: the shares into which devices are divided, so that each one's readings go through one process.

A process keeps the wearables of its partitions in memory. A partition's generation goes up whenever that
memory is out of date: another process takes it, or stored data changes under it. Results commit only if
the generation is the one that their process knows.
"""

import zlib
from collections.abc import Collection

from sqlalchemy import Connection, bindparam, select

from server.store import bulk, locks
from server.store.schema import partitions

ALL = frozenset(range(32))

_GENERATIONS = bulk.JsonQuery(select(*partitions.c["partition", "generation"]))
_CHOSEN = partitions.update().where(partitions.c.partition.in_(bindparam("chosen", expanding=True)))
_ADVANCE = _CHOSEN.values(journal_id=bindparam("reached"))


def partition_of(address: str) -> int:
    """The partition of a device."""
    return zlib.crc32(address.encode()) % len(ALL)


def invalidate(db: Connection, chosen: Collection[int]) -> dict[int, int]:
    """Start a new generation of each, once the results that are being written are in. Returns those."""
    locks.hold(db, locks.Lock.PARTITIONS)
    db.execute(_CHOSEN.values(generation=partitions.c.generation + 1), {"chosen": list(chosen)})
    return generations(db, chosen)


def generations(db: Connection, chosen: Collection[int]) -> dict[int, int]:
    """By partition. They stay as they are until the transaction ends."""
    locks.hold(db, locks.Lock.PARTITIONS, shared=True)
    return {row[0]: row[1] for row in _GENERATIONS.rows(db) if row[0] in chosen}


def advance(db: Connection, chosen: Collection[int], journal_id: int) -> None:
    """Move their cursors: the pipeline is through with their rows up to this one."""
    db.execute(_ADVANCE, {"chosen": list(chosen), "reached": journal_id})
