"""Access to a database at any schema revision. Unlike `Database`, it migrates only when asked to."""

from collections.abc import Iterator
from contextlib import contextmanager

from alembic.migration import MigrationContext
from alembic.util import CommandError
from sqlalchemy import URL, Connection, MetaData, NullPool, Table, create_engine

from server.backup.archive import BackupError
from server.store.database import migrate

VERSION_TABLE = "alembic_version"


@contextmanager
def transaction(url: URL, *, writing: bool) -> Iterator[Connection]:
    """Open a snapshot transaction. On SQLite foreign keys are off, as migrations need."""
    sqlite = url.get_backend_name() == "sqlite"
    engine = create_engine(
        url,
        connect_args={"timeout": 30, "isolation_level": None} if sqlite else {"connect_timeout": 5},
        poolclass=NullPool,
        hide_parameters=True,
    )
    with engine.connect() as db:
        if sqlite:
            db.exec_driver_sql("PRAGMA secure_delete = ON")
            db.exec_driver_sql("BEGIN IMMEDIATE" if writing else "BEGIN")
        else:
            db.execution_options(isolation_level="REPEATABLE READ")
        yield db
        db.commit()


def current(db: Connection) -> str | None:
    """Return the database's schema revision, or None if it is empty."""
    return MigrationContext.configure(db).get_current_revision()


def tables_of(revision: str, what: str) -> list[Table]:
    """List a revision's tables, parents first. They come from the migrations, so all are Stepward's."""
    found = MetaData()
    with transaction(URL.create("sqlite"), writing=True) as scratch:
        try:
            migrate(scratch, revision)
        except CommandError:
            raise BackupError(f"a later release wrote {what}; upgrade Stepward first") from None
        found.reflect(scratch)
    return [table for table in found.sorted_tables if table.name != VERSION_TABLE]
