"""Reading the frames of a spool file that cannot be written, each of them once."""

from contextlib import suppress
from pathlib import Path

from gateway.spool.rows import Epoch, Row
from gateway.spool.store import BATCH_FRAMES, ERRORS, Store


class UnwritableFile:
    """A spool file that is only read. What was taken is deleted later, by `urgent_id` and `ordinary_id`."""

    def __init__(self, path: Path) -> None:
        self.urgent_id = self.ordinary_id = 0  # the last that were taken
        self.left = 0
        self.emptied = False  # whether all of it is known to be taken
        self._path = path
        self._counted = False
        self._store: Store | None = None

    def open(self) -> None:
        """A file that cannot be read either gives nothing."""
        log = Path(f"{self._path}-wal")
        ways = [("mode=ro", "NORMAL"), ("mode=rw", "EXCLUSIVE")]  # the second needs no room for an index
        with suppress(OSError):
            if not log.exists() or not log.stat().st_size:
                ways.append(("immutable=1", "NORMAL"))
        for mode, locking in ways:
            try:
                store = self._store = Store(f"{self._path.absolute().as_uri()}?{mode}")
                store.db.execute(f"PRAGMA locking_mode = {locking}")
                tables = store.db.execute("SELECT name FROM sqlite_master").fetchall()
                store.has_checksums = ("checksums",) in tables
                if not self._counted:
                    store.count()
                    self.left, self._counted = store.depth, True
                return
            except ERRORS:
                self.close()

    def close(self) -> None:
        if self._store:
            self._store.db.close()
        self._store = None

    def epochs(self) -> list[Epoch]:
        with suppress(*ERRORS):
            return list(self._store.epochs().values()) if self._store else []
        return []

    def take(self, *, urgent: bool) -> tuple[list[Row], int]:
        """All its alarms, or a batch of its other frames; and the number of damaged rows."""
        if not self._store or not self.left:
            return [], 0
        try:
            if urgent:
                rows, damaged, ids = self._store.rows("urgent AND id > ?", self.urgent_id)
                self.urgent_id = max(ids, default=self.urgent_id)
            else:
                which = "id > ? AND NOT (coalesce(urgent, 0) AND id <= ?)"
                rows, damaged, ids = self._store.rows(
                    which, self.ordinary_id, self.urgent_id, limit=BATCH_FRAMES
                )
                self.ordinary_id = max(ids, default=self.ordinary_id)
        except ERRORS:
            self.left = 0  # the rest waits until the file can be written, or set aside
            return [], 0
        self.left = self.left - len(ids) if ids or urgent else 0
        self.emptied = not self.left
        return rows, damaged
