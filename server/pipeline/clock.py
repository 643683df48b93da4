"""Converts a wearable's ticks to UTC.

Delay only ever makes a packet late, so the moment of boot is the smallest (received − ticks) seen.
That bound may creep later as fast as a crystal can run slow.
"""

import math
from dataclasses import dataclass, field

from server.store.alarms import MAX_DRIFT
from server.store.minutes import MINUTE_MS

# No packet spends this long in a ZigBee network. One that seems to has come from a clock that
# stopped, or from a new boot that took an old boot's id.
MAX_DELAY_MS = 60_000
# How far past the edge of a minute the boot may drift before minutes are filed under the next.
MINUTE_HYSTERESIS_MS = 5_000
KEEP_BOOTS = 16
# Stragglers are each late by their own amount. So many in a row, all this late and alike, are of a new boot.
RESTART_PACKETS, RESTART_LATE_MS, RESTART_ALIKE_MS = 3, 5_000, 1_000


@dataclass(slots=True)
class BootClock:
    """Dates the ticks of one boot."""

    boot: int
    key_ms: int  # names this boot for ever: the first estimate of `origin_ms`
    origin_ms: float  # UTC at tick 0
    minute_zero_ms: int  # the UTC minute under which the wearable's minute 0 is filed
    last_ticks_ms: int
    confirmed: bool  # whether a gateway with a checked clock has dated it
    stragglers: list[tuple[int, int]] = field(default_factory=list)  # the ticks and bounds of the latest

    def utc_ms(self, ticks_ms: float) -> int:
        return round(self.origin_ms + ticks_ms)

    def fits(self, ticks_ms: int, bound_ms: int, confirmed: bool, accepted_ms: float) -> bool:
        """False if the ticks began again or leapt ahead, so that the packet must be of another boot."""
        if confirmed and not self.confirmed:
            return bound_ms + self.last_ticks_ms <= accepted_ms + MAX_DELAY_MS
        if self.confirmed and not confirmed:
            return self.utc_ms(ticks_ms) <= accepted_ms + MAX_DELAY_MS
        if self.origin_ms - bound_ms > MAX_DELAY_MS:
            return ticks_ms - self.last_ticks_ms <= MAX_DELAY_MS
        return not confirmed or bound_ms - self.origin_ms <= MAX_DELAY_MS or ticks_ms > self.last_ticks_ms

    def has_restarted(self, ticks_ms: int, bound_ms: int) -> bool:
        """Notes a packet. True once a new boot has plainly taken this one's id, too soon for `fits`."""
        if ticks_ms > self.last_ticks_ms or bound_ms - self.origin_ms < RESTART_LATE_MS:
            self.stragglers = []
        elif all(abs(ticks_ms - ticks) >= RESTART_ALIKE_MS for ticks, _ in self.stragglers):
            alike = [each for each in self.stragglers if abs(each[1] - bound_ms) < RESTART_ALIKE_MS / 2]
            self.stragglers = [*alike, (ticks_ms, bound_ms)]
        return len(self.stragglers) >= RESTART_PACKETS

    def move_to(self, origin_ms: float) -> None:
        self.origin_ms = origin_ms
        if not -MINUTE_HYSTERESIS_MS <= origin_ms - self.minute_zero_ms < MINUTE_MS + MINUTE_HYSTERESIS_MS:
            self.minute_zero_ms = _minute_of(origin_ms)


def _minute_of(time_ms: float) -> int:
    return int(time_ms // MINUTE_MS * MINUTE_MS)


@dataclass(slots=True)
class Clocks:
    """The clocks of a wearable's latest boots."""

    boots: list[BootClock] = field(default_factory=list)  # oldest first

    def find(self, boot: int) -> BootClock | None:
        for clock in reversed(self.boots):
            if clock.boot == boot:
                return clock
        return None

    def observe(
        self,
        boot: int,
        ticks_ms: int,
        received_ms: int,
        confirmed: bool,
        *,
        accepted_ms: float = math.inf,
        refine: bool = True,
    ) -> BootClock:
        """Learn from one packet, and return its boot's clock. Without `refine`, only gross errors go."""
        bound_ms = received_ms - ticks_ms
        clock = self.find(boot)
        if clock and not clock.fits(ticks_ms, bound_ms, confirmed, accepted_ms):
            clock = None
        if clock and refine and confirmed and clock.confirmed and clock.has_restarted(ticks_ms, bound_ms):
            clock = None
        if clock and confirmed and clock.confirmed and bound_ms - clock.origin_ms > MAX_DELAY_MS:
            clock.move_to(bound_ms)
        if clock is None:
            clock = BootClock(boot, bound_ms, bound_ms, _minute_of(bound_ms), ticks_ms, confirmed)
            self.boots = [*self.boots[1 - KEEP_BOOTS :], clock]
        elif confirmed and not clock.confirmed:
            clock.confirmed = True
            clock.move_to(bound_ms)
        elif not refine and clock.origin_ms - bound_ms < MAX_DELAY_MS:
            return clock
        elif confirmed == clock.confirmed:
            creep_ms = MAX_DRIFT * max(ticks_ms - clock.last_ticks_ms, 0)
            clock.move_to(min(bound_ms, clock.origin_ms + creep_ms))
        clock.last_ticks_ms = max(clock.last_ticks_ms, ticks_ms)
        return clock
