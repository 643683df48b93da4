"""Filing a wearable's minutes and falls under the resident who wore it at the time.

None of this depends on the order in which packets arrive, or on how often.
"""

from dataclasses import dataclass

from estimators.activity import Minute
from estimators.falls import Fall
from gateway.packets.bodies import MinuteCount, StoredMinutes, Tally
from server.pipeline.clock import BootClock
from server.pipeline.context import Context
from server.pipeline.results import Results
from server.store.alarms import Alarm
from server.store.minutes import MINUTE_MS, MinuteRow


@dataclass(slots=True)
class Filing:
    clock: BootClock
    context: Context
    results: Results

    def running(self, ticks_ms: int, tally: Tally) -> None:
        """The steps so far in the minute that a wearable is in."""
        count = MinuteCount(tally.steps_this_minute, None)
        self._counted(ticks_ms // MINUTE_MS, count, tally.step_total, finished=False)

    def last_finished(self, ticks_ms: int, tally: Tally) -> None:
        if ticks_ms >= MINUTE_MS:
            total = tally.step_total - tally.steps_this_minute
            self._counted(ticks_ms // MINUTE_MS - 1, tally.last_minute, total, finished=True)

    def stored(self, stored: StoredMinutes) -> None:
        total = stored.step_total_before
        for index, count in enumerate(stored.minutes, stored.first_minute):
            total += count.steps
            self._counted(index, count, total, finished=True)

    def estimated(self, minute: Minute, worn: bool) -> None:
        """A minute that the server counted from raw samples."""
        if row := self._row(minute.index):
            row["covered_s"] = round(minute.covered_s)
            row["worn"] = worn and minute.worn
            if row["worn"]:
                row["counts"], row["steps"] = round(minute.counts), minute.steps
                if minute.actigraph_counts is not None:
                    row["actigraph_counts"] = round(minute.actigraph_counts)
                row["posture"], row["cadence_spm"], row["speed_ms"] = (
                    minute.posture,
                    minute.cadence_spm,
                    minute.speed_ms,
                )
                if minute.steps:
                    row["step_length_m"] = minute.distance_m / minute.steps
            self.results.add_minute(row)

    def fall(self, fall: Fall) -> None:
        """One that the estimators found. The alarms' own way has seen most of them first."""
        ticks_ms = round(fall.t * 1000)
        time_ms, clock = self.clock.utc_ms(ticks_ms), self.clock
        self.results.alarms.append(
            Alarm(
                self.context.address, clock.boot, ticks_ms, "fall", time_ms, fall.details(), clock.confirmed
            )
        )

    def _counted(self, index: int, count: MinuteCount, step_total: int, *, finished: bool) -> None:
        if row := self._row(index):
            row["covered_s"] = 60 if count.counts is not None or not count.worn else 0
            row["worn"], row["counts"] = count.worn, count.counts
            row["steps"], row["step_total"] = count.steps, step_total
            self.results.add_minute(row)
            if finished:
                self.results.finished.append(row)

    def _row(self, index: int) -> MinuteRow | None:
        began_ms = self.clock.utc_ms(index * MINUTE_MS)
        assignment = self.context.assignment_during(began_ms, began_ms + MINUTE_MS)
        if assignment is None:
            return None
        return {
            "assignment_id": assignment.id,
            "boot_ms": self.clock.key_ms,
            "minute": index,
            "resident_id": assignment.resident_id,
            "start_ms": self.clock.minute_zero_ms + index * MINUTE_MS,
            "covered_s": 0,
            "worn": True,
            "counts": None,
            "steps": 0,
            "step_length_m": assignment.step_length_m,
            "step_total": None,
            "actigraph_counts": None,
            "posture": None,
            "cadence_spm": None,
            "speed_ms": None,
        }
