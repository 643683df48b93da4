"""The pipeline's loop. The journal is its only queue, so memory does not grow with a backlog."""

import asyncio
import contextlib
from collections.abc import Callable, Set

import msgspec

from server.live.bus import Bus
from server.pipeline.processor import Processor
from server.pipeline.retry import RetryingJob
from server.store import partitions
from server.store.database import Database, now_ms

LOOK_EVERY_S = 1.0  # even unwoken: word from another process may not get through
GATHER_S = 0.02  # after catching up, lets a few packets share the next transaction
RETRY_S = 1.0


class Pipeline:
    """Runs the processor whenever readings wait, and tells the feed what has changed."""

    def __init__(
        self, database: Database, bus: Bus, share: Callable[[], Set[int]] = lambda: partitions.ALL
    ) -> None:
        """`share` gives the partitions that are this process's at the moment."""
        self._bus = bus
        self._share = share
        self._processor = Processor(database)
        self._work = asyncio.Event()
        self.batches = RetryingJob("the pipeline")
        bus.listen("packets", lambda _: self._work.set())

    async def run(self) -> None:
        while True:
            self._work.clear()
            done = await self.batches.attempt(self._batch, self._share())
            if self.batches.failing:
                await asyncio.sleep(RETRY_S)
            elif done is None:
                with contextlib.suppress(TimeoutError):
                    async with asyncio.timeout(LOOK_EVERY_S):
                        await self._work.wait()
                await asyncio.sleep(GATHER_S)
            else:
                residents, alerts_changed = done
                if residents:
                    self._bus.send("residents", residents)
                if alerts_changed:
                    self._bus.send("alerts")

    def _batch(self, share: Set[int]) -> tuple[bytes, bool] | None:
        changes = self._processor.process(now_ms(), share)
        return changes and (
            msgspec.json.encode(changes.residents) if changes.residents else b"",
            changes.alerts,
        )
