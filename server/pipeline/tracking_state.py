"""The estimators' state for one resident and one boot, with the gaps in what they have been fed."""

import math
from dataclasses import dataclass, field
from typing import Self

from estimators.position import Place, Sighting, Site
from estimators.reckoning import DeadReckoning
from estimators.tracker import Events, Tracker
from gateway.packets import bodies
from gateway.packets.codec import Packet
from server.alerts.silence import SITUATION
from server.alerts.situation import Situation
from server.pipeline.clock import MAX_DELAY_MS, BootClock
from server.pipeline.recorder import Recorder
from server.pipeline.setup_cache import Assignment
from server.pipeline.stream import Stream
from server.pipeline.track import Track
from server.store.clock_steps import shifted
from server.store.floors import Layout
from server.store.minutes import MINUTE_MS
from server.store.presence import Presence, Spot
from server.store.reading import Reading

GAP_MS = 25_000  # a shorter break holds nothing that a rule would raise
KEEP_GAPS = 12
GAP_EDGE_MS = 250  # a repeat of the packet at a gap's edge may be dated so much otherwise
SENSOR_TRIED_MS = 10_000  # sooner after a boot, a wearable cannot know that its sensor is still dead
EVALUATE_EVERY_MS = 900  # of the wearable's time: so with each report of someone walking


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
    filled_ms: int = 0  # the newest packet that has come from within it


@dataclass(slots=True)
class TrackingState:
    """The estimators, the track and the situation. Its fields' names are those of stored checkpoints."""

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
        """For a new assignment, or a new boot."""
        who = (assignment.id, assignment.resident_id, clock.key_ms)
        if previous and previous.assignment_id == assignment.id:  # a reboot: the resident is where they were
            previous.note_gap(time_ms)
            stream = Stream(previous.stream.tracker.restarted())
            kept = (previous.situation, previous.trace, time_ms)
            return cls(*who, stream, *kept, sensor_ok=previous.sensor_ok, gaps=previous.gaps)
        # A wearable that was on before has reckoned a way of its own, which is no part of this resident's.
        tracker = Tracker.begin(start=assignment.start)
        if assignment.start and clock.origin_ms < assignment.since_ms - MAX_DELAY_MS:
            tracker.reckoning = None
        situation = Situation(assignment.resident_id, time_ms, time_ms)
        return cls(*who, Stream(tracker), situation, reported_ms=time_ms, gaps=[Gap(0, time_ms - GAP_MS)])

    def estimate(self, reading: Reading, packet: Packet, site: Site) -> tuple[Events, int] | None:
        """What the estimators make of a reading, and its steps. None for a repeat, or a stale one."""
        stream, body, ticks_ms, total_before = (
            self.stream,
            packet.body,
            packet.ticks_ms,
            self.stream.step_total,
        )
        if isinstance(body, bodies.Status) and ticks_ms > self.status_ticks_ms:
            self.worn = body.worn
            self.sensor_ok = body.sensor_ok and (self.sensor_ok or ticks_ms > SENSOR_TRIED_MS)
            self.battery_pct, self.status_ticks_ms = body.battery_pct, ticks_ms
        if not stream.is_new(ticks_ms, packet.sequence, reading.beacon):
            return None
        heard = (
            [Sighting(ticks_ms / 1000, reading.beacon, reading.rssi_dbm)]
            if reading.beacon and reading.rssi_dbm
            else []
        )
        if isinstance(body, bodies.Sightings):
            heard = [
                *(Sighting((ticks_ms - b.age_ms) / 1000, b.address, b.rssi_dbm) for b in body.beacons),
                *heard,
            ]
        for each in heard:
            if each.rssi_dbm > (self.loudest_dbm or -math.inf) and each.beacon in site.beacons:
                self.loudest_beacon, self.loudest_dbm = each.beacon, round(each.rssi_dbm)
        events = stream.feed(ticks_ms, body, heard, site)
        counted = 0 if total_before is None else (stream.step_total or 0) - total_before
        return events, max(counted, len(events.steps))

    def record(self, events: Events, recorder: Recorder, assignment: Assignment) -> None:
        """Add the positions, minutes and falls among the events to the results."""
        tracker, layout = self.stream.tracker, recorder.context.layout
        if events.walked_m:
            self.trace.model_m += sum(events.walked_m) / tracker.profile.gait.scale
        for fix in events.fixes:
            time_ms = recorder.clock.utc_ms(fix.t * 1000)
            if (
                time_ms < assignment.since_ms - MAX_DELAY_MS
            ):  # the clock was put back while its samples waited
                continue
            if row := self.trace.add(fix, time_ms, layout, self.resident_id):
                recorder.results.positions.append(row)
        for minute in (*events.minutes, tracker.activity.running()):
            if minute:
                recorder.estimated(minute, self.worn)
        for fall in events.falls:
            in_bed = self.situation.may_be_in_bed(self.trace.latest, assignment.bedroom_id, layout.landmarks)
            if not (fall.needs_place and in_bed):
                recorder.fall(fall)

    def update_situation(
        self, steps: int, events: Events, packet: Packet, recorder: Recorder, assignment: Assignment
    ) -> bool:
        """Bring the situation up to date. Returns whether the alert rules should look at it."""
        situation, utc_ms, body = self.situation, recorder.clock.utc_ms, packet.body
        situation.note_report(self.reported_ms, steps)
        for minute in events.minutes:
            situation.note_minute(utc_ms(minute.index * MINUTE_MS), round(minute.counts), minute.posture)
        if isinstance(body, (bodies.Summary, bodies.Steps)) and packet.ticks_ms == self.stream.newest_ms:
            last = body.tally.last_minute
            self.counts_itself_worn = last.worn
            situation.note_minute(utc_ms((packet.ticks_ms // MINUTE_MS - 1) * MINUTE_MS), last.counts, None)
        news = isinstance(body, (bodies.Status, bodies.Sightings)) or situation.position is None
        if situation.time_ms - self.judged_ms < EVALUATE_EVERY_MS and not news:
            return False
        self.judged_ms = situation.time_ms
        running = self.stream.tracker.activity.running()
        situation.note_wear(
            says_worn=self.worn and self.counts_itself_worn,
            seems_worn=running is None or running.worn,
            sensor_ok=self.sensor_ok and (running is None or running.sensor_ok),
            battery_pct=self.battery_pct,
        )
        if self.loudest_dbm is not None:
            situation.note_signal(self.loudest_dbm)
            self.loudest_dbm = None
        if spot := self.trace.latest:
            track, layout = self.trace, recorder.context.layout
            beacon = _beacon_place(self.loudest_beacon, layout) if track.outside or not spot.room_id else None
            situation.note_position(
                spot, track.outside, track.wheeled, assignment.bedroom_id, layout.landmarks, beacon
            )
        return True

    def presence(self) -> Presence:
        """The newest that is known of the resident."""
        situation, track = self.situation, self.trace
        worn = situation.taken_off_ms is None and situation.seems_off_ms is None
        return Presence(
            self.resident_id,
            self.reported_ms,
            worn,
            self.battery_pct,
            track.latest,
            track.trail_json,
            situation,
        )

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
        gap = next(
            (gap for gap in self.gaps if gap.start_ms + GAP_EDGE_MS < time_ms < gap.end_ms - GAP_EDGE_MS),
            None,
        )
        if gap is None or assignment.id != self.assignment_id:
            return None
        late = self.late
        if late is None or not gap.start_ms <= late.reported_ms < gap.end_ms:
            if time_ms <= gap.filled_ms:
                return None
            late = self._resume(gap, assignment, clock, time_ms)
        elif late.boot_ms != clock.key_ms:
            late = TrackingState.begin(assignment, clock, time_ms, late)
        self.late, late.gaps, gap.filled_ms = late, [], max(gap.filled_ms, time_ms)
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
        self.trace = self.trace.shifted(step_ms)
        for gap in self.gaps:
            gap.start_ms, gap.end_ms = gap.start_ms and gap.start_ms + step_ms, gap.end_ms + step_ms
            gap.filled_ms = gap.filled_ms and gap.filled_ms + step_ms
            gap.situation = gap.situation and _shifted(gap.situation, step_ms)
        if self.late:
            self.late.shift(step_ms)


def _beacon_place(address: str | None, layout: Layout) -> Spot | None:
    if (place := layout.site.beacons.get(address or "")) is None:
        return None
    room = layout.site.room_at(place)
    return Spot(0, place.floor, layout.room_ids.get((place.floor, room)), room, place.x, place.y, 0)
