"""The pipeline's loop. The journal is its only queue, so memory does not grow with a backlog."""

import asyncio
import contextlib
import math
import sys
import time
from collections.abc import Callable, Set

from server.live.bus import Bus
from server.pipeline.child_process import ChildProcessor
from server.pipeline.processor import Changes, Processor
from server.pipeline.retry import RetryingJob
from server.store import devices, partitions
from server.store.database import Database, now_ms

LOOK_EVERY_S = 1.0  # even unwoken: word from another process may not get through
GATHER_S = 0.02  # after catching up, so long passes at least, so that packets share a transaction
RETRY_S = 1.0
# So many wearables, all walking, take over half of a core. A smaller home is spared a second process.
OWN_PROCESS_FROM, COUNT_EVERY_S = 500, 2.0


class Pipeline:
    """Runs the processor whenever readings wait, and tells the feed what has changed."""

    def __init__(self, database: Database, bus: Bus, share: Callable[[], Set[int]] | None = None) -> None:
        """In a cluster, `share` gives the partitions that are this process's at the moment."""
        self._database = database
        self._bus = bus
        self._share = share or (lambda: partitions.ALL)
        self._processor: Processor | ChildProcessor = Processor(database)
        self._count_at_s = math.inf if share or sys.platform == "win32" else 0.0
        self._work = asyncio.Event()
        self.batches = RetryingJob("the pipeline")
        bus.listen("packets", lambda _: self._work.set())

    async def run(self) -> None:
        """Keep running batches."""
        while True:
            self._work.clear()
            began_s = time.monotonic()
            done = await self.batches.attempt(self._batch, self._share())
            if self.batches.failing:
                await asyncio.sleep(RETRY_S)
            elif done is None:
                with contextlib.suppress(TimeoutError):
                    async with asyncio.timeout(LOOK_EVERY_S):
                        await self._work.wait()
                await asyncio.sleep(began_s + GATHER_S - time.monotonic())
            else:
                if done.residents:
                    self._bus.send("residents", done.residents)
                if done.alerts:
                    self._bus.send("alerts")

    def close(self) -> None:
        """Call once no batch is running."""
        if isinstance(self._processor, ChildProcessor):
            self._processor.close()

    def _batch(self, share: Set[int]) -> Changes | None:
        if time.monotonic() >= self._count_at_s:
            with self._database.read() as db:
                large = devices.count_wearables(db) >= OWN_PROCESS_FROM
            self._count_at_s = math.inf if large else time.monotonic() + COUNT_EVERY_S
            if large:
                self._processor = ChildProcessor(self._database)
        return self._processor.process(now_ms(), share)
