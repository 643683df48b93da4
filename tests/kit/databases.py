"""Databases for tests: copies of a migrated template, which do not wait for the disk."""

import shutil
import sqlite3
import tempfile
import uuid
from contextlib import closing, contextmanager
from functools import cache
from pathlib import Path

from sqlalchemy import make_url

from server.store.database import SQLITE_FILE, Database, locate


@cache
def _sqlite_template():
    folder = tempfile.TemporaryDirectory()  # removed when the process ends
    Database(locate(Path(folder.name), None)).close()
    return folder


def migrated_sqlite(folder):
    """The URL of a new SQLite database in `folder`, with the schema and no rows."""
    shutil.copyfile(Path(_sqlite_template().name) / SQLITE_FILE, folder / SQLITE_FILE)
    return locate(folder, None)


def open_sqlite(folder):
    """A new, open SQLite database in `folder`, for a `with` block."""
    return closing(Database(migrated_sqlite(folder)))


@contextmanager
def new_postgresql(admin, server_url, template="template1"):
    """The URL of a copy of the database `template`. It is dropped afterwards."""
    name = f"stepward_test_{uuid.uuid4().hex}"
    admin.execute(f"CREATE DATABASE {name} TEMPLATE {template}")
    try:
        admin.execute(f"ALTER DATABASE {name} SET synchronous_commit = off")
        yield locate(Path(), make_url(server_url).set(database=name).render_as_string(hide_password=False))
    finally:
        admin.execute(f"DROP DATABASE {name} WITH (FORCE)")


def skip_fsync(connection, record, _):
    """A pool's `checkout` listener. Only a power cut could tell; other processes sync as ever."""
    if isinstance(connection, sqlite3.Connection) and not record.info.get("unsynced"):
        connection.execute("PRAGMA synchronous = OFF")
        record.info["unsynced"] = True


class _SharedStatements(dict):
    """SQLAlchemy's keys begin with an engine's own dialect. Here only the dialect's name counts."""

    def get(self, key):
        return super().get((key[0].name, *key[1:]))

    def __setitem__(self, key, compiled):
        super().__setitem__((key[0].name, *key[1:]), compiled)


_STATEMENTS = _SharedStatements()


def share_statements(connection):
    """An engine's `engine_connect` listener. Without it each test would compile the same SQL again."""
    connection.execution_options(compiled_cache=_STATEMENTS)
