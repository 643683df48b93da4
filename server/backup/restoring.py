"""Restoring a backup, in one transaction: whatever goes wrong, the database stays as it was.

The tables are made as the backup's release had them, filled, and then migrated like any old database.
"""

from base64 import b64decode
from collections.abc import Iterable
from typing import Any, BinaryIO

import psycopg
import sqlalchemy as sa
from psycopg import sql
from sqlalchemy import URL, Connection, LargeBinary, MetaData, Table, exists, select, text
from sqlalchemy.exc import DBAPIError

from server.backup import archive, ids, revisions
from server.backup.archive import BackupError, Head, Rows, TableHead, damaged
from server.store import assignments, audit
from server.store.database import migrate, now_ms

_OTHERS = text(
    "SELECT count(*) FROM pg_stat_activity"
    " WHERE datname = current_database() AND pid != pg_backend_pid() AND usename = current_user"
)
_NEVER_EMPTY = ("home", "partitions", "setup_version")  # the migrations fill them


def _clear(db: Connection, replace: bool) -> None:
    if db.dialect.name != "sqlite" and db.scalar(_OTHERS):
        raise BackupError("something else is connected to the database; stop the server and its workers")
    if revision := revisions.current(db):
        tables = revisions.tables_of(revision, "the database that is there")
        used = (
            db.scalar(select(exists().select_from(table)))
            for table in tables
            if table.name not in _NEVER_EMPTY
        )
        if not replace and any(used):
            raise BackupError("the database holds a home already; back it up, then give --replace")
        for name in (*(table.name for table in reversed(tables)), revisions.VERSION_TABLE):
            Table(name, MetaData()).drop(db)


def _decoded(table: Table, columns: list[str], rows: Rows) -> list[list[Any]]:
    try:
        decoded = [list(row) for row in rows if len(row) == len(columns)]
        for index, name in enumerate(columns):
            if isinstance(table.c[name].type, LargeBinary):
                for row in decoded:
                    row[index] = None if row[index] is None else b64decode(row[index])
    except (TypeError, ValueError):
        decoded = []
    if not decoded or len(decoded) != len(rows):
        raise damaged(f"a row of {table.name} cannot be read")
    return decoded


def _insert(db: Connection, table: Table, columns: list[str], rows: list[list[Any]]) -> None:
    if db.dialect.name == "sqlite":  # straight to the driver, since a backup may have many millions
        insert = sa.table(table.name, *map(sa.column, columns)).insert()
        db.exec_driver_sql(str(insert.compile(db)), [*map(tuple, rows)])
        return
    statement = sql.SQL("COPY {} ({}) FROM STDIN").format(
        sql.Identifier(table.name), sql.SQL(", ").join(map(sql.Identifier, columns))
    )
    driver: Any = db.connection.driver_connection
    with driver.cursor() as cursor, cursor.copy(statement) as copy:
        for row in rows:
            copy.write_row(row)


def _fill(db: Connection, tables: list[Table], parts: Iterable[TableHead | Rows]) -> None:
    for table in reversed(tables):
        db.execute(table.delete())  # what the migrations put there
    wanted = {table.name: table for table in tables}
    begun: list[tuple[Table, TableHead]] = []
    for part in parts:
        if isinstance(part, TableHead):
            if part.table not in wanted or sorted(part.columns) != sorted(wanted[part.table].c.keys()):
                raise damaged("its tables are not those of its release")
            begun.append((wanted.pop(part.table), part))
        elif begun:
            table, head = begun[-1]
            _insert(db, table, head.columns, _decoded(table, head.columns, part))
        else:
            raise damaged("it has rows of no table")
    if wanted:
        raise damaged(f"it lacks the table {min(wanted)}")
    for table, head in begun:
        ids.set_last(db, table, head.last_id)


def restore(url: URL, file: BinaryIO, *, replace: bool = False, ask_staff: bool = False) -> Head:
    """Restore into a database that no server is using. With `ask_staff`, wearers must be confirmed."""
    head, parts = archive.read(file)
    tables = revisions.tables_of(head.revision, "this backup")
    try:
        with revisions.transaction(url, writing=True) as db:
            _clear(db, replace)
            migrate(db, head.revision)
            _fill(db, tables, parts)
            migrate(db, "head")
            if ask_staff:
                assignments.mark_restored(db, head.made_ms, now_ms())
            audit.record(db, audit.AuditEntry("changed", "restore backup", "command line"), now_ms())
            if db.dialect.name != "sqlite":
                db.exec_driver_sql("ANALYZE")
    except (DBAPIError, psycopg.Error, OverflowError) as error:
        # Only the first line: the rest quotes rows.
        cause = str(error.orig if isinstance(error, DBAPIError) else error).partition("\n")[0]
        raise BackupError(f"cannot restore into {url}: {cause}") from error
    return head
