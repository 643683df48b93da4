"""Opening the database, migrating it, and its transactions."""

import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from importlib.resources import files
from pathlib import Path
from typing import Any, BinaryIO

from alembic import command
from alembic.config import Config
from alembic.util import CommandError
from sqlalchemy import URL, Connection, create_engine, event, make_url
from sqlalchemy.engine import ExceptionContext
from sqlalchemy.exc import ArgumentError, DBAPIError

from server.store import damage, locks, setup_version
from server.store.clock import CLOCK

SQLITE_FILE = "stepward.db"
_SQLITE = {"timeout": 30, "cached_statements": 400}
# A database that is cut off says nothing. Without these a query would wait for it for a quarter of an hour.
_POSTGRESQL = {
    "client_encoding": "utf8",
    "connect_timeout": 5,
    "keepalives_idle": 5,
    "keepalives_interval": 2,
    "tcp_user_timeout": 15_000,
}


class DatabaseUnavailableError(Exception):
    """The database cannot be opened. The message says why, without the password."""


def now_ms() -> int:
    """The server's time, in UTC milliseconds."""
    return CLOCK.now_ms()


def locate(data_dir: Path, url: str | None) -> URL:
    """The database at `url`, or else the SQLite file in `data_dir`."""
    if not url:
        return URL.create("sqlite", database=str(data_dir / SQLITE_FILE))
    try:
        parsed = make_url(url)
    except (ArgumentError, ValueError):
        parsed = None
    if parsed and parsed.get_backend_name() in ("postgres", "postgresql"):
        return parsed.set(drivername="postgresql+psycopg")
    if parsed and parsed.get_backend_name() == "sqlite" and parsed.database not in (None, "", ":memory:"):
        return parsed.set(drivername="sqlite")
    raise DatabaseUnavailableError(
        "the database must be postgresql://USER:PASSWORD@HOST/NAME or sqlite:///FILE"
    )


def migrate(db: Connection, revision: str) -> None:
    """Upgrade the schema to that revision."""
    config = Config(attributes={"connection": db})
    config.set_main_option("script_location", str(files("migrations")).replace("%", "%%"))
    command.upgrade(config, revision)


def _prepare_sqlite(connection: Any, _: object) -> None:
    connection.isolation_level = None  # the driver would not begin a transaction for a read
    connection.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;")
    connection.execute("PRAGMA secure_delete = ON")  # or what is erased would stay in the file


def _prepare_writer(connection: Any, _: object) -> None:
    connection.executescript(
        "PRAGMA foreign_keys = ON; PRAGMA cache_size = -65536; PRAGMA wal_autocheckpoint = 4000"
    )


class Database:
    """Opens, and brings the schema up to date."""

    def __init__(self, url: URL, *, sync_commits: bool = True) -> None:
        """Without `sync_commits`, a power cut may take SQLite's last transactions back, each as a whole."""
        self.url = url
        self._lock_file: BinaryIO | None = None
        self.is_sqlite = url.get_backend_name() == "sqlite"
        arguments = _SQLITE if self.is_sqlite else _POSTGRESQL
        options: dict[str, Any] = {"connect_args": arguments, "hide_parameters": True}
        self._reading = self._writing = create_engine(
            url,
            pool_size=10,
            max_overflow=40,
            pool_use_lifo=True,
            pool_pre_ping=not self.is_sqlite,
            **options,
        )
        # SQLite has one writer. Queueing on a lock is fair and prompt, where its own busy wait is neither.
        self._writer: AbstractContextManager[object] = threading.Lock() if self.is_sqlite else nullcontext()
        if self.is_sqlite:
            # A connection drops its cache whenever another has written, so one does all the writing.
            self._writing = create_engine(url, pool_size=1, **options)
            for engine in (self._reading, self._writing):
                event.listen(engine, "connect", _prepare_sqlite)
        self.damaged = False  # once any query has said so
        self._migrated = False
        for engine in {self._reading, self._writing}:
            event.listen(engine, "handle_error", self._note_error)
        try:
            self._migrate()
        except (DBAPIError, CommandError) as error:
            self.close()
            cause = error.orig if isinstance(error, DBAPIError) else f"a later release wrote it ({error})"
            cause = damage.ADVICE if self.damaged else cause
            raise DatabaseUnavailableError(f"cannot open the database {url}: {cause}") from error
        self._migrated = True
        if self.is_sqlite:
            # Not before: a migration alters a table by dropping it, which would cascade to its children.
            self._writing.dispose()
            event.listen(self._writing, "connect", _prepare_writer)
            if not sync_commits:
                event.listen(
                    self._writing, "connect", lambda it, _: it.execute("PRAGMA synchronous = NORMAL")
                )

    def share_with_another_process(self) -> None:
        """Queue for SQLite's one writer with the other process that calls this. Not on Windows."""
        if self.is_sqlite and not self._lock_file:
            self._lock_file = Path(f"{self.url.database}-writer").open("ab")  # noqa: SIM115

    @contextmanager
    def _file_lock(self) -> Iterator[None]:
        if (file := self._lock_file) is None:
            yield
            return
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX)  # unlike a semaphore, it is let go if its process is killed
        try:
            yield
        finally:
            fcntl.flock(file, fcntl.LOCK_UN)

    def _note_error(self, context: ExceptionContext) -> None:
        self.damaged |= damage.is_damage(context.original_exception)

    def _migrate(self) -> None:
        with self.write() as connection:
            locks.hold(connection, locks.Lock.MIGRATION)
            migrate(connection, "head")

    @contextmanager
    def read(self) -> Iterator[Connection]:
        """A consistent view: every query sees the same moment."""
        with self._reading.connect() as connection:
            if self.is_sqlite:
                connection.exec_driver_sql("BEGIN")
            else:
                connection.execution_options(isolation_level="REPEATABLE READ")
            yield connection

    @contextmanager
    def write(self) -> Iterator[Connection]:
        """Commits on leaving, durably; an exception rolls everything back."""
        with self._writer, self._file_lock(), self._writing.begin() as connection:
            if self.is_sqlite:
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            if self._migrated:
                event.listen(connection, "after_execute", setup_version.note_statement)
            yield connection
            setup_version.count_change(connection)

    def session(self) -> Connection:
        """A connection of one's own, outside any transaction. Closing it ends its session."""
        connection = self._reading.connect().execution_options(isolation_level="AUTOCOMMIT")
        connection.detach()
        return connection

    def close(self) -> None:
        if self._lock_file:
            self._lock_file.close()
        self._reading.dispose()
        self._writing.dispose()
