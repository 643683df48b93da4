"""Recording a wearable's minutes and falls under the resident who wore it at the time.

None of this depends on the order in which packets arrive, or on how often.
"""

from dataclasses import dataclass

from estimators.activity import Minute
from estimators.falls import Fall
from gateway.packets.bodies import MinuteCount, StoredMinutes, Tally
from server.pipeline.clock import BootClock
from server.pipeline.results import Results
from server.pipeline.setup_cache import Context
from server.store.alarms import Alarm
from server.store.minute_row import MeasuredMinute, MinuteRow
from server.store.minutes import MINUTE_MS


@dataclass(slots=True)
class Recorder:
    """Adds one boot's minutes and falls to the results."""

    clock: BootClock
    context: Context
    results: Results

    def running(self, ticks_ms: int, tally: Tally) -> None:
        """The steps so far in the minute that a wearable is in."""
        count = MinuteCount(tally.steps_this_minute, None)
        self._counted(ticks_ms // MINUTE_MS, count, tally.step_total, settle=False)

    def last_finished(self, ticks_ms: int, tally: Tally, *, follows_on: bool) -> None:
        """The minute before that one. If it `follows_on` from the newest so far, no total needs settling."""
        if ticks_ms >= MINUTE_MS:
            total = tally.step_total - tally.steps_this_minute
            self._counted(ticks_ms // MINUTE_MS - 1, tally.last_minute, total, settle=not follows_on)

    def stored(self, stored: StoredMinutes) -> None:
        """Minutes that the wearable kept while it was out of range."""
        total = stored.step_total_before
        for index, count in enumerate(stored.minutes, stored.first_minute):
            total += count.steps
            self._counted(index, count, total, settle=True)

    def estimated(self, minute: Minute, worn: bool) -> None:
        """A minute that the server counted from raw samples."""
        self._add(MeasuredMinute.estimated(minute, worn))

    def fall(self, fall: Fall) -> None:
        """One that the estimators found. The alarms' own way has seen most of them first."""
        ticks_ms = round(fall.t * 1000)
        time_ms, clock = self.clock.utc_ms(ticks_ms), self.clock
        self.results.alarms.append(
            Alarm(
                self.context.address, clock.boot, ticks_ms, "fall", time_ms, fall.details(), clock.confirmed
            )
        )

    def _counted(self, index: int, count: MinuteCount, step_total: int, *, settle: bool) -> None:
        covered_s = 60 if count.counts is not None or not count.worn else 0
        measured = MeasuredMinute(index, covered_s, count.worn, count.counts, count.steps, step_total)
        if (row := self._add(measured)) and settle:
            self.results.finished.append(row)

    def _add(self, measured: MeasuredMinute) -> MinuteRow | None:
        clock, ticks_ms = self.clock, measured.number * MINUTE_MS
        began_ms = clock.utc_ms(ticks_ms)
        if (owner := self.context.assignment_during(began_ms, began_ms + MINUTE_MS)) is None:
            return None
        start_ms = clock.minute_zero_ms + ticks_ms
        row = measured.to_row(owner.id, owner.resident_id, clock.key_ms, start_ms, owner.step_length_m)
        self.results.minutes.append(row)
        return row
