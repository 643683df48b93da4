"""One simulated wearer in a simulated building, whose reports go straight into a tracker."""

import cmath
import math
import random
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
import shapely

from estimators.floor import read_floor
from estimators.position import Fix, Place, Sighting, Site
from estimators.position.radio import Survey
from estimators.tracker import Tracker
from stepward.simulator.building import LINDEN_HOUSE, STREET, Building, Point

STEP_M, WALKING_MS = 0.6, 0.8
SPOT_M, FLOOR_DB = 0.5, 18.0
POSE_SIGMA_DB = 6.0  # of each beacon's shift, from one way of lying to the next
# About 12 % of packets are lost, three in a row on average.
LOSS_BEGINS, LOSS_ENDS = 0.045, 0.33


@dataclass(frozen=True)
class Radio:
    """How signals stray from −46 dBm at 1 m, less 21 dB a decade and the walls."""

    beacons_a_report: int = 4
    spot_sigma_db: float = 4.9
    time_sigma_db: float = 1.4
    smooth_sigma_db: float = 0.0  # shadows some metres across
    gain_db: float = 0.0
    relayed: bool = False  # each beacon's reading is a packet of its own


RADIOS = {
    "firmware": Radio(),
    "relayed": Radio(beacons_a_report=3, relayed=True),
    "noisy": Radio(spot_sigma_db=3.0, time_sigma_db=3.5, smooth_sigma_db=3.0, gain_db=-8.0),
}


class Shown(NamedTuple):
    """The newest fix after a report, and the truth."""

    t: float
    fix: Fix
    truth: Place

    @property
    def error_m(self) -> float:
        return math.dist((self.fix.place.x, self.fix.place.y), (self.truth.x, self.truth.y))


@cache
def home(building: Building = LINDEN_HOUSE, floors: int = 1) -> Site:
    plan, numbers = read_floor(building.plan()), range(1, floors + 1)
    beacons = {f"{n}/{name}": Place(n, *at) for n in numbers for name, at in building.beacons.items()}
    return Site(dict.fromkeys(numbers, plan), beacons)


@cache
def _paths(building: Building, column: int, row: int) -> list[tuple[str, float]]:
    """The beacons within reach of a spot, with their levels by distance and walls alone."""
    here, found = (column * SPOT_M + 0.01, row * SPOT_M + 0.01), []
    for name, place in building.beacons.items():
        if (distance_m := math.dist(here, place)) <= building.reach_m:
            crossings = building.walls.intersection(shapely.LineString([here, place]))
            walls = 0 if crossings.is_empty else int(shapely.get_num_geometries(crossings))
            found.append(
                (name, -46 - 21 * math.log10(math.hypot(distance_m, 1)) - building.wall_loss_db * walls)
            )
    return found


class Scene:
    """It reports as the firmware does: each second on foot, and every five at rest."""

    def __init__(
        self, seed: int, radio: Radio, room: str, building: Building = LINDEN_HOUSE, floors: int = 1
    ) -> None:
        self.chance = random.Random(seed)
        self.building, self.site, self.tracker = building, home(building, floors), Tracker.begin()
        self.room, self.place, self.floor = room, self.spot_in(room), 1
        self.t, self.unheard = self.chance.random(), False
        self.fix: Fix | None = None
        self._seed, self._radio = seed, radio
        self._reckoned, self._walked_m, self._reported_steps = 0j, 0.0, 0
        self._compass = complex(1, self.chance.gauss(0, 0.08)) * self.chance.gauss(1, 0.05)
        self._pose_db: dict[str, float] = {}
        self._gain_db = {
            name: self.chance.gauss(radio.gain_db, building.gain_sigma_db) for name in self.site.beacons
        }
        self._losing = False
        self.dead: set[str] = set()  # beacons

    def spot_in(self, room: str) -> Point:
        if room == STREET:
            return self.chance.uniform(-8, -3), self.chance.uniform(2.5, 9)
        return self.building.rooms[room].spot(self.chance)

    def turn_over(self) -> None:
        self._pose_db = {name: self.chance.gauss(0, POSE_SIGMA_DB / 2**0.5) for name in self.site.beacons}

    def leap(self, distance_m: float) -> None:
        """The wearable's reckoning jumps, though nobody has moved."""
        self._reckoned += cmath.rect(distance_m, self.chance.uniform(0, math.tau))

    def rest(self, seconds: float) -> list[Shown]:
        return [shown for _ in range(round(seconds / 5)) for shown in self._report(5.0)]

    def walk(self, room: str, end: Point | None = None) -> list[Shown]:
        shown = []
        for place in self._way(room, end, WALKING_MS, WALKING_MS):
            stride = complex(*place) - complex(*self.place)
            self._reckoned += stride * self._compass
            self.place, self._walked_m = place, self._walked_m + abs(stride)
            shown += self._report(1.0)
        return shown

    def wheel(self, room: str, speed_ms: float, end: Point | None = None) -> list[Shown]:
        """Ends with the last report on the way. The next comes less than 5 s after arriving."""
        *way, arrived = self._way(room, end, 5 * speed_ms * self.chance.random(), 5 * speed_ms)
        shown = []
        for self.place in way:
            shown += self._report(5.0)
        self.place = arrived
        return shown

    def survey(self, without: set[str]) -> Survey:
        """Standing at spots 2 m apart, in all the other rooms."""
        rows: dict[str, list[tuple[float, float, float]]] = {}
        for name, room in self.building.rooms.items():
            west, south, east, north = room.bounds
            for x in np.arange(west + 1, east, 2).tolist() if name not in without else ():
                for y in np.arange(south + 1, north, 2).tolist():
                    for beacon, rssi_dbm in (pair for _ in range(5) for pair in self.heard((x, y))):
                        rows.setdefault(beacon, []).append((x, y, rssi_dbm))
        return {beacon: np.array(readings) for beacon, readings in rows.items()}

    def _way(self, room: str, end: Point | None, first_m: float, then_m: float) -> list[Point]:
        end = end or self.spot_in(room)
        line = shapely.LineString([self.place, *self.building.route(self.room, room, end)])
        self.room, self._pose_db = room, {}
        points = [line.interpolate(m) for m in np.arange(first_m, line.length, then_m)]
        return [*((point.x, point.y) for point in points), end]

    def heard(self, place: Point) -> list[tuple[str, float]]:
        radio, spot = self._radio, (round(place[0] / SPOT_M), round(place[1] / SPOT_M))
        shadows, heard = random.Random(hash((*spot, self.floor, self._seed))), []
        for floor in self.site.floors:
            for name, level_dbm in _paths(self.building, *spot):
                beacon = f"{floor}/{name}"
                level_dbm += shadows.gauss(self._gain_db[beacon], radio.spot_sigma_db) - FLOOR_DB * abs(
                    floor - self.floor
                )
                waves = _waves(self._seed, beacon) if radio.smooth_sigma_db else ()
                level_dbm += (
                    radio.smooth_sigma_db
                    * sum(math.sin(a * place[0] + b * place[1] + phase) for a, b, phase in waves)
                    / 2**0.5
                )
                level_dbm += self.chance.gauss(self._pose_db.get(beacon, 0), radio.time_sigma_db)
                if beacon not in self.dead:
                    heard.append((beacon, float(round(level_dbm))))
        return sorted(heard, key=lambda pair: -pair[1])[: radio.beacons_a_report]

    def deliver(self, sightings: list[Sighting]) -> list[Fix]:
        return self.tracker.sightings(sightings, self.site).fixes

    def _arrives(self) -> bool:
        self._losing = self.chance.random() < (1 - LOSS_ENDS if self._losing else LOSS_BEGINS)
        return not (self._losing or self.unheard)

    def _report(self, after_s: float) -> list[Shown]:
        self.t += after_s
        heard, fixes, reckoned = self.heard(self.place), [], self._reckoned
        if self._radio.relayed:
            heard = [pair for pair in heard if self.chance.random() > 0.05] if self._arrives() else []
            summarised, sightings = bool(heard), [Sighting(self.t, *pair) for pair in heard]
        else:
            summarised = self._arrives()
            times = sorted(self.t + 0.25 * self.chance.random() for _ in heard)
            self.chance.shuffle(heard)
            sightings = [Sighting(t, *pair) for t, pair in zip(times, heard, strict=True)] * self._arrives()
        if summarised:
            steps = int(self._walked_m / STEP_M) - self._reported_steps
            self._reported_steps += steps
            fixes += self.tracker.reckoned(self.t, reckoned.real, reckoned.imag, steps, self.site).fixes
        fixes += self.deliver(sightings)
        self.fix = fixes[-1] if fixes else self.fix
        return [Shown(self.t, self.fix, Place(self.floor, *self.place))] if self.fix else []


@cache
def _waves(seed: int, beacon: str) -> list[tuple[float, float, float]]:
    chance = random.Random(f"{seed}{beacon}")
    return [(chance.gauss(0, 0.4), chance.gauss(0, 0.4), chance.uniform(0, math.tau)) for _ in range(4)]
