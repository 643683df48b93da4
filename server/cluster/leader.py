"""Leader election by a database lock, for the jobs that one node does for all, such as sending notices."""

import asyncio
from collections.abc import Callable, Coroutine, Sequence
from contextlib import suppress
from typing import Any

from sqlalchemy import Connection, func, select, true
from sqlalchemy.exc import SQLAlchemyError

from server.store.database import Database
from server.store.locks import Lock

TRY_EVERY_S = 1.0
# The database ends the session of a leader that is frozen or cut off, and with it the lead.
_TRY = select(
    func.pg_try_advisory_lock(int(Lock.LEADER)), func.set_config("idle_session_timeout", "15s", False)
)

Job = Callable[[], Coroutine[Any, Any, None]]


class Leader:
    """Competes for the leader's lock. `held` says whether this node has it."""

    def __init__(self, database: Database) -> None:
        self.held = False
        self._database = database
        self._session: Connection | None = None

    async def run(self, jobs: Sequence[Job]) -> None:
        """Runs `jobs` for as long as this node is the leader."""
        tasks: list[asyncio.Task[None]] = []
        try:
            while True:
                self.held = self._database.is_sqlite or await asyncio.to_thread(self._acquire)
                if self.held and not tasks:
                    tasks = [asyncio.create_task(job()) for job in jobs]
                elif tasks and not self.held:
                    await _stop(tasks)
                await asyncio.sleep(TRY_EVERY_S)
        finally:
            await _stop(tasks)
            await asyncio.to_thread(self._release)

    def _acquire(self) -> bool:
        try:
            self._session = self._session or self._database.session()
            return bool(self._session.execute(select(true()) if self.held else _TRY).scalar())
        except SQLAlchemyError:
            self._release()
            return False

    def _release(self) -> None:
        session, self._session = self._session, None
        if session:
            with suppress(SQLAlchemyError):
                session.close()


async def _stop(tasks: list[asyncio.Task[None]]) -> None:
    for task in tasks:
        task.cancel()
    await asyncio.gather(*tasks, return_exceptions=True)
    tasks.clear()
