"""The periodic jobs of the pipeline: the check for silence, and pruning the journal."""

import asyncio
import time
from collections.abc import Callable

from server.alerts.silence import check_silence
from server.live.bus import Bus
from server.pipeline.retry import RetryingJob
from server.store import journal, set_aside
from server.store.database import Database, now_ms

SILENCE_EVERY_S = 1.0
PRUNE_EVERY_S, PRUNE_PAUSE_S = 5.0, 0.05


class PeriodicJobs:
    """Each runs in a thread of its own."""

    def __init__(self, database: Database, bus: Bus, writes_work: Callable[[], bool]) -> None:
        self._writes_work = writes_work
        self.silence = RetryingJob("the check for silence")
        self.pruning = RetryingJob("pruning the journal")
        self._database = database
        self._bus = bus
        self._since_s: float | None = None  # since when it has had the database without a break

    async def keep_checking_silence(self) -> None:
        while True:
            if await self.silence.attempt(self._check_silence):
                self._bus.send("alerts")
            if self.silence.failing or not self._writes_work():  # gateways could not deliver, and need time
                self._since_s = None
            await asyncio.sleep(SILENCE_EVERY_S)

    async def keep_pruning(self) -> None:
        while True:
            more = await self.pruning.attempt(self._prune)
            await asyncio.sleep(PRUNE_PAUSE_S if more else PRUNE_EVERY_S)

    def _check_silence(self) -> bool:
        self._since_s = self._since_s or time.monotonic()
        now = now_ms()
        return check_silence(self._database, now - round(1000 * (time.monotonic() - self._since_s)), now)

    def _prune(self) -> bool:
        with self._database.write() as db:
            set_aside.prune(db, now_ms())
            return journal.prune(db, now_ms()) >= journal.PRUNE_ROWS
