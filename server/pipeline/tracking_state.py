"""The estimators' state for one resident and one boot, with the gaps in what they have been fed."""

from dataclasses import dataclass, field, replace
from typing import Self

from estimators.position import Place
from estimators.reckoning import DeadReckoning
from estimators.tracker import Tracker
from server.alerts.silence import SITUATION
from server.alerts.situation import Situation
from server.pipeline.clock import MAX_DELAY_MS, BootClock
from server.pipeline.context import Assignment
from server.pipeline.stream import Stream
from server.pipeline.track import Track
from server.store.clock_steps import shifted

GAP_MS = 25_000  # a shorter break holds nothing that a rule would raise
KEEP_GAPS = 12


def _shifted(situation: Situation, step_ms: int) -> Situation:
    return SITUATION.validate_python(shifted(SITUATION.dump_python(situation), step_ms))


@dataclass
class Gap:
    """A time from which no packet came, and how things stood before it. Another gateway may deliver it."""

    start_ms: int
    end_ms: int
    boot_ms: int = 0
    situation: Situation | None = None
    reckoning: DeadReckoning | None = None
    newest_ticks_ms: int = -1
    step_total: int | None = None


@dataclass
class TrackingState:
    assignment_id: int
    resident_id: int
    boot_ms: int
    stream: Stream
    situation: Situation
    trace: Track = field(default_factory=Track)
    reported_ms: int = 0
    worn: bool = True
    sensor_ok: bool = True
    battery_pct: int | None = None
    status_ticks_ms: int = -1
    counts_itself_worn: bool = True  # by the last minute of its tally
    judged_ms: int = 0
    loudest_dbm: int | None = None  # of the beacons since then
    loudest_beacon: str | None = None
    gaps: list[Gap] = field(default_factory=list)
    late: "TrackingState | None" = None  # the estimators that are working through one of the gaps

    @classmethod
    def begin(
        cls, assignment: Assignment, clock: BootClock, time_ms: int, previous: "TrackingState | None"
    ) -> Self:
        who = (assignment.id, assignment.resident_id, clock.key_ms)
        if previous and previous.assignment_id == assignment.id:  # a reboot: the resident is where they were
            previous.note_gap(time_ms)
            stream = Stream(previous.stream.tracker.restarted())
            return cls(*who, stream, previous.situation, previous.trace, time_ms, gaps=previous.gaps)
        # A wearable that was on before has reckoned a way of its own, which is no part of this resident's.
        tracker = Tracker.begin(start=assignment.start)
        if assignment.start and clock.origin_ms < assignment.since_ms - MAX_DELAY_MS:
            tracker.reckoning = None
        situation = Situation(assignment.resident_id, time_ms, time_ms)
        return cls(*who, Stream(tracker), situation, reported_ms=time_ms, gaps=[Gap(0, time_ms - GAP_MS)])

    def note_gap(self, time_ms: int) -> None:
        """Call before a packet of that time changes anything."""
        if time_ms - self.reported_ms > GAP_MS:
            stream = self.stream
            before = (self.situation.copy(), stream.tracker.reckoning, stream.newest_ms, stream.step_total)
            self.gaps.append(Gap(self.reported_ms, time_ms, self.boot_ms, *before))
            if len(self.gaps) > KEEP_GAPS:  # the shortest goes, but never the newest
                self.gaps.remove(min(self.gaps[:-1], key=lambda gap: gap.end_ms - gap.start_ms))

    def for_late_packet(
        self, assignment: Assignment, clock: BootClock, time_ms: int
    ) -> "TrackingState | None":
        """The estimators for a packet from within a gap. None for any other."""
        gap = next((gap for gap in self.gaps if gap.start_ms < time_ms < gap.end_ms), None)
        if gap is None or assignment.id != self.assignment_id:
            return None
        late = self.late
        if late is None or not gap.start_ms <= late.reported_ms < gap.end_ms:
            late = self._resume(gap, assignment, clock, time_ms)
        elif late.boot_ms != clock.key_ms:
            late = TrackingState.begin(assignment, clock, time_ms, late)
        self.late, late.gaps = late, []
        return late

    def _resume(self, gap: Gap, assignment: Assignment, clock: BootClock, time_ms: int) -> "TrackingState":
        late = TrackingState.begin(assignment, clock, time_ms, None)
        if gap.situation:
            spot, late.situation = gap.situation.position, gap.situation.copy()
            late.stream = Stream(Tracker.begin(start=Place(spot.floor_id, spot.x, spot.y) if spot else None))
            late.stream.tracker.reckoning = None
            if gap.boot_ms == clock.key_ms:
                late.stream.tracker.reckoning = gap.reckoning
                late.stream.newest_ms, late.stream.step_total = gap.newest_ticks_ms, gap.step_total
        return late

    def shift(self, step_ms: int) -> None:
        """Follow a step of the server's clock."""
        self.reported_ms += step_ms
        self.judged_ms += step_ms
        self.situation = _shifted(self.situation, step_ms)
        latest = self.trace.latest and replace(self.trace.latest, time_ms=self.trace.latest.time_ms + step_ms)
        self.trace = replace(self.trace, latest=latest, stored=None, trail=[])
        for gap in self.gaps:
            gap.start_ms, gap.end_ms = gap.start_ms and gap.start_ms + step_ms, gap.end_ms + step_ms
            gap.situation = gap.situation and _shifted(gap.situation, step_ms)
        if self.late:
            self.late.shift(step_ms)
