"""The position filter.

On a floor it is a particle filter. Steps move the particles, each with its own error of heading and
length; walls and obstacles weed them out; signals weigh them. Beside this, a search from the signals alone
runs every few seconds. When it keeps doing better, the filter starts over there, on another floor if need be.

Someone who is wheeled takes no steps. Where signals come every second or so, a few particles set off by
themselves and follow them. Where they come seldom, the search follows them until they hold steady again.

Off any plan, and with `fusing` off, it is plain dead reckoning.
"""

import math
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from estimators.position import gain, particles
from estimators.position.disagreement import RIDE_S, Disagreement
from estimators.position.fix import Fix, Place, Sighting
from estimators.position.gain import Gain
from estimators.position.particles import LEVEL, SLOTS, VX, VY, WEIGHT
from estimators.position.room import RoomChoice
from estimators.position.search import Region, Search, region_of
from estimators.position.signals import MIN_FADING_DB2, SPARSE_GAP_S, Signal, Signals
from estimators.position.site import Site, Versions
from estimators.position.steady import SteadyLevels
from estimators.position.summary import RADIUS_SHARE, Summary, centre_and_spread, moving_share, summarise
from estimators.state import Array32

# Counts are multiples of 64, which vector instructions take with nothing left over.
PARTICLES = 768
FEW_PARTICLES, COMPACT_M = 256, 1.3  # enough for a cloud whose root mean square radius is no larger
START_SIGMA_M = 0.3  # someone standing on a marked spot
# A longer move between two reports was not a straight line, so the walls on it say nothing.
MAX_STRAIGHT_M = 3.0
MAX_BLIND_M = 30.0
LAPSE_SPEED_MS = 0.5  # a slow walk

# How often someone sets off without steps, and the share under way when found, by whether they are
# expected to stay: their wearable would report steps, and they are not being wheeled.
STARTS_PER_S, MOVING_WHEN_FOUND = {True: 0.005, False: 0.08}, {True: 0.05, False: 0.5}
# When the signals of someone who has been seen to walk change without a step, they have nearly always
# stirred on the spot, and have seldom been wheeled away.
WALKER_STARTS_PER_S, WALKER_STIRS_PER_S = 0.0002, 0.005
WALKING_S = 2.5  # after a step, the wearer is taken to be on foot
# How often time is let pass for the particles. On foot, the steps do nearly all that it would.
PREDICT_EVERY_S, ON_FOOT_PREDICT_EVERY_S = 0.5, 5.0

# The distance over which a signal's error changes, by whether the floor is surveyed. Without a survey,
# much of it is the beacon's own gain, which never changes.
ERROR_M = {True: 10.0, False: 25.0}

FINDING_S = 2.0  # after the first signals, each further scan restarts the search
FINDING_CANDIDATES, CHECK_CANDIDATES = 4096, 192
CHECK_EVERY_S = 2.0
RESTING_CHECK_EVERY_S, SURE_CHECK_EVERY_S = 4.0, 4.5  # without steps; and walking, while there is no doubt
# Without steps nothing else draws the particles from beside a beacon that stays silent. Its silence counts
# as one piece of evidence in this long.
SILENCE_S = 60.0
# The most that a silent beacon counts against a place, as a log-likelihood: on the move, at rest, and if it
# has been silent for several scans though it was heard not long ago.
SILENCE_MOVING, SILENCE_RESTING, SILENCE_STEADY = 1.5, 3.0, 6.0
# After a walk or a ride, signals refine the place for this long. Later changes come from turning over,
# or else from being wheeled, which is for the search to tell.
REFINING_S = 15.0
FOLLOWING_S = 22.0  # the search follows someone until their signals have held steady for this long
WHEELED_MS = 1.0  # how fast they may be going
WHEELED_BEFORE_NOTICED_M, ANYWHERE_M = 12.0, 1000.0
NEGLIGIBLE_CHANCE = 0.02  # of being wrong
FIRST_OUTSIDE = 0.15  # of someone who is first heard near an exit, before the signals are weighed
SURELY_INSIDE = 0.1  # a chance of being outside
UNCONFIRMED_OUTSIDE = 0.3  # how far it is believed that steps led outside, when the signals disagree
UNHEARD_S = 30.0  # at rest, a longer silence of all beacons is more than a burst of lost packets
KEPT_PARTICLES, KEPT_WEIGHT = PARTICLES // 4, 0.05  # of the old cloud, in case the search was the one misled

# From the circle that holds 90 % of the particles to one that holds the truth as often: a factor and
# metres to add, by whether steps are reported. Dead reckoning has heavier tails than its model.
RADIUS = {True: (1.35, 0.2), False: (0.93, 0.5)}
MIN_RADIUS_M = 1.2  # hours at rest thin the cloud to a few particles, which is no added certainty
# The radius of plain dead reckoning, from walks through a shopping centre.
RECKONED_RADIUS_M, RECKONED_RADIUS_PER_M = 1.0, 0.22

_OPEN_GROUND = (np.array([0.0, 0.0, 1.0, 0.0]), np.zeros((1, 1), np.uint8))


def _error_m(floor: int, site: Site) -> float:
    return ERROR_M[bool(site.surveys.get(floor))]


def _cloud_around(seed: int, count: int, place: Place, level_db: float, sigma_db: float) -> Array32:
    centre = np.array([[place.x], [place.y], [level_db], [sigma_db]], np.float32)
    return particles.scatter(seed, centre.repeat(count, 1), START_SIGMA_M, 0.0)


@dataclass(slots=True)
class Locator:
    """The position filter of one wearer."""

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
    known_start: bool = False  # whether dead reckoning off the plan begins at a place that means something
    gain: Gain = field(default_factory=Gain)
    steady: SteadyLevels = field(default_factory=SteadyLevels)
    versions: Versions | None = None  # of the floor, as last seen
    unchecked: bool = False  # whether the newest scan waits for its check
    disagreement: Disagreement = field(default_factory=Disagreement)
    following: Region | None = None  # while the search follows the wearer: where they could have got to
    placed_t: float | None = None  # of the last step, or the last change of signals that was followed
    wheeled: bool = False
    summary: Summary | None = None  # of the cloud; None once that has changed

    def restarted(self) -> "Locator":
        """A copy with the same belief, for a clock that starts again."""
        return Locator(
            self.place,
            self.fusing,
            self.walked_m,
            self.cloud,
            self.draws,
            room=RoomChoice(self.room.name),
            known_start=self.known_start,
            gain=self.gain,
            versions=self.versions,
        )

    def move(self, t: float, east_m: float, north_m: float, site: Site) -> None:
        """Move along magnetic east and north."""
        if not (east_m or north_m or (self.known_start and self.place is None)):
            return
        here = self.place = self.place or Place(None, 0.0, 0.0)
        floor = site.floors.get(here.floor) if here.floor is not None else None
        turn = math.radians(floor.magnetic_north_deg if floor else 0.0)
        dx = east_m * math.cos(turn) + north_m * math.sin(turn)
        dy = north_m * math.cos(turn) - east_m * math.sin(turn)
        if (dx or dy) and not self._predict_step(t, dx, dy, 0.0, site):
            self.place = Place(here.floor, here.x + dx, here.y + dy)
            self.walked_m += math.hypot(dx, dy)

    def move_undirected(self, t: float, distance_m: float, site: Site) -> None:
        """Move this far, in directions that are not known."""
        strides = math.ceil(min(distance_m, MAX_BLIND_M))
        for _ in range(strides):
            if not self._predict_step(t, 0.0, 0.0, min(distance_m, MAX_BLIND_M) / strides, site):
                self.walked_m += distance_m / RECKONED_RADIUS_PER_M
                return

    def note_gap(self, seconds: float) -> None:
        """Widen plain dead reckoning after a time without samples. On a floor, signals tell."""
        self.walked_m += min(seconds * LAPSE_SPEED_MS, MAX_BLIND_M) / RECKONED_RADIUS_PER_M

    def hear(self, sighting: Sighting, site: Site) -> bool:
        """Take one sighting. Returns whether there is news that should not wait for the next regular fix."""
        if not self.fusing or sighting.beacon not in site.beacons:
            return False
        signals, news = self.signals, False
        if signals.scan_is_over(sighting.t):
            news = self.unchecked and self._check(site)
            self._begin_scan(sighting.t, site)
        if signal := signals.add(sighting):
            self._update(sighting, signal, site)
        return (self.unchecked and signals.scan_is_full and self._check(site)) or news

    def fix(self, t: float, site: Site) -> Fix | None:
        """The position now, or None if there is none yet."""
        if self.unchecked and self.signals.scan_is_over(t):
            self._check(site)
        on_floor = self._on_floor(site)
        if self.place is None:
            return None
        if on_floor is None:
            if self.fusing and site.beacons and not self.known_start:  # a beacon will tell
                return None
            radius_m = RECKONED_RADIUS_M + RECKONED_RADIUS_PER_M * self.walked_m
            return Fix(t, self.place, radius_m, site.room_at(self.place))
        floor, cloud = on_floor
        raster, named = site.raster(floor), self.room.name
        summary = self.summary or summarise(cloud, raster, named)
        self.room.update(t, raster.names[summary.best_room], summary.best_chance, summary.own_chance)
        if self.room.name != named:
            summary = summarise(cloud, raster, self.room.name)
        if summary is not self.summary and self.draws:  # until then, the start is exact
            self.place = Place(floor, summary.x, summary.y)
        self.summary, outside = summary, summary.outside
        if rival := self.disagreement.rival:
            outside += self.disagreement.chance * (rival.outside - outside)
        wheeled = self.wheeled or (self.disagreement.chance > 0.5 and not self._on_foot(t))
        wheeled &= self.checked_t is not None and t - self.checked_t < UNHEARD_S
        return Fix(t, self.place, self._radius_m(t, self.place, summary), self.room.name, outside, wheeled)

    def _radius_m(self, t: float, place: Place, summary: Summary) -> float:
        factor, added_m = RADIUS[self.has_steps]
        radius_m = max(factor * summary.radius_m + added_m, MIN_RADIUS_M)
        if (rival := self.disagreement.rival) and self._in_doubt:
            apart_m = math.hypot(rival.place.x - place.x, rival.place.y - place.y)
            radius_m = max(radius_m, apart_m + rival.spread_m)
        if self.wheeled and not self._moves_stepless:
            radius_m = max(radius_m, WHEELED_MS * SPARSE_GAP_S)  # the way that they go until the next scan
        heard_t, grace_s = self.signals.scan_t, 0.0 if self.wheeled else UNHEARD_S
        if heard_t is not None and t - heard_t > grace_s and not self._on_foot(heard_t):
            radius_m += min((t - heard_t - grace_s) * LAPSE_SPEED_MS, MAX_BLIND_M)
        return radius_m

    @property
    def _in_doubt(self) -> bool:
        return self.disagreement.chance > 1 - RADIUS_SHARE

    @property
    def _moves_stepless(self) -> bool:
        """Whether particles set off without steps."""
        return not self.has_steps or self.signals.dense

    def _finding(self, t: float) -> bool:
        return self.found_t is not None and t - self.found_t < FINDING_S

    def _seed(self) -> int:
        self.draws += 1
        return self.draws

    def _on_foot(self, t: float) -> bool:
        return self.stepped_t is not None and t - self.stepped_t < WALKING_S

    def _resting(self, t: float) -> bool:
        """Whether the wearable reports steps, and none just now."""
        return self.has_steps and not self._on_foot(t)

    def _placed_for_s(self, t: float) -> float:
        if self.placed_t is None:
            self.placed_t = t
        return t - self.placed_t

    def _on_floor(self, site: Site) -> tuple[int, Array32] | None:
        """The floor and its particles, which begin around a known start."""
        place = self.place
        if not self.fusing or place is None or place.floor is None or place.floor not in site.floors:
            return None
        if self.cloud is None:
            sigma_db = gain.SURVEYED_SIGMA_DB if site.surveys.get(place.floor) else gain.ANY_SIGMA_DB
            self.cloud = _cloud_around(0, PARTICLES, place, 0.0, sigma_db)
        if (versions := site.versions(place.floor)) != self.versions:
            if self.versions and self.versions[0] == place.floor:
                if self.versions[1] != versions[1]:
                    self._forget_maps(place.floor, self.cloud, site)
                if self.versions[2] != versions[2]:
                    self.room.name = site.room_at(place)
            self.versions, self.summary = versions, None
        return place.floor, self.cloud

    def _forget_maps(self, floor: int, cloud: Array32, site: Site) -> None:
        """Drop what was learnt against maps that have changed. The place has to be borne out again."""
        surveyed = site.radio(floor).surveyed
        sigma_db = gain.SURVEYED_SIGMA_DB if surveyed else gain.FIRST_SIGMA_DB
        particles.forget_errors(cloud, 0, SLOTS)
        level_db = self.gain.prior(surveyed)[0]
        cloud[LEVEL] = _cloud_around(self._seed(), cloud.shape[1], Place(floor, 0, 0), level_db, sigma_db)[
            LEVEL
        ]
        self.gain.places, self.disagreement.resting_dbm = min(self.gain.places, 1), None

    def _predict_step(self, t: float, dx: float, dy: float, blind_m: float, site: Site) -> bool:
        """Move the particles by a step. Returns False if there are none."""
        rested = self._placed_for_s(t) >= REFINING_S
        self.stepped_t = self.placed_t = self.room.moved_t = t
        self.following = self.summary = self.disagreement.resting_dbm = None
        if (on_floor := self._on_floor(site)) is None:
            return False
        floor, cloud = on_floor
        if rested and not self._moves_stepless:  # they have turned since
            particles.forget_errors(cloud, 0, SLOTS)
        raster = site.raster(floor)
        ground = (raster.frame, raster.ground) if math.hypot(dx, dy) <= MAX_STRAIGHT_M else _OPEN_GROUND
        slots, error_m = len(self.signals.beacons), _error_m(floor, site)
        effective = particles.predict_step(cloud, slots, self._seed(), dx, dy, blind_m, error_m, *ground)
        self._reweighed(cloud, effective)
        return True

    def _uses_signals(self, t: float) -> bool:
        """Whether signals weigh the particles now. At rest they are left to the checks."""
        return self._moves_stepless or (self._placed_for_s(t) < REFINING_S and not self.following)

    def _begin_scan(self, t: float, site: Site) -> None:
        """Decide whether this scan is to be checked, and bring the particles up to its time."""
        self.signals.begin_scan(t)
        if self._on_foot(t):
            every_s = CHECK_EVERY_S if self.disagreement.total else SURE_CHECK_EVERY_S
        else:
            every_s = RESTING_CHECK_EVERY_S if self.has_steps else CHECK_EVERY_S
        self.unchecked = self.checked_t is None or t - self.checked_t >= every_s or self._finding(t)
        if (on_floor := self._on_floor(site)) and self._uses_signals(t):
            self._predict_stepless(t, *on_floor, site)

    def _update(self, sighting: Sighting, signal: Signal, site: Site) -> None:
        """Weigh the particles by a beacon's pool of readings."""
        if signal.pooled_t is None and self.cloud is not None:  # its slot was another beacon's
            particles.forget_errors(self.cloud, signal.slot, signal.slot + 1)
        self.signals.take_pool(signal)
        if self._uses_signals(sighting.t) and (on_floor := self._on_floor(site)):
            floor, cloud = on_floor
            pool = signal.pooled_dbm, max(self.signals.fading_db2, MIN_FADING_DB2)
            signal_map = site.signal_map(floor, sighting.beacon)
            effective = particles.update_signal(cloud, signal.slot, *pool, True, *signal_map)
            self._reweighed(cloud, effective)

    def _predict_stepless(self, t: float, floor: int, cloud: Array32, site: Site) -> None:
        if self.waited_t is None:
            self.waited_t = t
        seconds, on_foot = t - self.waited_t, self._on_foot(t)
        if seconds < (ON_FOOT_PREDICT_EVERY_S if on_foot else PREDICT_EVERY_S):
            return
        if not on_foot and self._on_foot(self.waited_t):
            cloud[VX : VY + 1] = 0
        raster = site.raster(floor)
        if on_foot or not self._moves_stepless:
            rates = (0.0, 0.0)
        elif self.stepped_t is None or self.wheeled:
            rates = (STARTS_PER_S[self.has_steps and not self.wheeled], 0.0)
        else:
            rates = (WALKER_STARTS_PER_S, WALKER_STIRS_PER_S)
        slots, error_m = len(self.signals.beacons), _error_m(floor, site)
        particles.predict_stepless(
            cloud, slots, self._seed(), seconds, *rates, error_m, raster.frame, raster.ground
        )
        self.waited_t, self.summary = t, None

    def _reweighed(self, cloud: Array32, effective: float) -> None:
        """Note that the cloud has changed, and resample it if few particles carry its weight."""
        self.summary = None
        if effective < cloud.shape[1] / 2:
            compact = self.stepped_t is not None and centre_and_spread(cloud, cloud[WEIGHT])[2] < COMPACT_M
            self.cloud = particles.resample(cloud, self._seed(), FEW_PARTICLES if compact else PARTICLES)

    def _check(self, site: Site) -> bool:
        """Hold the newest scan against the filter. Returns whether there is news."""
        if (t := self.signals.scan_t) is None:
            return False
        self.unchecked, resting, on_floor = False, self._resting(t), self._on_floor(site)
        levels_dbm, changed = self._levels_dbm(t)
        if site.down:
            self.disagreement.forget(site.down.difference(levels_dbm))
        may_have_moved = changed or self.following or self._moves_stepless
        if on_floor and not may_have_moved and self.disagreement.is_at_rest(levels_dbm):
            self.checked_t, self.wheeled = t, False
            return False
        if not (levels_dbm := {name: dbm for name, dbm in levels_dbm.items() if name in site.beacons}):
            return False
        seconds, self.checked_t = 0.0 if self.checked_t is None else t - self.checked_t, t
        search = Search(levels_dbm, site, self.gain, self.place, partial(self._max_silence, resting, changed))
        if on_floor is None or self._finding(t):
            self.found_t = t if self.found_t is None else self.found_t
            self.following = Region(search.loudest, ANYWHERE_M, FIRST_OUTSIDE) if resting else None
            self.placed_t = t
            self._reinitialise(t, search, site)
            return True
        return self._compare(t, seconds, search, *on_floor, site, changed=changed)

    def _compare(
        self,
        t: float,
        seconds: float,
        search: Search,
        floor: int,
        cloud: Array32,
        site: Site,
        *,
        changed: bool,
    ) -> bool:
        """Follow the search, or weigh it against the cloud, `seconds` after the last check."""
        if not self.has_steps:
            cloud[WEIGHT] *= np.exp(min(seconds / SILENCE_S, 0.5) * search.silence(cloud, floor))
            particles.normalise(cloud)
            self.summary = None
        here, had_news = region_of(cloud, floor, site), self.wheeled or self._in_doubt
        rolling = self._moves_stepless and not self._on_foot(t) and moving_share(cloud) > 0.5
        if self.following and (changed or rolling):
            self.placed_t, self.wheeled = t, True
        arrived = self.following is not None and self._placed_for_s(t) >= FOLLOWING_S
        if arrived or not self.following:
            self.following, self.wheeled = None, rolling
        elif not self._moves_stepless:
            # The same signals heard again say nothing new about being outside.
            outside = here.outside if changed else self.following.outside
            self.following = Region(here.place, math.hypot(here.spread_m, WHEELED_MS * seconds), outside)
            self._reinitialise(t, search, site, learn=changed)
            return True

        disagreement, resting = self.disagreement, self._resting(t)
        ours = search.score_cloud(cloud, floor, CHECK_CANDIDATES)
        found = search.score_candidates(self._seed(), CHECK_CANDIDATES, here.outside)
        better = found.log_likelihood - ours.log_likelihood
        if resting and not rolling:
            unseen, other_floor = seconds > RIDE_S, search.floor != floor
            disagreement.resting(
                t, better, search.levels_dbm, changed=changed, unseen=unseen, other_floor=other_floor
            )
        else:
            disagreement.moving(better)
        matters = disagreement.chance > NEGLIGIBLE_CHANCE
        disagreement.rival = region_of(found.places, search.floor, site) if matters else None
        if disagreement.lost:
            outside = here.outside * (1.0 if disagreement.resting_dbm else UNCONFIRMED_OUTSIDE)
            self.following = Region(here.place, WHEELED_BEFORE_NOTICED_M, outside) if resting else None
            self.placed_t, self.wheeled = t, True
            self._reinitialise(t, search, site, keep=not resting)
            return True
        if (arrived or self._on_foot(t)) and not disagreement.total:
            self._learn_gain(ours.gain_db, floor, here, site)
        return had_news or self._in_doubt

    def _levels_dbm(self, t: float) -> tuple[dict[str, float], bool]:
        """The signals to check, and whether they have just changed at rest."""
        if self._resting(t) and not self._finding(t):
            in_doubt = self.wheeled or self.disagreement.total > 0
            after_gap = self.checked_t is not None and t - self.checked_t > RIDE_S
            changed = self.steady.add(self.signals.newest_dbm(t), in_doubt=in_doubt, after_gap=after_gap)
            return self.steady.levels_dbm, changed
        self.steady.beacons = {}
        return {name: signal.level_dbm for name, signal in self.signals.recent(t).items()}, False

    def _max_silence(self, resting: bool, changed: bool, beacon: str) -> float:
        if beacon == self.steady.died:
            return 0.0
        if not resting:
            return SILENCE_MOVING
        return SILENCE_STEADY if not changed and beacon in self.signals.beacons else SILENCE_RESTING

    def _learn_gain(self, gain_db: float, floor: int, where: Region, site: Site) -> None:
        if where.outside < SURELY_INSIDE and not site.radio(floor).surveyed:
            self.gain.learn(gain_db)

    def _reinitialise(
        self, t: float, search: Search, site: Site, *, keep: bool = False, learn: bool = False
    ) -> None:
        """Draw the cloud anew from the search. `keep` some of the old one; `learn` the gain from it."""
        near = self.following
        found = search.score_candidates(self._seed(), FINDING_CANDIDATES, near.outside if near else 0.0, near)
        old = self.cloud if keep and self.place and self.place.floor == search.floor else None
        count = PARTICLES - (0 if old is None else KEPT_PARTICLES)
        moving = MOVING_WHEN_FOUND[self.has_steps and not self.wheeled] if self._moves_stepless else 0.0
        cloud = search.draw_cloud(found, self._seed(), count, moving)
        for name, signal in self.signals.recent(t).items():
            if name in search.levels_dbm:
                signal_map, fading_db2 = site.signal_map(search.floor, name), self.signals.fading_db2
                particles.update_signal(cloud, signal.slot, signal.level_dbm, fading_db2, False, *signal_map)
        there = region_of(cloud, search.floor, site)
        if learn:
            self._learn_gain(found.gain_db, search.floor, there, site)
        if old is not None:
            kept = particles.resample(old, self._seed(), KEPT_PARTICLES)
            kept[WEIGHT] *= KEPT_WEIGHT
            cloud = np.hstack((cloud, kept))
            particles.normalise(cloud)
        self.place, self.cloud, self.room.moved_t = there.place, cloud, t
        self.disagreement, self.steady.died, self.summary = Disagreement(), None, None
