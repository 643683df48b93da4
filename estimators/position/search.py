"""Finding a wearer from the signals alone: at the start, and whenever the filter seems to be lost."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy import float32
from numpy.typing import NDArray

from estimators.compiled import inlined, vectorised
from estimators.position import particles
from estimators.position.fix import Place
from estimators.position.gain import Gain
from estimators.position.particles import WEIGHT, Cloud, Grid, Ground, X, Y
from estimators.position.radio import expected
from estimators.position.raster import FREE, Rooms, ground_at, room_number
from estimators.position.simd import HALF, NEGLIGIBLE, ONE, ZERO, Row, empty_row, first_key, log, uniform
from estimators.position.site import Site
from estimators.position.summary import centre_and_spread, summarise
from estimators.state import Array, Array32

# Candidates lie around the loudest beacon, most of them near it.
NEAR_M, FAR_M = 3.0, 25.0
# Beside a place in a room, how likely someone is beyond an exit, elsewhere in no room, or where the plan
# has no way. For someone who was outside, a place indoors is the less likely one.
BEYOND_EXIT, IN_NO_ROOM, BARRED = 0.15, 1e-3, 1e-5
BACK_INDOORS, STILL_OUTSIDE_BARRED = 0.2, 0.1
OUT_OF_REACH = 0.01  # of a place too far from the last one, which may have been wrong
LEVEL_FADING_DB = 2.5  # of a level averaged over some seconds
# A beacon that was not heard was fainter than those that were. It may also be dead, or have been missed, so
# each counts only so far: see `Search`. Only a few are looked up in their maps. Of the others, one that is
# much nearer than the loudest would nearly always have been the louder.
SILENT_NEAR_LOUDEST, SILENT_NEAR_WEARER = 6, 2
NEARER_SIGMA_DECADES, MAX_NEARER_PENALTY = 0.2, 12.0

# Places on trial are an array with one column for each, and begin as a cloud does: x, y and weight.
# Then come the sums over the beacons heard: precision, weighted miss, and log-likelihood. From those
# follow each place's gain, and its sigma.
_PRECISION, _MISS, _FIT, _GAIN, _GAIN_SIGMA, _ROWS = range(WEIGHT + 1, WEIGHT + 7)


@dataclass(frozen=True)
class Region:
    """Roughly where a wearer is."""

    place: Place
    spread_m: float  # root mean square
    outside: float  # the chance


class Score(NamedTuple):
    """How well a set of places explains the signals."""

    log_likelihood: float  # of the signals, if the wearer is among these places
    gain_db: float  # how much louder the signals are than the maps
    places: Array32  # weighted by how well each explains the signals


@vectorised
def _no_places(count: int) -> Array32:
    return np.zeros((_ROWS, count), np.float32)


@vectorised
def _candidates_around(seed: int, count: int, x: float, y: float) -> Array32:
    places, keys = _no_places(count), first_key(seed, 1)
    for i in range(count):
        # Density falls as 1 / (r + NEAR_M)², and the weights make up for that.
        distance = NEAR_M * (math.exp(float32(math.log(1 + FAR_M / NEAR_M)) * uniform(keys + 2 * i)) - 1)
        course = float32(2 * math.pi) * uniform(keys + 2 * i + 1)
        places[X, i], places[Y, i] = x + distance * math.sin(course), y + distance * math.cos(course)
        places[WEIGHT, i] = (distance + 1e-6) * (distance + NEAR_M)
    return places


@vectorised
def _weigh_by_plan(
    places: Array32, outside: float, has_exit: bool, frame: Array, ground: Ground, rooms: Rooms
) -> None:
    """Weigh places by where people go. `outside` is the chance that the wearer was outside before."""
    indoors = 1 + outside * (BACK_INDOORS - 1)
    free = BEYOND_EXIT + outside * (1 - BEYOND_EXIT) if has_exit else IN_NO_ROOM
    barred = STILL_OUTSIDE_BARRED if outside > 0.5 else BARRED
    for i in range(places.shape[1]):
        is_free = ground_at(frame, ground, places[X, i], places[Y, i]) == FREE
        if room_number(frame, rooms, places[X, i], places[Y, i]):
            places[WEIGHT, i] *= indoors if is_free else BARRED
        else:
            places[WEIGHT, i] *= free if is_free else barred


@vectorised
def _weigh_by_reach(
    places: Array32,
    x: float,
    y: float,
    reach_m: float,
    outside: bool,
    exits: Array,
    frame: Array,
    rooms: Rooms,
) -> None:
    """Weigh places by how far they are from (x, y). The way in or out is through an exit."""
    for i in range(places.shape[1]):
        east, north = places[X, i], places[Y, i]
        way_m = math.hypot(east - x, north - y)
        if len(exits) and outside != (room_number(frame, rooms, east, north) == 0):
            way_m = 1e6
            for j in range(len(exits)):
                to_exit_m = math.hypot(exits[j, 0] - x, exits[j, 1] - y)
                way_m = min(way_m, to_exit_m + math.hypot(exits[j, 0] - east, exits[j, 1] - north))
        places[WEIGHT, i] *= OUT_OF_REACH + math.exp(-min((way_m / reach_m) ** 2, 20.0))


@vectorised
def _subsample(cloud: Cloud, count: int) -> Array32:
    places = _no_places(count)
    for i in range(count):
        column = i * cloud.shape[1] // count
        places[X, i], places[Y, i], places[WEIGHT, i] = (
            cloud[X, column],
            cloud[Y, column],
            cloud[WEIGHT, column],
        )
    return places


@vectorised
def _add_heard(places: Array32, rssi: float, law: Array, grid: Grid) -> None:
    """Add the fit of one beacon that was heard, with no memory of its error."""
    mean, sigma = expected(law, grid, places[X], places[Y])
    for i in range(len(mean)):
        variance, miss = sigma[i] * sigma[i] + float32(LEVEL_FADING_DB**2), float32(rssi) - mean[i]
        places[_PRECISION, i] += ONE / variance
        places[_MISS, i] += miss / variance
        places[_FIT, i] -= (miss * miss / variance + log(variance)) * HALF


@vectorised
def _fit_gain(places: Array32, usual_db: float, unusual_db: float, unusual_chance: float) -> None:
    """Give each place the gain that suits it best, and charge it for that. The sigmas are the prior's."""
    usual, usual_prior = float32(1 / usual_db / usual_db), float32(math.log((1 - unusual_chance) / usual_db))
    unusual, unusual_prior = (
        float32(1 / unusual_db / unusual_db),
        float32(math.log(unusual_chance / unusual_db)),
    )
    for i in range(places.shape[1]):
        miss, narrow, wide = places[_MISS, i], places[_PRECISION, i] + usual, places[_PRECISION, i] + unusual
        usual_fit = usual_prior + (miss * miss / narrow - log(narrow)) * HALF
        unusual_fit = unusual_prior + (miss * miss / wide - log(wide)) * HALF
        places[_FIT, i] += max(usual_fit, unusual_fit)
        places[_GAIN, i] = miss / (wide if unusual_fit > usual_fit else narrow)
        places[_GAIN_SIGMA, i] = ONE / np.sqrt(narrow)


@vectorised
def _add_silent(places: Array32, faintest_dbm: float, most: float, law: Array, grid: Grid) -> None:
    """One beacon that was not heard. The square is near −log Φ, for that it was below the faintest."""
    mean, sigma = expected(law, grid, places[X], places[Y])
    for i in range(len(mean)):
        variance = sigma[i] * sigma[i] + float32(LEVEL_FADING_DB**2)
        variance += places[_GAIN_SIGMA, i] * places[_GAIN_SIGMA, i]
        miss = float32(faintest_dbm) - float32(1.7) * np.sqrt(variance) - mean[i]
        over, precision = max(places[_GAIN, i] - miss, ZERO), float32(0.54) / variance
        penalty = precision * over * over * HALF
        places[_FIT, i] -= min(penalty, float32(most))
        # Those that are heard are the luckier ones, and would by themselves overstate the gain.
        precision = precision if ZERO < penalty < float32(most) else ZERO
        places[_PRECISION, i] += precision
        places[_MISS, i] += precision * miss


@inlined
def _square_m2(places: Array32, i: int, x: float32, y: float32) -> float32:
    east, north = places[X, i] - x, places[Y, i] - y
    return float32(east * east + north * north + float32(NEAR_M**2))


@vectorised
def _add_unheard(places: Array32, x: float, y: float, beacons: Array, unheard: NDArray[np.bool_]) -> None:
    """Charge each place for lying much nearer to an unheard beacon than to the loudest, at (x, y)."""
    count = places.shape[1]
    nearest = empty_row(count)
    for i in range(count):
        nearest[i] = _square_m2(places, i, float32(x), float32(y))
    for beacon in range(len(beacons)):
        beacon_x, beacon_y = float32(beacons[beacon, 0]), float32(beacons[beacon, 1])
        for i in range(count if unheard[beacon] else 0):
            nearest[i] = min(nearest[i], _square_m2(places, i, beacon_x, beacon_y))
    for i in range(count):
        ratio = _square_m2(places, i, float32(x), float32(y)) / nearest[i]
        sigmas = log(ratio) * float32(1 / (2 * math.log(10) * NEARER_SIGMA_DECADES))
        places[_FIT, i] -= min(sigmas * sigmas * HALF, float32(MAX_NEARER_PENALTY))


@vectorised
def _weigh_by_fit(places: Array32) -> tuple[float, float]:
    """Weigh the places by their fit. Returns the log-likelihood of them all, and their mean miss."""
    top = -1e30
    for i in range(places.shape[1]):
        top = max(top, places[_FIT, i])
    priors = total = miss_db = 0.0
    for i in range(places.shape[1]):
        weight = places[WEIGHT, i] * math.exp(float32(max(places[_FIT, i] - top, -40)))
        priors, total = priors + places[WEIGHT, i], total + weight
        miss_db += weight * places[_MISS, i] / places[_PRECISION, i]
        places[WEIGHT, i] = weight
    for i in range(places.shape[1]):
        places[WEIGHT, i] = max(places[WEIGHT, i] / total, NEGLIGIBLE)
    return top + math.log(total / priors), miss_db / total


def region_of(places: Array32, floor: int, site: Site) -> Region:
    """The centre and spread of weighted places, or of a cloud."""
    x, y, spread_m = centre_and_spread(places, places[WEIGHT])
    return Region(Place(floor, x, y), spread_m, summarise(places, site.raster(floor), None).outside)


class Search:
    """A search with the signals of one moment, for a wearer who was thought to be at `believed`.

    `max_silence` gives the most that a beacon's silence may count, as a log-likelihood.
    """

    def __init__(
        self,
        levels_dbm: dict[str, float],
        site: Site,
        gain: Gain,
        believed: Place | None,
        max_silence: Callable[[str], float],
    ) -> None:
        self.levels_dbm, self._site, self._gain = levels_dbm, site, gain
        self._max_silence = max_silence
        self.loudest = site.beacons[max(levels_dbm, key=levels_dbm.__getitem__)]
        assert self.loudest.floor is not None
        self.floor = self.loudest.floor
        self._silent = self._silent_near(self.loudest, SILENT_NEAR_LOUDEST)
        if believed and believed.floor in site.floors:
            self._silent |= self._silent_near(believed, SILENT_NEAR_WEARER)

    def score_cloud(self, cloud: Cloud, floor: int, count: int) -> Score:
        """Score `count` particles of a cloud."""
        return self._score(_subsample(cloud, count), floor)

    def score_candidates(
        self, seed: int, count: int, outside: float = 0.0, near: Region | None = None
    ) -> Score:
        """Score `count` places around the loudest beacon. `outside` and `near` say what is known."""
        raster = self._site.raster(self.floor)
        places = _candidates_around(seed, count, float(self.loudest.x), float(self.loudest.y))
        _weigh_by_plan(places, outside, raster.has_exit, raster.frame, raster.ground, raster.rooms)
        if near and near.place.floor == self.floor:
            x, y = float(near.place.x), float(near.place.y)
            _weigh_by_reach(
                places, x, y, near.spread_m, outside > 0.5, raster.exits, raster.frame, raster.rooms
            )
        return self._score(places, self.floor)

    def draw_cloud(self, found: Score, seed: int, count: int, moving: float) -> Cloud:
        """A cloud drawn from what `score_candidates` found. `moving` is the share of it that is under way."""
        centres = found.places[[X, Y, _GAIN, _GAIN_SIGMA]].take(
            particles.resampled_columns(found.places, seed, count), 1
        )
        centres[2] += self._gain.prior(self._site.radio(self.floor).surveyed)[0]
        return particles.scatter(seed, centres, 0.0, moving)

    def silence(self, cloud: Cloud, floor: int) -> Row:
        """The log-likelihood, for each particle, of the beacons that were not heard."""
        places = _subsample(cloud, cloud.shape[1])
        places[_GAIN] = cloud[particles.LEVEL]
        self._add_silent(places, floor, 0.0)
        return np.asarray(places[_FIT])

    def _silent_near(self, place: Place, count: int) -> dict[str, float]:
        assert place.floor is not None
        nearest = self._site.radio(place.floor).nearest(round(place.x), round(place.y))
        silent = (name for name in nearest if name not in self.levels_dbm and name not in self._site.down)
        return {name: self._max_silence(name) for name in islice(silent, count)}

    def _add_silent(self, places: Array32, floor: int, gain_db: float) -> None:
        faintest_dbm = min(self.levels_dbm.values()) - gain_db
        for name, most in self._silent.items():
            _add_silent(places, faintest_dbm, most, *self._site.signal_map(floor, name))

    def _score(self, places: Array32, floor: int) -> Score:
        radio = self._site.radio(floor)
        gain_db, *doubts = self._gain.prior(radio.surveyed)
        for name, level_dbm in self.levels_dbm.items():
            _add_heard(places, level_dbm - gain_db, *self._site.signal_map(floor, name))
        _fit_gain(places, *doubts)
        self._add_silent(places, floor, gain_db)
        unheard = radio.all_but((*self.levels_dbm, *self._silent, *self._site.down))
        _add_unheard(places, float(self.loudest.x), float(self.loudest.y), radio.places, unheard)
        log_likelihood, miss_db = _weigh_by_fit(places)
        return Score(log_likelihood, gain_db + miss_db, places)
