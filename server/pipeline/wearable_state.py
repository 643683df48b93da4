"""All that the pipeline remembers of one wearable. `WearableState.handle` is the way of one reading."""

import logging
from dataclasses import dataclass, field

from estimators import state
from gateway.packets import bodies
from gateway.packets.codec import Packet
from server.pipeline.clock import MAX_DELAY_MS, BootClock, Clocks
from server.pipeline.recorder import Recorder
from server.pipeline.results import Results
from server.pipeline.setup_cache import Assignment, Context
from server.pipeline.stream import STRAGGLER_MS
from server.pipeline.tracking_state import TrackingState
from server.store.checkpoints import Checkpoint
from server.store.clock_steps import FUTURE_MS
from server.store.minutes import MINUTE_MS
from server.store.reading import Reading

log = logging.getLogger(__name__)


@dataclass(slots=True)
class WearableState:
    """The clocks of a wearable's boots, and the tracking of whoever wears it."""

    clocks: Clocks = field(default_factory=Clocks)
    tracking: TrackingState | None = None
    # The boot and ticks of the tally filed last. Its copies repeat it, and later ones its finished minute.
    _filed: tuple[int, int] = (0, -1)
    _newest: tuple[int, int, int] = (0, -1, 0)  # the boot, its newest minute, and the step total before that

    def handle(self, reading: Reading, context: Context, results: Results) -> None:
        """Date a reading, file its minutes, estimate, record the estimates, and update the situation."""
        packet = reading.packet
        recorder = Recorder(self._date(reading, packet), context, results)
        if fault := self._file_minutes(packet, recorder):
            results.faults.append((reading.source, fault[0], f"From {reading.address}: {fault[1]}."))
        time_ms = recorder.clock.utc_ms(packet.ticks_ms)
        if isinstance(packet.body, bodies.Alarm) or not (
            assignment := context.assignment_during(time_ms, time_ms + 1)
        ):
            return
        if not (tracking := self._tracking_at(time_ms, assignment, recorder)):
            return
        if estimated := tracking.estimate(reading, packet, context.layout.site):
            events, steps = estimated
            tracking.record(events, recorder, assignment)
            if tracking.update_situation(steps, events, packet, recorder, assignment):
                situations = results.situations if tracking is self.tracking else results.past_situations
                situations.append(tracking.situation.copy())

    def report(self, results: Results) -> None:
        """Add the newest that is known of the resident."""
        if self.tracking:
            results.presence.append(self.tracking.presence())

    def checkpoint(self, wearable_id: int, journal_id: int) -> Checkpoint:
        """The state as it is stored. Without the estimators, if they cannot be saved."""
        try:
            estimators = state.save(self.tracking) if self.tracking else b""
        except Exception:
            log.exception("the estimators of wearable %d cannot be saved", wearable_id)
            estimators = b""
        return Checkpoint(wearable_id, journal_id, None, state.save(self.clocks), estimators)

    def load(self, saved: Checkpoint) -> None:
        """The inverse of `checkpoint`. Raises ValueError."""
        self.clocks = state.restore(Clocks, saved.clocks)
        for clock in self.clocks.boots if saved.shift_ms else ():
            clock.move_to(clock.origin_ms + (saved.shift_ms or 0))
        if saved.estimators:
            self.tracking = state.restore(TrackingState, saved.estimators)
            if saved.shift_ms:
                self.tracking.shift(saved.shift_ms)

    def _date(self, reading: Reading, packet: Packet) -> BootClock:
        if self.tracking and self.tracking.reported_ms > reading.accepted_ms + FUTURE_MS:  # by a wrong clock
            self.clocks, self.tracking = Clocks(), None
        # Alarms overtake a gateway's spool. So that its length changes no result, they refine no clock,
        # and their ticks say nothing about how far the stream has come.
        return self.clocks.observe(
            packet.boot,
            packet.ticks_ms,
            reading.received_ms,
            reading.confirmed,
            accepted_ms=reading.accepted_ms,
            refine=not isinstance(packet.body, bodies.Alarm),
        )

    def _file_minutes(self, packet: Packet, recorder: Recorder) -> tuple[str, str] | None:
        """Returns the kind and cause of a fault, if there is one."""
        body, boot_ms = packet.body, recorder.clock.key_ms
        if isinstance(body, (bodies.Summary, bodies.Steps)):
            filed, self._filed = self._filed, (boot_ms, packet.ticks_ms)
            if filed != self._filed:
                recorder.running(packet.ticks_ms, body.tally)
                if (filed[0], filed[1] // MINUTE_MS) != (boot_ms, minute := packet.ticks_ms // MINUTE_MS):
                    total = body.tally.step_total - body.tally.steps_this_minute
                    follows_on = self._newest == (boot_ms, minute - 1, total - body.tally.last_minute.steps)
                    self._newest = max(self._newest, (boot_ms, minute, total))
                    recorder.last_finished(packet.ticks_ms, body.tally, follows_on=follows_on)
        elif isinstance(body, bodies.Alarm):
            time_ms = recorder.clock.utc_ms(min(body.at_ticks_ms, packet.ticks_ms))
            if not recorder.context.assignment_during(time_ms, time_ms + 1):
                return "unassigned_alarm", f"a {body.cause} alarm from a wearable that no resident has"
        elif isinstance(body, bodies.StoredMinutes):
            if (clock := self.clocks.find(body.boot)) is None:
                return "undated_minutes", f"minutes from boot {body.boot}, of which no packet was heard"
            end_ms = clock.utc_ms((body.first_minute + len(body.minutes)) * MINUTE_MS)
            if end_ms > recorder.clock.utc_ms(packet.ticks_ms) + MAX_DELAY_MS:
                return "undated_minutes", "minutes that have not happened yet"
            Recorder(clock, recorder.context, recorder.results).stored(body)
        return None

    def _tracking_at(self, time_ms: int, assignment: Assignment, recorder: Recorder) -> TrackingState | None:
        """The state that a reading of that time belongs to; None if that state is past."""
        current, clock = self.tracking, recorder.clock
        if (
            current
            and time_ms < current.reported_ms - STRAGGLER_MS
            and (late := current.for_late_packet(assignment, clock, time_ms))
        ):
            current = late
        elif not current or current.assignment_id != assignment.id or current.boot_ms != clock.key_ms:
            if current and time_ms < current.reported_ms:
                return None
            self.report(recorder.results)
            current = self.tracking = TrackingState.begin(assignment, clock, time_ms, current)
        else:
            current.note_gap(time_ms)
        if current.stream.tracker.profile is not assignment.profile:
            current.stream.tracker.use(assignment.profile)
        current.reported_ms = max(current.reported_ms, time_ms)
        return current
