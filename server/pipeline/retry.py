"""A blocking job that runs in its own thread, and is retried when it fails."""

import asyncio
import logging
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar, TypeVarTuple

log = logging.getLogger(__name__)

# Longer than the estimators take to compile, on the first run after installing.
STALLED_S = 45.0

Result = TypeVar("Result")
Arguments = TypeVarTuple("Arguments")


class RetryingJob:
    """Knows whether it is failing or stalled, for the health check."""

    def __init__(self, name: str) -> None:
        self.failing = False
        self._name = name
        # Its own, so that it waits for no other work, and its memory stays in one of malloc's arenas.
        self._thread = ThreadPoolExecutor(1, name)
        self._done_s = time.monotonic()

    @property
    def stalled(self) -> bool:
        return time.monotonic() - self._done_s > STALLED_S

    async def end(self) -> None:
        """Waits for an attempt that was cancelled: its thread cannot be."""
        await asyncio.to_thread(self._thread.shutdown)

    async def attempt(self, job: Callable[[*Arguments], Result], *arguments: *Arguments) -> Result | None:
        """None if it failed; of a run of failures, the first is logged."""
        try:
            result = await asyncio.get_running_loop().run_in_executor(self._thread, job, *arguments)
        except Exception:
            if not self.failing:
                log.exception("%s has stopped, and will keep trying", self._name)
            self.failing = True
            return None
        self.failing, self._done_s = False, time.monotonic()
        return result
