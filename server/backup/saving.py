"""Making a backup, of one moment, while the server goes on."""

from base64 import b64encode
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from sqlalchemy import JSON, URL, Connection, LargeBinary, Table, Text, cast, select
from sqlalchemy.exc import DBAPIError

from server.backup import archive, ids, revisions
from server.backup.archive import BackupError, Head, Rows, TableHead
from server.store.database import now_ms

ROWS_AT_ONCE = 5000
LARGE_ROWS_AT_ONCE = 20  # of a table that has bytes, which may be pictures


def _parts(db: Connection, tables: list[Table]) -> Iterator[TableHead | Rows]:
    for table in tables:
        yield TableHead(table=table.name, columns=table.c.keys(), last_id=ids.last(db, table))
        binary = [index for index, column in enumerate(table.c) if isinstance(column.type, LargeBinary)]
        # As text, so that JSON's null and SQL's stay apart.
        query = select(*(cast(c, Text) if isinstance(c.type, JSON) else c for c in table.c))
        query = query.execution_options(yield_per=LARGE_ROWS_AT_ONCE if binary else ROWS_AT_ONCE)
        for found in db.execute(query).partitions():
            rows = list(map(list, found))
            for index in binary:
                for row in rows:
                    row[index] = None if row[index] is None else b64encode(row[index]).decode()
            yield rows


def back_up(url: URL, file: BinaryIO) -> int:
    """Write a backup and return its number of rows. It only reads, so it may precede a migration."""
    absent = BackupError(f"there is no Stepward database at {url}; check --data-dir and --database")
    if url.get_backend_name() == "sqlite" and not Path(url.database or "").is_file():
        raise absent
    try:
        with revisions.transaction(url, writing=False) as db:
            if (revision := revisions.current(db)) is None:
                raise absent
            head = Head(stepward_backup=archive.FORMAT, revision=revision, made_ms=now_ms())
            return archive.write(file, head, _parts(db, revisions.tables_of(revision, "this database")))
    except DBAPIError as error:
        raise BackupError(f"cannot read the database {url}: {error.orig}") from error
