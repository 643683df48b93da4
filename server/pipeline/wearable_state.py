"""Everything that the pipeline remembers about one wearable, and the way of a packet through it."""

import math
from dataclasses import dataclass, field

from pydantic_core import to_json

from estimators.position import Sighting
from estimators.tracker import Events
from gateway.packets import bodies
from gateway.packets.codec import Packet, Reception
from server.alerts.exit_evidence import signals_in
from server.alerts.silence import SITUATION
from server.pipeline.clock import MAX_DELAY_MS, BootClock, Clocks
from server.pipeline.context import Assignment, Context
from server.pipeline.minute_rows import Filing
from server.pipeline.results import Results
from server.pipeline.tracking_state import TrackingState
from server.store.clock_steps import FUTURE_MS
from server.store.floors import Layout
from server.store.journal import Entry
from server.store.minutes import MINUTE_MS
from server.store.presence import Spot

STRAGGLER_MS = 2_000  # the mesh reorders packets by less
JUDGE_EVERY_MS = 900  # of the wearable's time: so with each report of someone walking


@dataclass
class WearableState:
    clocks: Clocks = field(default_factory=Clocks)
    wearing: TrackingState | None = None
    # The boot and ticks of the tally filed last. Its copies repeat it, and later ones its finished minute.
    _filed: tuple[int, int] = (0, -1)

    def handle(self, entry: Entry, reception: Reception, context: Context, results: Results) -> None:
        packet = reception.packet
        if (
            self.wearing and self.wearing.reported_ms > entry.accepted_ms + FUTURE_MS
        ):  # dated by a wrong clock
            self.clocks, self.wearing = Clocks(), None
        # Alarms overtake a gateway's spool. So that its length changes no result, they refine no clock,
        # and their ticks say nothing about how far the stream has come.
        overtook = isinstance(packet.body, bodies.Alarm)
        clock = self.clocks.observe(
            packet.boot,
            packet.ticks_ms,
            entry.received_ms,
            bool(entry.confirmed),
            accepted_ms=entry.accepted_ms,
            refine=not overtook,
        )
        filing = Filing(clock, context, results)
        if fault := self._file(packet, filing):
            results.faults.append((entry.gateway_id, fault[0], f"From {reception.device}: {fault[1]}."))
        time_ms = clock.utc_ms(packet.ticks_ms)
        assignment = None if overtook else context.assignment_during(time_ms, time_ms + 1)
        if assignment and (wearing := self._wearing(assignment, clock, time_ms, results)):
            total_before = wearing.stream.step_total
            events = _estimate(wearing, reception, context)
            _record(wearing, events, filing, assignment)
            counted = 0 if total_before is None else (wearing.stream.step_total or 0) - total_before
            if _observe(wearing, max(counted, len(events.steps)), events, packet, filing, assignment):
                judged = results.situations if wearing is self.wearing else results.past_situations
                judged.append(wearing.situation.copy())

    def _file(self, packet: Packet, filing: Filing) -> tuple[str, str] | None:
        """Returns the kind and cause of a fault, if there is one."""
        match body := packet.body:
            case bodies.Summary() | bodies.Steps():
                filed, self._filed = self._filed, (filing.clock.key_ms, packet.ticks_ms)
                if filed != self._filed:
                    filing.running(packet.ticks_ms, body.tally)
                    if (filed[0], filed[1] // MINUTE_MS) != (
                        filing.clock.key_ms,
                        packet.ticks_ms // MINUTE_MS,
                    ):
                        filing.last_finished(packet.ticks_ms, body.tally)
            case bodies.Alarm():
                time_ms = filing.clock.utc_ms(min(body.at_ticks_ms, packet.ticks_ms))
                if not filing.context.assignment_during(time_ms, time_ms + 1):
                    return "unassigned_alarm", f"a {body.cause} alarm from a wearable that no resident has"
            case bodies.StoredMinutes():
                clock = self.clocks.find(body.boot)
                if clock is None:
                    return "undated_minutes", f"minutes from boot {body.boot}, of which no packet was heard"
                end_ms = clock.utc_ms((body.first_minute + len(body.minutes)) * MINUTE_MS)
                if end_ms > filing.clock.utc_ms(packet.ticks_ms) + MAX_DELAY_MS:
                    return "undated_minutes", "minutes that have not happened yet"
                Filing(clock, filing.context, filing.results).stored(body)
        return None

    def _wearing(
        self, assignment: Assignment, clock: BootClock, time_ms: int, results: Results
    ) -> TrackingState | None:
        """The state that a packet of that time belongs to; None if that state is past."""
        current = self.wearing
        older = current is not None and time_ms < current.reported_ms
        if (
            current
            and time_ms < current.reported_ms - STRAGGLER_MS
            and (late := current.for_late_packet(assignment, clock, time_ms))
        ):
            current = late
        elif not current or current.assignment_id != assignment.id or current.boot_ms != clock.key_ms:
            if older:
                return None
            self.report(results)
            current = self.wearing = TrackingState.begin(assignment, clock, time_ms, current)
        else:
            current.note_gap(time_ms)
        if current.stream.tracker.profile is not assignment.profile:
            current.stream.tracker.use(assignment.profile)
        current.reported_ms = max(current.reported_ms, time_ms)
        return current

    def report(self, results: Results) -> None:
        """Add the newest that is known of the resident."""
        if wearing := self.wearing:
            situation = wearing.situation
            results.presence.append(
                {
                    "resident_id": wearing.resident_id,
                    "reported_ms": wearing.reported_ms,
                    "worn": situation.taken_off_ms is None and situation.seems_off_ms is None,
                    "battery_pct": wearing.battery_pct,
                    "position": to_json(vars(spot)).decode() if (spot := wearing.trace.latest) else None,
                    "trail": to_json([(point.x, point.y) for point in wearing.trace.trail]).decode(),
                    "situation": SITUATION.dump_json(situation).decode(),
                }
            )


def _estimate(wearing: TrackingState, reception: Reception, context: Context) -> Events:
    stream, site, ticks_ms = wearing.stream, context.layout.site, reception.packet.ticks_ms
    events = Events()
    match body := reception.packet.body:
        case bodies.Summary():
            events = stream.summary(ticks_ms, body, site)
        case bodies.Steps():
            events = stream.steps(ticks_ms, body, site)
        case bodies.Samples():
            stream.samples.append((ticks_ms, body))
        case bodies.Sightings():
            stream.sightings += [
                Sighting((ticks_ms - b.age_ms) / 1000, b.address, b.rssi_dbm) for b in body.beacons
            ]
        case bodies.Status() if ticks_ms > wearing.status_ticks_ms:
            wearing.worn, wearing.sensor_ok = body.worn, body.sensor_ok
            wearing.battery_pct, wearing.status_ticks_ms = body.battery_pct, ticks_ms
    if reception.beacon and reception.rssi_dbm:
        stream.sightings.append(Sighting(ticks_ms / 1000, reception.beacon, reception.rssi_dbm))
    for beacon, rssi_dbm in signals_in(reception):
        if beacon in site.beacons and rssi_dbm > (wearing.loudest_dbm or -math.inf):
            wearing.loudest_beacon, wearing.loudest_dbm = beacon, rssi_dbm
    events += stream.release(ticks_ms, site)
    return events


def _record(wearing: TrackingState, events: Events, filing: Filing, assignment: Assignment) -> None:
    tracker = wearing.stream.tracker
    wearing.trace.model_m += sum(events.walked_m) / tracker.profile.gait.scale
    for fix in events.fixes:
        time_ms = filing.clock.utc_ms(fix.t * 1000)
        if time_ms < assignment.since_ms - MAX_DELAY_MS:  # the clock was put back while its samples waited
            continue
        if row := wearing.trace.add(fix, time_ms, filing.context.layout, wearing.resident_id):
            filing.results.positions.append(row)
    for minute in (*events.minutes, tracker.activity.running()):
        if minute:
            filing.estimated(minute, wearing.worn)
    for fall in events.falls:
        landmarks = filing.context.layout.landmarks
        if not (
            fall.needs_place
            and wearing.situation.may_be_in_bed(wearing.trace.latest, assignment.bedroom_id, landmarks)
        ):
            filing.fall(fall)


def _observe(
    wearing: TrackingState, steps: int, events: Events, packet: Packet, filing: Filing, assignment: Assignment
) -> bool:
    """Bring the situation up to date. Returns whether the alert rules should look at it."""
    situation, utc_ms = wearing.situation, filing.clock.utc_ms
    situation.reported(wearing.reported_ms, steps)
    for minute in events.minutes:
        situation.measured(utc_ms(minute.index * MINUTE_MS), round(minute.counts), minute.posture)
    if isinstance(packet.body, bodies.Summary | bodies.Steps) and packet.ticks_ms == wearing.stream.newest_ms:
        last = packet.body.tally.last_minute
        wearing.counts_itself_worn = last.worn
        situation.measured(utc_ms((packet.ticks_ms // MINUTE_MS - 1) * MINUTE_MS), last.counts, None)
    news = isinstance(packet.body, bodies.Status | bodies.Sightings) or situation.position is None
    if situation.time_ms - wearing.judged_ms < JUDGE_EVERY_MS and not news:
        return False
    wearing.judged_ms = situation.time_ms
    running = wearing.stream.tracker.activity.running()
    situation.wearing(
        says_worn=wearing.worn and wearing.counts_itself_worn,
        seems_worn=running is None or running.worn,
        sensor_ok=wearing.sensor_ok and (running is None or running.sensor_ok),
        battery_pct=wearing.battery_pct,
    )
    if wearing.loudest_dbm is not None:
        situation.heard(wearing.loudest_dbm)
        wearing.loudest_dbm = None
    if spot := wearing.trace.latest:
        trace, layout = wearing.trace, filing.context.layout
        beacon = _beacon_place(wearing.loudest_beacon, layout) if trace.outside or not spot.room_id else None
        situation.located(spot, trace.outside, trace.wheeled, assignment.bedroom_id, layout.landmarks, beacon)
    return True


def _beacon_place(address: str | None, layout: Layout) -> Spot | None:
    if (place := layout.site.beacons.get(address or "")) is None:
        return None
    room = layout.site.room_at(place)
    return Spot(0, place.floor, layout.room_ids.get((place.floor, room)), room, place.x, place.y, 0)
