"""The radio model: each beacon's expected signal, anywhere on a floor.

A log-distance law, less a loss for each wall on the way. Where there is a survey, the law is fitted
to it, and a Gaussian process adds what the law misses. Rooms that it left out keep the plain law.
Readings are averaged as power, not as decibels: fading digs deep, narrow holes that say little about
distance.
"""

import math
from collections.abc import Iterable, Mapping
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy import float32
from numpy.typing import NDArray

from estimators.compiled import compiled, vectorised
from estimators.position.raster import Raster, walls_between
from estimators.position.simd import HALF, ZERO, Row, empty_row, log
from estimators.state import Array

# Without a survey: a fit to the XBee measurements of Sadowski, Spachos and Plataniotis.
RSSI_AT_1_M_DBM = -46.0
# That fit has 21 dB a decade, and the Bluetooth surveys 13 to 18. Too steep a law does the more harm.
DB_PER_DECADE = 18.0
UNSURVEYED_SIGMA_DB = 5.0
# Assumed: a plasterboard wall with a door in it, and a concrete floor.
WALL_DB, WALL_SIGMA_DB = 5.0, 2.0
MAX_WALLS = 4  # past these, the signal goes round
FLOOR_DB = 15.0
WEAKEST_DBM, KNEE_DB = -90.0, 6.0  # where the mean of what is heard levels off, and how gently
HEIGHT_M = 1.5  # from a beacon down to a wearable

# The Gaussian process: exponential kernels, as (length in m, sigma in dB). The first sigma is a minimum.
BROAD = (9.0, 2.0)
FINE = (1.0, 1.5)
SPOT_SIGMA_DB = 2.0  # what no survey can predict: it changes within a wavelength, and by the day
READING_SIGMA_DB = 4.0
PASSING_SIGMA_DB = 9.0  # added for a survey of one reading a cell: it saw each place once, facing one way
SURVEY_CELL_M = 1.0
MAX_SURVEY_CELLS = 400  # for one beacon; a denser survey is averaged over larger cells
REACH_M = 15.0  # of a map, beyond its beacon and its survey
MAX_GRID = 96
NEAR_SHARE = 0.25  # of a survey's cells, by their distance from the beacon
MAX_NEAREST, NEAREST_REMEMBERED = 32, 2048  # beacons listed for a place; and places

Survey = Mapping[str, Array]  # for each beacon, rows of x, y and RSSI

# The entries of a map's `law`.
_X, _Y, _AT_1_M, _SLOPE, _WEST, _SOUTH, _CELL = range(7)


class SignalMap(NamedTuple):
    """One beacon's expected signal over a floor. Read it with `expected`."""

    law: Array
    grid: NDArray[np.float32]  # [north, east]: what is added to the law, and the sigma of the rest


@vectorised
def expected(law: Array, grid: NDArray[np.float32], xs: Row, ys: Row) -> tuple[Row, Row]:
    """The mean and sigma in dB at each place, by the grid's nearest node. Beyond the grid, its edge holds."""
    count = len(xs)
    mean, sigma = empty_row(count), empty_row(count)
    beacon_x, beacon_y, at_1_m = float32(law[_X]), float32(law[_Y]), float32(law[_AT_1_M])
    west, south, per_m = float32(law[_WEST]), float32(law[_SOUTH]), float32(1 / law[_CELL])
    last_column, last_row = float32(grid.shape[1] - 1), float32(grid.shape[0] - 1)
    for i in range(count):
        column = np.uint32(min(max(ZERO, (xs[i] - west) * per_m + HALF), last_column))
        row = np.uint32(min(max(ZERO, (ys[i] - south) * per_m + HALF), last_row))
        mean[i], sigma[i] = grid[row, column, 0], grid[row, column, 1]
    slope = float32(law[_SLOPE] / 2 / math.log(10))
    for i in range(count):
        east, north = xs[i] - beacon_x, ys[i] - beacon_y
        margin = mean[i] + at_1_m - slope * log(east * east + north * north + float32(HEIGHT_M**2))
        # Only what beats the receiver's sensitivity is heard, so from afar that is louder than the law.
        margin -= float32(WEAKEST_DBM)
        mean[i] = float32(WEAKEST_DBM) + (margin + np.sqrt(margin * margin + float32(KNEE_DB**2))) * HALF
    return mean, sigma


@compiled
def wall_loss_db(
    frame: Array, partitions: NDArray[np.uint8], places: Array, points: Array, far_m: float
) -> Array:
    """The loss in walls, as [place, point]. From `far_m` on, the most walls are assumed without looking."""
    loss = np.empty((len(places), len(points)))
    for i in range(len(places)):
        for j in range(len(points)):
            x, y = places[i, 0], places[i, 1]
            dx, dy = points[j, 0] - x, points[j, 1] - y
            near = dx * dx + dy * dy < far_m * far_m
            loss[i, j] = WALL_DB * min(
                walls_between(frame, partitions, x, y, dx, dy) if near else MAX_WALLS, MAX_WALLS
            )
    return loss


def _decades(points: Array, place: tuple[float, float]) -> Array:
    return np.asarray(np.log10(((points - place) ** 2).sum(axis=1) + HEIGHT_M**2) / 2)


def _cells(rows: Array) -> tuple[Array, Array, Array]:
    """A survey averaged over cells: their places, levels and numbers of readings."""
    cell_m = SURVEY_CELL_M
    while True:
        corners = np.floor(rows[:, :2] / cell_m)
        _, cell = np.unique(corners[:, 0] + 1j * corners[:, 1], return_inverse=True)
        if cell.max() < MAX_SURVEY_CELLS:
            break
        cell_m *= 1.3
    counts = np.bincount(cell).astype(float)
    x, y, power = (np.bincount(cell, values) / counts for values in (*rows[:, :2].T, 10 ** (rows[:, 2] / 10)))
    return np.column_stack((x, y)), 10 * np.log10(power), counts


class RadioModel:
    """The maps of one floor, each made when it is first needed."""

    def __init__(self, raster: Raster, beacons: Mapping[str, tuple[float, float]], survey: Survey) -> None:
        self._raster = raster
        # Sorted, since the order breaks ties between beacons, and a database may list them in any.
        self._beacons = beacons = dict(sorted(beacons.items()))
        self._maps: dict[str, SignalMap] = {}
        self._names, self._numbers = list(beacons), {name: number for number, name in enumerate(beacons)}
        self.places = np.array(list(beacons.values()), float).reshape(-1, 2)
        self._cells = {name: _cells(rows) for name, rows in survey.items() if name in beacons and len(rows)}
        self._slope, self._at_1_m, self._broad_db = DB_PER_DECADE, RSSI_AT_1_M_DBM, BROAD[1]
        self._plain_at_1_m = RSSI_AT_1_M_DBM  # with the default slope, for where the survey did not go
        self.nearest = lru_cache(NEAREST_REMEMBERED)(self._sort_beacons)
        self.surveyed = bool(self._cells)
        if self.surveyed:
            self._fit_law()

    def all_but(self, names: Iterable[str]) -> NDArray[np.bool_]:
        """A mask over `places` that leaves out these beacons."""
        mask = bytearray(b"\1") * len(self._names)
        for name in self._numbers.keys() & names:
            mask[self._numbers[name]] = False
        return np.frombuffer(mask, bool)

    def _sort_beacons(self, x: int, y: int) -> list[str]:
        """The beacons' names by their distance from a place, the nearest first."""
        order = np.argsort(((self.places - (x, y)) ** 2).sum(axis=1), kind="stable")
        return [self._names[number] for number in order[:MAX_NEAREST].tolist()]

    def _walls_db(self, name: str, points: Array) -> Array:
        place = self.places[self._numbers[name], None]
        return np.asarray(
            wall_loss_db(self._raster.frame, self._raster.partitions, place, points, math.inf)[0]
        )

    def _fit_law(self) -> None:
        """One slope for the floor, and a level for each beacon."""
        decades = [_decades(points, self._beacons[name]) for name, (points, _, _) in self._cells.items()]
        levels = [level + self._walls_db(name, points) for name, (points, level, _) in self._cells.items()]
        x, y = (np.concatenate([values - values.mean() for values in each]) for each in (decades, levels))
        # A survey of a few spots cannot move the slope far: the default counts as one decade squared of data.
        self._slope = max(float((DB_PER_DECADE - x @ y) / (1 + x @ x)), DB_PER_DECADE / 4)
        self._at_1_m = float(
            np.median([(v + self._slope * d).mean() for v, d in zip(levels, decades, strict=True)])
        )
        # Far from a beacon only its louder readings are reported, so the level is taken from the nearer ones.
        all_decades, all_levels = np.concatenate(decades), np.concatenate(levels)
        near = all_decades <= np.quantile(all_decades, NEAR_SHARE)
        self._plain_at_1_m = float(np.mean((all_levels + DB_PER_DECADE * all_decades)[near]))
        chance = np.mean(
            READING_SIGMA_DB**2 / np.concatenate([counts for _, _, counts in self._cells.values()])
        )
        unexplained = np.var(y + self._slope * x) - chance - FINE[1] ** 2 - SPOT_SIGMA_DB**2
        self._broad_db = math.sqrt(max(unexplained, BROAD[1] ** 2))

    def map(self, name: str, place: tuple[float, float]) -> SignalMap:
        """A beacon's map. One that is not on this floor is heard through the ceiling, from `place`."""
        if name not in self._maps:
            self._maps[name] = self._build(name) if name in self._beacons else self._through_ceiling(place)
        return self._maps[name]

    def without_other_floors(self) -> "RadioModel":
        """Drop the maps of other floors' beacons, which may have moved."""
        self._maps = {name: made for name, made in self._maps.items() if name in self._beacons}
        return self

    def _through_ceiling(self, place: tuple[float, float]) -> SignalMap:
        grid = np.full((2, 2, 2), (-FLOOR_DB, UNSURVEYED_SIGMA_DB * 1.5), np.float32)
        return SignalMap(np.array([*place, self._plain_at_1_m, DB_PER_DECADE, 0, 0, 1]), grid)

    def _build(self, name: str) -> SignalMap:
        place, cells = self._beacons[name], self._cells.get(name)
        known = np.vstack((place, cells[0])) if cells else np.array([place])
        low, high = known.min(axis=0) - REACH_M, known.max(axis=0) + REACH_M
        cell_m = float((high - low).max()) / (MAX_GRID - 1)
        xs, ys = (np.arange(start, end + cell_m / 2, cell_m) for start, end in zip(low, high, strict=True))
        nodes = np.stack(np.meshgrid(xs, ys), axis=-1).reshape(-1, 2)
        added = -self._walls_db(name, nodes)
        sigma = np.hypot(UNSURVEYED_SIGMA_DB, added * WALL_SIGMA_DB / WALL_DB)
        if cells:
            points, level, counts = cells
            missed = (
                level + self._walls_db(name, points) - self._at_1_m + self._slope * _decades(points, place)
            )
            learnt, learnt_sigma = self._regress(points, missed, counts, nodes)
            learnt += (
                self._at_1_m - self._plain_at_1_m - (self._slope - DB_PER_DECADE) * _decades(nodes, place)
            )
            covered = np.isin(self._raster.rooms_at(nodes), self._surveyed_rooms)
            added += covered * learnt
            sigma += covered * (learnt_sigma - sigma)
        grid = np.column_stack((added, sigma)).reshape(len(ys), len(xs), 2).astype(np.float32)
        return SignalMap(np.array([*place, self._plain_at_1_m, DB_PER_DECADE, *low, cell_m]), grid)

    @cached_property
    def _surveyed_rooms(self) -> NDArray[np.intp]:
        points = np.vstack([points for points, _, _ in self._cells.values()])
        return np.unique(self._raster.rooms_at(points))

    def _regress(self, points: Array, values: Array, counts: Array, nodes: Array) -> tuple[Array, Array]:
        def kernel(a: Array, b: Array) -> NDArray[np.float32]:
            near, far = ((p - points[0]).astype(np.float32) for p in (a, b))
            distance = np.hypot(near[:, :1] - far[:, 0], near[:, 1:] - far[:, 1])
            terms = self._broad_db**2 * np.exp(-distance / BROAD[0]) + FINE[1] ** 2 * np.exp(
                -distance / FINE[0]
            )
            return np.asarray(terms + UNSURVEYED_SIGMA_DB**2)  # the beacon's own level

        noise = np.diag(SPOT_SIGMA_DB**2 + READING_SIGMA_DB**2 / counts)
        inverse = np.linalg.inv(kernel(points, points) + noise).astype(np.float32)
        across = kernel(nodes, points)
        weights = across @ inverse
        variance = kernel(points[:1], points[:1])[0, 0] - (weights * across).sum(axis=1)
        return weights @ values, np.sqrt(
            np.maximum(variance, 0) + SPOT_SIGMA_DB**2 + PASSING_SIGMA_DB**2 / counts.mean()
        )
