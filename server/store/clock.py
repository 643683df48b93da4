"""The server's clock: UTC that is counted on from the machine's uptime, so that it cannot step by itself.

When the machine's own clock is set, `server.pipeline.clock_watch` moves this one after it, with every
stored timer.
"""

import time

from gateway.clock import uptime_s


def _machine_offset_ms() -> float:
    return (time.time() - uptime_s()) * 1000


class SteadyClock:
    """A clock that setting the machine's does not move."""

    def __init__(self) -> None:
        self._offset_ms = _machine_offset_ms()
        self.moved_ms = 0  # the sum of this process's moves

    def now_ms(self) -> int:
        return int(uptime_s() * 1000 + self._offset_ms) + self.moved_ms

    def machine_ahead_ms(self) -> int:
        """How far the machine's clock is ahead of this one."""
        return round(_machine_offset_ms() - self._offset_ms) - self.moved_ms

    def move(self, step_ms: int) -> None:
        self.moved_ms += step_ms


CLOCK = SteadyClock()
