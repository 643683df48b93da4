"""Locks between the processes that share a PostgreSQL database. SQLite has one writer, and needs none."""

from enum import IntEnum

from sqlalchemy import Connection, func, select

# A process that freezes, or is cut off, holds its locks for no longer than this.
_IDLE_TIMEOUT = func.set_config("idle_in_transaction_session_timeout", "20s", True)


class Lock(IntEnum):
    """The keys of advisory locks: any numbers, as long as every release uses the same."""

    MIGRATION = 0x53545057
    PARTITIONS = 0x53545058
    ALERTS = 0x53545059
    LEADER = 0x5354505A
    JOURNAL = 0x5354505B


def hold(db: Connection, lock: Lock, *, shared: bool = False) -> None:
    """Take a lock until the transaction ends."""
    if db.dialect.name != "sqlite":
        take = func.pg_advisory_xact_lock_shared if shared else func.pg_advisory_xact_lock
        db.execute(select(_IDLE_TIMEOUT, take(lock.value)))
