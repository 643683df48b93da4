"""Detection of a damaged database."""

import sqlite3

from sqlalchemy import Connection
from sqlalchemy.exc import DBAPIError

ADVICE = (
    "the database is damaged, so alerts and records may be lost. Stop Stepward, keep a copy of its data, "
    "check the disk, and restore the newest backup with `stepward restore`"
)

_SQLITE_CODES = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)
_POSTGRESQL_STATES = ("XX001", "XX002")  # data_corrupted and index_corrupted


def is_damage(error: BaseException) -> bool:
    """Whether a database error means corruption."""
    cause = error.orig if isinstance(error, DBAPIError) else error
    primary_code = getattr(cause, "sqlite_errorcode", 0) & 0xFF
    return primary_code in _SQLITE_CODES or getattr(cause, "sqlstate", None) in _POSTGRESQL_STATES


def passes_quick_check(db: Connection, table: str) -> bool:
    """Check every page of one of SQLite's tables, and of its indexes."""
    return db.exec_driver_sql("SELECT * FROM pragma_quick_check(?)", (table,)).scalar() == "ok"
