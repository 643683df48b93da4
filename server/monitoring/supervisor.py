"""Runs the background jobs, and restarts any that ends."""

import asyncio
import logging
import time
from collections.abc import AsyncIterator, Callable, Coroutine, Mapping
from contextlib import asynccontextmanager
from functools import partial
from typing import Any

log = logging.getLogger(__name__)

RESTART_AFTER_S = (0.1, 5.0)  # the first wait and the longest
FAILING_S = 10.0  # a job counts as failing until it has run for so long again
SHOWN_FOR_S = 3_600.0

Job = Callable[[], Coroutine[Any, Any, None]]


class Supervisor:
    """Restarts background jobs, and remembers which have ended lately."""

    def __init__(self) -> None:
        self._ended_s: dict[str, float] = {}  # by job, the last time

    def failing(self) -> list[str]:
        """The names of the jobs that have only just ended."""
        return self._ended_within(FAILING_S)

    def restarted(self) -> list[str]:
        """The names of the jobs that were restarted in the last hour."""
        return self._ended_within(SHOWN_FOR_S)

    def supervised(self, jobs: Mapping[str, Job]) -> list[Job]:
        """Wrap each job so that it runs until it is cancelled."""
        return [partial(self._keep_running, name, job) for name, job in jobs.items()]

    @asynccontextmanager
    async def running(self, jobs: Mapping[str, Job]) -> AsyncIterator[None]:
        """Run the jobs for the length of the block."""
        tasks = [asyncio.create_task(job()) for job in self.supervised(jobs)]
        try:
            yield
        finally:
            for task in tasks:  # in turn, so that each can still use the later ones
                task.cancel()
                await asyncio.wait([task])

    def _ended_within(self, seconds: float) -> list[str]:
        return [name for name, at_s in self._ended_s.copy().items() if time.monotonic() - at_s < seconds]

    async def _keep_running(self, name: str, job: Job) -> None:
        wait_s = RESTART_AFTER_S[0]
        while True:
            try:
                await job()
                log.error("%s has ended, and is restarted", name)
            except (Exception, asyncio.CancelledError):
                if (task := asyncio.current_task()) and task.cancelling():
                    raise
                if name not in self.failing():
                    log.exception("%s has failed, and is restarted", name)
            wait_s = min(2 * wait_s, RESTART_AFTER_S[1]) if name in self.failing() else RESTART_AFTER_S[0]
            self._ended_s[name] = time.monotonic()
            await asyncio.sleep(wait_s)
