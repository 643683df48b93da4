"""Writes the audit log. Reads are gathered in memory first, so that no screen waits for the disk."""

import asyncio
import logging
from dataclasses import dataclass

from sqlalchemy.exc import SQLAlchemyError

from server.store import audit
from server.store.audit import AuditEntry
from server.store.database import Database, now_ms

log = logging.getLogger(__name__)

WRITE_EVERY_S = 2.0
MAX_UNWRITTEN = 10_000  # bounds the memory while the database cannot be written


@dataclass
class _Repeats:
    first_ms: int
    last_ms: int
    times: int = 0


class AuditWriter:
    """Buffers audit entries and writes them. Used on the event loop only."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._unwritten: dict[AuditEntry, _Repeats] = {}
        self._writing = asyncio.Lock()
        self._failing = False

    async def note(self, entry: AuditEntry) -> None:
        """Add an entry. A change or a sign-in is on disk when this returns."""
        now = now_ms()
        if entry in self._unwritten or len(self._unwritten) < MAX_UNWRITTEN:
            repeats = self._unwritten.setdefault(entry, _Repeats(now, now))
            repeats.last_ms, repeats.times = now, repeats.times + 1
        if entry.kind not in audit.MERGED_KINDS:
            await self.write()

    async def write(self) -> None:
        """Write the buffer. If that fails, care goes on and the entries wait for the next time."""
        async with self._writing:
            taken, self._unwritten = self._unwritten, {}
            if not taken:
                return
            try:
                await asyncio.to_thread(self._store, taken)
                self._failing = False
            except SQLAlchemyError:
                if not self._failing:
                    log.exception("the audit log cannot be written, and will be tried again")
                self._failing = True
                for entry, later in self._unwritten.items():
                    repeats = taken.setdefault(entry, _Repeats(later.first_ms, later.last_ms))
                    repeats.last_ms, repeats.times = later.last_ms, repeats.times + later.times
                self._unwritten = taken

    async def run(self) -> None:
        while True:
            await asyncio.sleep(WRITE_EVERY_S)
            await self.write()

    def _store(self, taken: dict[AuditEntry, _Repeats]) -> None:
        with self._database.write() as db:
            for entry, repeats in taken.items():
                audit.record(db, entry, repeats.first_ms, repeats.last_ms, repeats.times)
