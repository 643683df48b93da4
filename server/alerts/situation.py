"""What the alert rules know about one resident, as of the wearable's newest report.

It runs on the wearable's time, so a backlog gives the alerts that live packets would have given.
It is saved with the estimators, and so its timers survive a restart. Every field whose name ends in `_ms` is
a moment, and moves with a step of the server's clock.
"""

import math
from dataclasses import dataclass, field, replace

from estimators.activity import Posture
from estimators.floor import Use
from server.alerts.exit_evidence import Evidence, Exits, SignalLevel, chance_within
from server.store.landmarks import Landmarks
from server.store.minutes import MINUTE_MS
from server.store.presence import SURE_RADIUS_M, Spot

# Signals wander while someone rests. So once they have settled, only steps or a long way count as a move.
SETTLE_MS = 60_000
STEPS_TO_LEAVE = 4  # fewer may be a turn in bed
WHEELED_M = 5.0
# How long another room must be named before a stay ends, by whether the resident has settled.
ROOM_PATIENCE_MS = {False: 10_000, True: 300_000}
# After steps in a gap this long, nobody knows where the resident has been.
UNSEEN_MS = 300_000

MOVING_MS = 6_000  # after a step, or after being wheeled
SIGNAL_LOST_REPORTS, REPORTS_APART_MS = 4, 4_000  # in a row without a beacon; fewer may be lost sightings

LOUDEST_FOR_MS = 8_000  # after that, which beacon was the loudest says nothing of where they are

# Somebody may be in bed within the position's radius of it, held between these.
BED_WITHIN_M = (1.5, 6.0)
EDGE_OF_BED_M = 0.3

# A still sensor counts 0, and a shift in a chair some tens.
MOVED_COUNTS = 10
# No person gives the same counts, other than none, in so many minutes running.
STUCK_MINUTES = 30
UNMEASURED_MS = 4 * MINUTE_MS  # of reports without a measured minute, from a wearable that used to measure
CHARGED_PCT = 5  # a smaller rise is the battery's voltage wavering


@dataclass(frozen=True)
class Stay:
    """An unbroken time in one room."""

    since_ms: int
    floor_id: int | None
    room_id: int | None
    room: str | None
    use: Use | None


@dataclass
class Situation:
    """One resident's place, movement and wearable, each with the time since when it has been so."""

    resident_id: int
    time_ms: int
    moved_ms: int  # the last step or stir
    position: Spot | None = None

    stepped_ms: int | None = None
    still_until_ms: int | None = None  # the end of the last minute in which stillness was measured
    lying_ms: int | None = None

    stay: Stay | None = None
    knows_bed: bool = False
    up_ms: int | None = None  # out of bed since; None in bed
    bed_chance: float = 1.0  # while `in_bed`, that of being in it and not beside it
    exits: Exits = field(default_factory=Exits)
    signal: SignalLevel | None = None

    taken_off_ms: int | None = None  # by the wearable's own word
    seems_off_ms: int | None = None  # by its readings, which must never silence a care alert
    stuck: bool = False
    broken_ms: int | None = None  # since when its motion sensor has not worked
    battery_pct: int | None = None
    battery_ms: int = 0

    _rest: Spot | None = None  # where the resident has settled
    _set_off_ms: int = 0
    _wheeled_ms: int = 0
    # The reports since a beacon was last heard: the first, the latest, and how many.
    _no_beacon_ms: int | None = None
    _counted_ms: int | None = None
    _no_beacon_reports: int = 0
    _upright: bool = False
    _unmeasured_ms: int | None = None  # the first report since the last measured minute
    _recent_steps: int = 0
    _entered_ms: int = 0
    _strayed_ms: int | None = None
    _minute_ms: int = 0
    _counts: int | None = None
    _repeats: int = 0

    def copy(self) -> "Situation":
        twin = object.__new__(Situation)  # several times quicker than `copy.copy`
        twin.__dict__ = self.__dict__.copy()
        return twin

    @property
    def in_bed(self) -> bool:
        return self.knows_bed and self.up_ms is None

    @property
    def lost_ms(self) -> int:
        """When anything last told where the resident is. Reports without steps or beacons do not."""
        if self._no_beacon_ms is None or self._no_beacon_reports < SIGNAL_LOST_REPORTS:
            return self.time_ms
        return max(self._no_beacon_ms, self.stepped_ms or 0)

    def may_be_in_bed(self, spot: Spot | None, bedroom_id: int | None, landmarks: Landmarks) -> bool:
        """By that position alone. Where no bed is known, any living room may have one."""
        if spot is None or spot.floor_id is None:
            return True
        if not (bedroom_id or landmarks.beds):
            return landmarks.uses.get(spot.room_id, "living") == "living"
        return self._from_bed_m(spot, bedroom_id, landmarks) <= self._bed_within_m(spot)

    def note_signal(self, rssi_dbm: float) -> None:
        """Take the loudest beacon since the last call."""
        before = self.signal or SignalLevel(self.time_ms, rssi_dbm, rssi_dbm)
        self.signal = before.updated(self.time_ms, rssi_dbm)
        self._no_beacon_ms, self._counted_ms, self._no_beacon_reports = None, None, 0

    def note_report(self, time_ms: int, steps: int) -> None:
        """Take a report, with the steps since the last one."""
        unseen, self.time_ms = time_ms - self.time_ms > UNSEEN_MS, max(self.time_ms, time_ms)
        if self.signal and self.time_ms - (self._counted_ms or self.signal.time_ms) >= REPORTS_APART_MS:
            self._no_beacon_ms, self._counted_ms = self._no_beacon_ms or self.time_ms, self.time_ms
            self._no_beacon_reports += 1
        if self.still_until_ms is not None and (unseen or self._unmeasured_ms is None):
            self._unmeasured_ms = self.time_ms
        if not steps:
            return
        paused = self.stepped_ms is None or self.time_ms - self.stepped_ms > SETTLE_MS
        self._recent_steps = steps + (0 if paused else self._recent_steps)
        self.stepped_ms = self.moved_ms = self.time_ms
        self.lying_ms = None
        if self._recent_steps >= STEPS_TO_LEAVE:
            if unseen:
                self.stay, self.up_ms, self.exits = None, None, Exits()
            self._set_off()

    def note_minute(self, start_ms: int, counts: int | None, posture: Posture | None) -> None:
        """Take a finished minute in which the wearable was not known to be off."""
        if counts is None or start_ms < self._minute_ms + MINUTE_MS // 2:
            return
        self._minute_ms, self._unmeasured_ms = start_ms, None
        self._upright = posture == "upright"
        self._repeats, self._counts = self._repeats + 1 if counts and counts == self._counts else 1, counts
        self.stuck = self._repeats >= STUCK_MINUTES
        if self.still_until_ms is None:  # nothing is known of the time before the first minute
            self.moved_ms = max(self.moved_ms, start_ms)
        self.still_until_ms = start_ms + MINUTE_MS
        if counts >= MOVED_COUNTS and not self.stuck:
            self.moved_ms = max(self.moved_ms, self.still_until_ms)
        if posture == "upright":
            self.lying_ms = None
        elif posture == "lying" and self.lying_ms is None:
            self.lying_ms = max(start_ms, self.stepped_ms or 0)

    def note_wear(
        self, *, says_worn: bool, seems_worn: bool, sensor_ok: bool, battery_pct: int | None
    ) -> None:
        if not says_worn:
            self.moved_ms, self.lying_ms, self._unmeasured_ms = self.time_ms, None, None
        unmeasured = self._unmeasured_ms is not None and self.time_ms - self._unmeasured_ms > UNMEASURED_MS
        self.broken_ms = (
            (self.broken_ms or self.time_ms) if self.stuck or unmeasured or not sensor_ok else None
        )
        says_worn |= not sensor_ok
        self.taken_off_ms = None if says_worn else self.taken_off_ms or self.time_ms
        self.seems_off_ms = None if seems_worn else self.seems_off_ms or self.time_ms
        known = self.battery_pct
        if battery_pct is not None and (known is None or not known <= battery_pct < known + CHARGED_PCT):
            self.battery_pct, self.battery_ms = battery_pct, self.time_ms

    def note_position(
        self,
        spot: Spot,
        outside: float,
        wheeled: bool,
        bedroom_id: int | None,
        landmarks: Landmarks,
        beacon: Spot | None = None,
    ) -> None:
        """Take a position, with `outside` and `wheeled` of its `Fix`, and the loudest beacon's place."""
        if self.position is None or (self.position.floor_id, self.position.room_id) != (
            spot.floor_id,
            spot.room_id,
        ):
            self._entered_ms = self.time_ms
        self._wheeled_ms = self.time_ms if wheeled else self._wheeled_ms
        if self.position is None or wheeled or (self._rest and spot.distance_m(self._rest) > WHEELED_M):
            self._set_off()
        self.position = spot
        if self._rest is None and self.time_ms - self._set_off_ms >= SETTLE_MS:
            self._rest = spot

        self.knows_bed = spot.floor_id is not None and bool(bedroom_id or landmarks.beds)
        if self._rest is not None:
            self._note_bed(spot, bedroom_id, landmarks)
        self._note_room(spot, landmarks)
        if self.lost_ms == self.time_ms:
            walking = self.time_ms - (self.stepped_ms or 0) <= MOVING_MS
            wheeled = self.time_ms - self._wheeled_ms <= MOVING_MS
            fading = self.signal is not None and self.signal.fading
            if self.signal is None or self.time_ms - self.signal.time_ms > LOUDEST_FOR_MS:
                beacon = None
            evidence = Evidence(spot, outside, walking, wheeled, fading, self.in_bed, bedroom_id, beacon)
            self.exits = self.exits.updated(evidence, landmarks)

    def _set_off(self) -> None:
        self._rest, self._set_off_ms = None, self.time_ms
        self.up_ms = self.up_ms or self.time_ms

    def _note_room(self, spot: Spot, landmarks: Landmarks) -> None:
        if self.stay:
            if self.in_bed or (self.stay.floor_id, self.stay.room_id) == (spot.floor_id, spot.room_id):
                self._strayed_ms = None
                if self.stay.room_id == spot.room_id:  # whose name or use may have been changed
                    self._restate(self.stay, spot.room, landmarks.uses.get(spot.room_id))
                return
            self._strayed_ms = self._strayed_ms or self.time_ms
            if self.time_ms - self._strayed_ms < ROOM_PATIENCE_MS[self._rest is not None]:
                return
        since_ms = self._entered_ms if self.stay else self.time_ms
        self.stay = Stay(since_ms, spot.floor_id, spot.room_id, spot.room, landmarks.uses.get(spot.room_id))
        self._strayed_ms = None

    def _restate(self, stay: Stay, room: str | None, use: Use | None) -> None:
        if (stay.room, stay.use) != (room, use):
            self.stay = replace(stay, room=room, use=use)

    def _note_bed(self, spot: Spot, bedroom_id: int | None, landmarks: Landmarks) -> None:
        distance_m = self._from_bed_m(spot, bedroom_id, landmarks)
        if self.up_ms is not None and distance_m <= self._bed_within_m(spot):
            self.up_ms = self.stay = None
        doubt = (1 if spot.radius_m <= SURE_RADIUS_M else 4) * (4 if self._upright else 1)
        self.bed_chance = round(chance_within(EDGE_OF_BED_M, distance_m, spot.radius_m) / doubt, 3)

    def _bed_within_m(self, spot: Spot) -> float:
        """Somebody who is known to be lying gets no more than the radius."""
        return min(max(spot.radius_m, BED_WITHIN_M[0] * (self.lying_ms is None)), BED_WITHIN_M[1])

    def _from_bed_m(self, spot: Spot, bedroom_id: int | None, landmarks: Landmarks) -> float:
        """Without a bedroom, any bed will do. In a bedroom with no bed drawn, anywhere does."""
        room_id = spot.room_id
        if bedroom_id not in (None, room_id):
            # Before the first step the room rests on signals alone, which often name the one next door.
            if self.stepped_ms is not None or landmarks.floor_ids.get(bedroom_id) != spot.floor_id:
                return math.inf
            room_id = bedroom_id
        distances_m = (bed.distance_m(spot.x, spot.y) for bed in landmarks.beds.get(room_id, ()))
        unmarked_m = 0 if bedroom_id and bedroom_id == spot.room_id else math.inf
        return min(distances_m, default=unmarked_m)
