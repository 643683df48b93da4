"""Moves the server's clock after the machine's, once a step of that has lasted."""

import asyncio
import contextlib
import logging
from collections.abc import Callable

from sqlalchemy.exc import OperationalError

from gateway.clock import uptime_s
from server.alerts.rule import duration_text
from server.live.bus import Bus
from server.store import clock_steps
from server.store.clock import CLOCK, SteadyClock
from server.store.clock_steps import Steps
from server.store.database import Database

log = logging.getLogger(__name__)

LOOK_EVERY_S = 0.5
TOLERANCE_MS = 2_000  # a smaller difference is left alone
SETTLE_S = 30.0  # a time server's mistake is often put right sooner
SHOWN_FOR_MS = 3_600_000


def _by(step_ms: int) -> str:
    seconds = round(abs(step_ms) / 1000) if abs(step_ms) < 120_000 else 60 * round(abs(step_ms) / 60_000)
    size = f"{round(seconds / 86_400)} days" if seconds >= 2 * 86_400 else duration_text(seconds)
    return f"{'forward' if step_ms > 0 else 'back'} by {size}"


class ClockWatch:
    """Compares the server's clock with the machine's, and follows the steps that other processes make."""

    def __init__(self, database: Database, bus: Bus, clock: SteadyClock = CLOCK) -> None:
        """A machine whose clock is behind the stored times has stepped while the server was off."""
        self._database = database
        self._bus = bus
        self._clock = clock
        self._difference_ms, self._differs_since_s = 0, uptime_s()
        with database.read() as db:
            self._steps, behind_ms = Steps.load(db), clock_steps.newest_stored_ms(db) - clock.now_ms()
        if behind_ms > TOLERANCE_MS:
            clock.move(behind_ms)

    def warnings(self) -> list[str]:
        if abs(difference_ms := self._clock.machine_ahead_ms()) > TOLERANCE_MS:
            return [f"The server's clock was set {_by(difference_ms)}. Alerts and their timers run on."]
        steps = self._steps
        if steps.last_at_ms is not None and self._clock.now_ms() - steps.last_at_ms < SHOWN_FOR_MS:
            return [
                f"The server's clock was set {_by(steps.last_ms)}. Alerts and their timers have run on. "
                "Check that the time is right."
            ]
        return []

    async def run(self, decides: Callable[[], bool]) -> None:
        """Of several processes, one `decides`, and the others take its steps from the database."""
        while True:
            with contextlib.suppress(OperationalError):  # the health check tells of that
                if await asyncio.to_thread(self.look, decides()):
                    self._bus.send("set-up")
            await asyncio.sleep(LOOK_EVERY_S)

    def look(self, decides: bool) -> bool:
        """Returns whether the clock has moved."""
        with self._database.read() as db:
            steps = Steps.load(db)
        if step_ms := steps.total_ms - self._steps.total_ms:
            self._clock.move(step_ms)
            self._steps = steps
            return True
        difference_ms = self._clock.machine_ahead_ms()
        if abs(difference_ms - self._difference_ms) > TOLERANCE_MS:
            self._difference_ms, self._differs_since_s = difference_ms, uptime_s()
        if not decides or abs(difference_ms) <= TOLERANCE_MS or uptime_s() - self._differs_since_s < SETTLE_S:
            return False
        self._step(difference_ms)
        log.warning("the machine's clock was set %s; all timers have been moved with it", _by(difference_ms))
        return True

    def _step(self, step_ms: int) -> None:
        moved_before_ms = self._clock.moved_ms
        try:
            with self._database.write() as db:
                steps = clock_steps.apply(db, step_ms, self._clock.now_ms())
                self._clock.move(step_ms)  # before the next writer has its turn
        except BaseException:
            self._clock.move(moved_before_ms - self._clock.moved_ms)
            raise
        self._steps = steps
