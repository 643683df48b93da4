"""Locks between the processes that share a PostgreSQL database. SQLite has one writer, and needs none."""

from enum import IntEnum

from sqlalchemy import Connection

# A process that freezes, or is cut off, holds its locks for no longer than this.
_FROZEN = "set_config('idle_in_transaction_session_timeout', '20s', true)"


class Lock(IntEnum):
    """The keys of advisory locks: any numbers, as long as every release uses the same."""

    MIGRATION = 0x53545057
    PARTITIONS = 0x53545058
    ALERTS = 0x53545059
    LEADER = 0x5354505A


def hold(db: Connection, lock: Lock, *, shared: bool = False) -> None:
    """Take a lock until the transaction ends."""
    if db.dialect.name != "sqlite":
        db.exec_driver_sql(f"SELECT {_FROZEN}, pg_advisory_xact_lock{'_shared' * shared}({lock:d})")
