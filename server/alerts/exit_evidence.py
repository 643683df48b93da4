"""The evidence that a resident is at an exit, or has gone through it.

No one point decides. The evidence is the chance of being at or beyond a door, the direction of travel, and
signals that fade; `rules.left_home` adds silence. Further evidence, such as a contact on the door, belongs in
`Exits`. The dataclasses here are replaced, never changed; `frozen` would make each report slower.
"""

import math
from dataclasses import dataclass
from operator import itemgetter
from typing import NamedTuple, Self

import shapely

from server.store.landmarks import Exit, Landmarks
from server.store.presence import Spot

SIGMAS_IN_RADIUS = 2.146  # of a round normal distribution, of which the radius holds 90 %

# Each pair is the chance at which a state begins, and that below which it ends.
AT_EXIT_M, AT_EXIT = 2.5, (0.5, 0.42)
OUTSIDE, MAYBE_OUTSIDE = (0.7, 0.3), (0.35, 0.15)
# The position filter knows nothing of these. Each multiplies its odds of being outside.
FADED_ODDS, OWN_BEDROOM_ODDS, OTHERS_BEDROOM_ODDS = 4.0, 0.3, 3.0
OWN_BEACON_ODDS = 0.1  # where the loudest beacon is their bedroom's, and that is not by the door
INNER_BEACON_CHANCE = 0.3  # at most, where any beacon that is not by the door is as loud as usual
# The filter can take faint signals for a room without a beacon. After a ride to a door, doubt stays.
RIDDEN_PAST_CHANCE, RIDDEN_PAST_MS = 0.05, 90_000
# Further from an exit, a place off every room is outside only if its whole circle is. Otherwise it is a
# passage that nobody has drawn, or an error.
DOORSTEP_M = 6.0

# How far from a door somebody may be last heard, and still be through it before the next report is missed.
# The position of somebody who is wheeled lags by two reports.
REACH_M = {"wheeled towards": 16.0, "approaching": 8.0, "other": 3.5, "receding": 1.0}
HEADING_M_S = 0.2  # slower than this, the distance to a door says nothing of the direction
HEADING_OVER_MS = 4_000

FADED_DB = 8.0  # an outer wall or door takes about this much
JUST_FADED_MS = 20_000
# Over which the loudest signal is averaged. What is usual sinks slowly, so that a fade is remembered.
RECENT_MS, USUAL_RISING_MS, USUAL_SINKING_MS = 4_000, 60_000, 300_000


def chance_within(reach_m: float, distance_m: float, radius_m: float) -> float:
    """That the true place is within `reach_m` of something that is `distance_m` from the estimate."""
    sigma_m = max(radius_m, 0.5) / SIGMAS_IN_RADIUS
    return 0.5 * math.erfc((distance_m - reach_m) / sigma_m / math.sqrt(2))


@dataclass(slots=True)
class SignalLevel:
    """The loudest beacon's RSSI, of late and as usual."""

    time_ms: int
    recent_dbm: float
    usual_dbm: float
    faded_ms: int | None = None  # since when the one has been well below the other

    @property
    def fading(self) -> bool:
        return self.faded_ms is not None

    @property
    def just_faded(self) -> bool:
        return self.faded_ms is not None and self.time_ms - self.faded_ms <= JUST_FADED_MS

    def updated(self, time_ms: int, rssi_dbm: float) -> Self:
        """The level after one more signal."""
        elapsed_ms = max(time_ms - self.time_ms, 0)
        usual_ms = USUAL_RISING_MS if rssi_dbm > self.usual_dbm else USUAL_SINKING_MS
        recent_dbm = rssi_dbm + (self.recent_dbm - rssi_dbm) * math.exp(-elapsed_ms / RECENT_MS)
        usual_dbm = rssi_dbm + (self.usual_dbm - rssi_dbm) * math.exp(-elapsed_ms / usual_ms)
        faded_ms = (self.faded_ms or time_ms) if usual_dbm - recent_dbm >= FADED_DB else None
        return type(self)(time_ms, recent_dbm, usual_dbm, faded_ms)


class Evidence(NamedTuple):
    """What is known at one report."""

    spot: Spot
    outside: float = 0.0  # the position filter's chance of being off every room
    walking: bool = False
    wheeled: bool = False
    fading: bool = False
    in_bed: bool = False
    bedroom_id: int | None = None
    beacon: Spot | None = None  # the place of the loudest


@dataclass(slots=True)
class WayOut:
    """The nearest exit that leads off the plan."""

    name: str
    distance_m: float
    moving: bool
    in_garden: bool
    reachable: float  # the chance of being near enough to slip through it unheard
    outside: float  # the chance of being outside the building
    outside_ms: int | None  # since when that has been likely
    maybe_outside_ms: int | None  # and since when it has been possible
    ridden_past_ms: int | None  # when they were last wheeled within reach of it
    # An earlier distance, and the speed towards the exit since the one before that.
    earlier_ms: int
    earlier_m: float
    approach_m_s: float


@dataclass(slots=True)
class Exits:
    """A resident's relation to the exits of their floor."""

    at: str | None = None  # the exit that they are at
    at_ms: int | None = None
    way_out: WayOut | None = None

    def updated(self, evidence: Evidence, landmarks: Landmarks) -> "Exits":
        spot = evidence.spot
        if not (ways := landmarks.exits.get(spot.floor_id)):
            return Exits()
        by_distance = sorted([(way.box.distance_m(spot.x, spot.y), way) for way in ways], key=itemgetter(0))
        at = None if evidence.in_bed else self._exit_at(spot, by_distance)
        out = [each for each in by_distance if each[1].leads_out]
        way_out = self._way_out(evidence, *out[0], landmarks) if out else None
        return Exits(at, (self.at_ms or spot.time_ms) if at else None, way_out)

    def _exit_at(self, spot: Spot, by_distance: list[tuple[float, Exit]]) -> str | None:
        least = AT_EXIT[self.at_ms is not None]
        for distance_m, way in by_distance:
            if chance_within(AT_EXIT_M, distance_m, spot.radius_m) < least:
                break
            if _opens_from(way, spot) or self.at == way.name:
                return way.name
        return None

    def _way_out(self, evidence: Evidence, distance_m: float, way: Exit, landmarks: Landmarks) -> WayOut:
        spot, moving = evidence.spot, evidence.walking or evidence.wheeled
        last = self.way_out or WayOut(
            way.name, distance_m, False, False, 0, 0, None, None, None, spot.time_ms, distance_m, 0
        )
        earlier_ms, earlier_m, approach_m_s = last.earlier_ms, last.earlier_m, last.approach_m_s
        if spot.time_ms - earlier_ms >= HEADING_OVER_MS:
            approach_m_s = round((earlier_m - distance_m) * 1000 / (spot.time_ms - earlier_ms), 2)
            earlier_ms, earlier_m = spot.time_ms, distance_m
        heading = "other"
        if moving and approach_m_s <= -HEADING_M_S:
            heading = "receding" if evidence.walking else "other"
        elif moving and approach_m_s >= HEADING_M_S:
            heading = "approaching" if evidence.walking else "wheeled towards"
        reachable = chance_within(REACH_M[heading], distance_m, spot.radius_m)
        ridden_past_ms = spot.time_ms if evidence.wheeled and reachable >= 0.5 else last.ridden_past_ms
        ridden_past = spot.time_ms - (ridden_past_ms or 0) <= RIDDEN_PAST_MS
        outside = _outside_chance(evidence, way, ridden_past, last.outside_ms is not None, landmarks)
        return WayOut(
            last.name if last.outside_ms else way.name,
            distance_m,
            moving,
            landmarks.uses.get(spot.room_id) == "outdoors",
            reachable * (moving or _opens_from(way, spot)),
            outside,
            _since_ms(last.outside_ms, spot.time_ms, outside, OUTSIDE),
            _since_ms(last.maybe_outside_ms, spot.time_ms, outside, MAYBE_OUTSIDE),
            ridden_past_ms,
            earlier_ms,
            earlier_m,
            approach_m_s,
        )


def _since_ms(
    before_ms: int | None, now_ms: int, chance: float, thresholds: tuple[float, float]
) -> int | None:
    return (before_ms or now_ms) if chance >= thresholds[before_ms is not None] else None


def _outside_chance(
    evidence: Evidence, way: Exit, ridden_past: bool, was_outside: bool, landmarks: Landmarks
) -> float:
    spot, beacon, chance, outline = (
        evidence.spot,
        evidence.beacon,
        evidence.outside,
        landmarks.outlines[evidence.spot.floor_id],
    )
    if not (chance or ridden_past) and spot.room_id is not None:
        return 0.0
    by_the_door = way.box.distance_m(spot.x, spot.y) <= DOORSTEP_M + spot.radius_m
    if spot.room_id is None:
        beyond_m = outline.distance(shapely.Point(spot.x, spot.y))
        if beyond_m < spot.radius_m and not by_the_door and not was_outside:
            return 0.0
        chance = max(chance, 1 - chance_within(0, beyond_m, spot.radius_m) if beyond_m else 0)
    if ridden_past and evidence.fading and not evidence.walking:
        chance = max(chance, RIDDEN_PAST_CHANCE)
    factor = FADED_ODDS if evidence.fading and by_the_door else 1.0
    if evidence.bedroom_id is not None and spot.room_id == evidence.bedroom_id:
        factor *= OWN_BEDROOM_ODDS
    elif evidence.bedroom_id is not None and spot.room_id in landmarks.beds and ridden_past and by_the_door:
        factor *= OTHERS_BEDROOM_ODDS
    if beacon and beacon.room_id and not was_outside and way.box.distance_m(beacon.x, beacon.y) > DOORSTEP_M:
        factor = OWN_BEACON_ODDS if beacon.room_id == evidence.bedroom_id else factor
        chance = chance if evidence.fading else min(chance, INNER_BEACON_CHANCE)
    return factor * chance / (factor * chance + 1 - chance)


def _opens_from(way: Exit, spot: Spot) -> bool:
    return spot.room_id is None or spot.room_id in way.room_ids
