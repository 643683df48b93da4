"""The position filter.

On a floor it is a particle filter. Steps move the particles, each with its own error of heading and
length; walls and obstacles weed them out; signals weigh them. Without steps a few set off by
themselves, which is how a wheelchair is followed. Beside this, a search from the signals alone runs
every few seconds. When it keeps doing better, the filter starts over there, on another floor if need be.

Off any plan, and with `fusing` off, it is plain dead reckoning.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from estimators.position import particles, search, summary
from estimators.position.fix import Fix, Place, Sighting
from estimators.position.particles import ERRORS, VX, VY, WEIGHT, X, Y
from estimators.position.room import RoomChoice
from estimators.position.signals import Signal, Signals
from estimators.position.site import Site
from estimators.state import Array32

PARTICLES = 800
FEW_PARTICLES, COMPACT_M = 300, 1.3  # enough for a cloud whose root mean square radius is no larger
START_SIGMA_M = 0.3  # someone standing on a marked spot
# A longer move between two reports was not a straight line, so the walls on it say nothing.
MAX_STRAIGHT_M = 3.0
MAX_BLIND_M = 30.0
LAPSE_SPEED_MS = 0.5  # a slow walk

# How often someone sets off without a step being reported, by whether the wearable reports steps.
STARTS_PER_S = {True: 0.005, False: 0.08}
# When the signals of someone who has been seen to walk change without a step, they have nearly always
# stirred on the spot, and have seldom been wheeled away.
WALKER_STARTS_PER_S, WALKER_STIRS_PER_S = 0.0002, 0.005
MOVING_WHEN_FOUND = {True: 0.05, False: 0.5}
WALKING_S = 2.5  # after a step, the wearer is taken to be on foot

# The distance over which a signal's error changes, by whether the floor is surveyed. Without a survey,
# much of it is the beacon's own gain, which never changes.
ERROR_M = {True: 10.0, False: 25.0}

FINDING_S = 2.0  # after the first signal, each further one restarts the search
FINDING_CANDIDATES, CHECK_CANDIDATES = 4000, 200
CHECK_EVERY_S = 2.0
SURE_CHECK_EVERY_S = 4.0  # of someone walking, while there is no doubt
# Without steps nothing else draws the particles from beside a beacon that stays silent. Its silence counts
# as one piece of evidence in this long.
SILENCE_S = 60.0
# The doubt adds up how much better the search does, as a log-likelihood ratio, past an allowance.
DOUBT_ALLOWED, MAX_DOUBT_A_CHECK, LOST_AT_DOUBT = 0.7, 4.0, 9.0
# Turning over in bed shifts signals as a move of a few metres would. So a walker at rest is allowed more.
RESTING_S, RESTING_WITHIN_M, RESTING_ALLOWED = 20.0, 8.0, 4.0
KEPT_PARTICLES, KEPT_WEIGHT = PARTICLES // 4, 0.05  # of the old cloud, in case the search was the one misled

# From the circle that holds 90 % of the particles to one that holds the truth as often: a factor and
# metres to add, by whether steps are reported. Dead reckoning has heavier tails than its model.
RADIUS = {True: (1.35, 0.2), False: (0.88, 0.5)}
MIN_RADIUS_M = 1.2  # hours at rest thin the cloud to a few particles, which is no added certainty
# The radius of plain dead reckoning, from walks through a shopping centre.
RECKONED_RADIUS_M, RECKONED_RADIUS_PER_M = 1.0, 0.22

_OPEN_GROUND = (np.array([0.0, 0.0, 1.0, 0.0]), np.zeros((1, 1), np.uint8))


def _error_m(floor: int, site: Site) -> float:
    return ERROR_M[bool(site.surveys.get(floor))]


@dataclass
class Locator:
    place: Place | None = None  # the start, or where plain dead reckoning stands
    fusing: bool = True
    walked_m: float = 0.0
    cloud: Array32 | None = None  # on the floor of `place`
    draws: int = 0  # seeds the next random numbers
    signals: Signals = field(default_factory=Signals)
    room: RoomChoice = field(default_factory=RoomChoice)
    has_steps: bool = False  # whether the wearable would report them
    stepped_t: float | None = None
    waited_t: float | None = None
    found_t: float | None = None
    checked_t: float | None = None
    doubt: float = 0.0
    known_start: bool = False  # whether dead reckoning off the plan begins at a place that means something

    def restarted(self) -> "Locator":
        """The same belief, for a clock that starts again."""
        return Locator(
            self.place, self.fusing, self.walked_m, self.cloud, self.draws, room=RoomChoice(self.room.name)
        )

    def move(self, t: float, east_m: float, north_m: float, site: Site) -> None:
        """Move along magnetic east and north."""
        here = self.place = self.place or Place(None, 0.0, 0.0)
        floor = site.floors.get(here.floor) if here.floor is not None else None
        turn = math.radians(floor.magnetic_north_deg if floor else 0.0)
        dx = east_m * math.cos(turn) + north_m * math.sin(turn)
        dy = north_m * math.cos(turn) - east_m * math.sin(turn)
        if (dx or dy) and not self._walk(t, dx, dy, 0.0, site):
            self.place = Place(here.floor, here.x + dx, here.y + dy)
            self.walked_m += math.hypot(dx, dy)

    def wander(self, t: float, distance_m: float, site: Site) -> None:
        """The wearer went this far, in directions that are not known."""
        strides = math.ceil(min(distance_m, MAX_BLIND_M))
        for _ in range(strides):
            if not self._walk(t, 0.0, 0.0, min(distance_m, MAX_BLIND_M) / strides, site):
                self.walked_m += distance_m / RECKONED_RADIUS_PER_M
                return

    def lapse(self, seconds: float) -> None:
        """Nothing was measured for this long. It widens plain dead reckoning; on a floor, signals tell."""
        self.walked_m += min(seconds * LAPSE_SPEED_MS, MAX_BLIND_M) / RECKONED_RADIUS_PER_M

    def hear(self, sighting: Sighting, site: Site) -> None:
        if not self.fusing or sighting.beacon not in site.beacons:
            return
        t, signal = sighting.t, self.signals.add(sighting)
        on_floor = self._on_floor(site)
        if on_floor is None or (self.found_t is not None and t - self.found_t < FINDING_S):
            if on_floor is None or signal.pooled_t is None:
                self.found_t = t if self.found_t is None else self.found_t
                self._start_over(t, site, keep=False)
            return
        floor, cloud = on_floor
        self._wait(t, floor, cloud, site)
        if signal.pooled_t is None:
            cloud[ERRORS + 2 * signal.slot], cloud[ERRORS + 2 * signal.slot + 1] = 0, 1
        if pool := self.signals.take_pool(signal):
            signal_map = site.signal_map(floor, sighting.beacon)
            self._renew(
                cloud, particles.hear(cloud, signal.slot, *pool, True, signal_map.law, signal_map.grid)
            )
        self._check(t, floor, site)

    def fix(self, t: float, site: Site) -> Fix | None:
        on_floor = self._on_floor(site)
        if on_floor is None or self.place is None:
            radius_m = RECKONED_RADIUS_M + RECKONED_RADIUS_PER_M * self.walked_m
            return Fix(t, self.place, radius_m, site.room_at(self.place)) if self.place else None
        floor, cloud = on_floor
        raster = site.raster(floor)
        best, sums = summary.by_room(cloud, raster.frame, raster.rooms, len(raster.names))
        own = raster.numbers.get(self.room.name)
        self.room.update(t, raster.names[best], sums.item(best, 0), 0 if own is None else sums.item(own, 0))
        # The dot stays in the room that is named, for as long as any particle does.
        own = raster.numbers.get(self.room.name)
        weight, x, y = sums[-1 if own is None or not sums.item(own, 0) else own].tolist()
        if self.draws:
            self.place = Place(floor, x / weight, y / weight)
        radius_m = summary.radius_m(cloud, float(self.place.x), float(self.place.y))
        factor, added_m = RADIUS[self.has_steps]
        return Fix(t, self.place, max(factor * radius_m + added_m, MIN_RADIUS_M), self.room.name)

    def _seed(self) -> int:
        self.draws += 1
        return self.draws

    def _on_floor(self, site: Site) -> tuple[int, Array32] | None:
        """The floor and its particles, which begin around a known start."""
        place = self.place
        if not self.fusing or place is None or place.floor is None or place.floor not in site.floors:
            return None
        if self.cloud is None:
            sigma_db = search.LEVEL_SIGMA_DB[bool(site.surveys.get(place.floor))]
            xs, ys, *level = (
                np.full(PARTICLES, value, np.float32) for value in (place.x, place.y, 0, sigma_db)
            )
            self.cloud = particles.scatter(0, xs, ys, START_SIGMA_M, level[0], level[1], 0.0)
        return place.floor, self.cloud

    def _walk(self, t: float, dx: float, dy: float, blind_m: float, site: Site) -> bool:
        """False if there are no particles to move."""
        self.stepped_t = self.room.moved_t = t
        if (on_floor := self._on_floor(site)) is None:
            return False
        floor, cloud = on_floor
        raster = site.raster(floor)
        ground = (raster.frame, raster.ground) if math.hypot(dx, dy) <= MAX_STRAIGHT_M else _OPEN_GROUND
        slots, error_m = len(self.signals.beacons), _error_m(floor, site)
        self._renew(cloud, particles.walk(cloud, slots, self._seed(), dx, dy, blind_m, error_m, *ground))
        return True

    def _wait(self, t: float, floor: int, cloud: Array32, site: Site) -> None:
        if self.waited_t is None:
            self.waited_t = t
        if (seconds := t - self.waited_t) < 0.5:
            return
        walking = self.stepped_t is not None and t - self.stepped_t < WALKING_S
        if not walking and self.stepped_t is not None and self.waited_t - self.stepped_t < WALKING_S:
            cloud[VX : VY + 1] = 0
        raster = site.raster(floor)
        if self.stepped_t is None:
            rates = (STARTS_PER_S[self.has_steps], 0.0)
        else:
            rates = (0.0, 0.0) if walking else (WALKER_STARTS_PER_S, WALKER_STIRS_PER_S)
        slots, error_m = len(self.signals.beacons), _error_m(floor, site)
        particles.wait(cloud, slots, self._seed(), seconds, *rates, error_m, raster.frame, raster.ground)
        self.waited_t = t

    def _renew(self, cloud: Array32, effective: float) -> None:
        if effective < cloud.shape[1] / 2:
            compact = self.stepped_t is not None and summary.spread_m(cloud) < COMPACT_M
            self.cloud = particles.resample(cloud, self._seed(), FEW_PARTICLES if compact else PARTICLES)

    def _heard(self, t: float, site: Site) -> dict[str, Signal]:
        return {name: signal for name, signal in self.signals.recent(t).items() if name in site.beacons}

    def _check(self, t: float, floor: int, site: Site) -> None:
        sure = not self.doubt and self.stepped_t is not None and t - self.stepped_t < WALKING_S
        every_s = SURE_CHECK_EVERY_S if sure else CHECK_EVERY_S
        if self.cloud is None or (self.checked_t is not None and t - self.checked_t < every_s):
            return
        seconds, self.checked_t = 0.0 if self.checked_t is None else t - self.checked_t, t
        looking = search.Search(self._heard(t, site), site)
        if self.stepped_t is None:
            self.cloud[WEIGHT] *= np.exp(-min(seconds / SILENCE_S, 0.5) * looking.silence(self.cloud, floor))
            self._renew(self.cloud, particles.normalise(self.cloud))
        ours = looking.judge(self.cloud, floor, CHECK_CANDIDATES)
        found = looking.look(self._seed(), CHECK_CANDIDATES)
        allowed = DOUBT_ALLOWED
        if self.stepped_t is not None and t - self.stepped_t > RESTING_S and looking.floor == floor:
            near = math.dist((ours.x, ours.y), (found.x, found.y)) < RESTING_WITHIN_M
            allowed = RESTING_ALLOWED if near else allowed
        better = found.log_likelihood - ours.log_likelihood
        self.doubt = max(self.doubt + min(better - allowed, MAX_DOUBT_A_CHECK), 0.0)
        if self.doubt >= LOST_AT_DOUBT:
            self._start_over(t, site, keep=True)

    def _start_over(self, t: float, site: Site, *, keep: bool) -> None:
        heard = self._heard(t, site)
        looking = search.Search(heard, site)
        found = looking.find(self._seed(), FINDING_CANDIDATES, MOVING_WHEN_FOUND[self.has_steps])
        old = self.cloud if keep and self.place and self.place.floor == looking.floor else None
        cloud = particles.resample(found, self._seed(), PARTICLES - (0 if old is None else KEPT_PARTICLES))
        for name, signal in heard.items():
            signal_map = site.signal_map(looking.floor, name)
            particles.hear(
                cloud,
                signal.slot,
                signal.level_dbm,
                self.signals.fading_db2,
                False,
                signal_map.law,
                signal_map.grid,
            )
            self.signals.take_pool(signal)
        self.place = Place(looking.floor, *cloud[X : Y + 1].mean(axis=1).tolist())
        if old is not None:
            kept = particles.resample(old, self._seed(), KEPT_PARTICLES)
            kept[WEIGHT] *= KEPT_WEIGHT
            cloud = np.hstack((cloud, kept))
            particles.normalise(cloud)
        self.cloud, self.doubt, self.room.moved_t = cloud, 0.0, t
