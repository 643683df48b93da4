"""Statistics of a cloud of particles: its room, centre and radius."""

import math
from typing import NamedTuple

import numpy as np
from numpy import float32

from estimators.compiled import vectorised
from estimators.position.particles import VX, WEIGHT, Cloud, Ground, X, Y
from estimators.position.raster import FREE, Raster, Rooms, ground_at, room_number
from estimators.position.simd import HALF, ZERO, Row, empty_row
from estimators.state import Array

RADIUS_SHARE = 0.9
_HALVINGS = 12
# A particle in no room that is not beyond an exit has most often strayed through a wall, and counts less.
STRAYED = 0.05


class Summary(NamedTuple):
    """A cloud as it is shown while one room is named."""

    best_room: int  # the likeliest, as an index into the raster's `names`
    best_chance: float
    own_chance: float  # of the room that is named
    x: float  # the centre of the particles in that room, or of all if it has none
    y: float
    radius_m: float  # around that, which holds `RADIUS_SHARE` of the weight
    outside: float  # the chance of being in no room


def summarise(cloud: Cloud, raster: Raster, room: str | None) -> Summary:
    """Summarise a cloud, with its centre in the named room."""
    own, count = raster.numbers.get(room, -1), len(raster.names)
    return Summary(*_summarise(cloud, own, count, raster.has_exit, raster.frame, raster.ground, raster.rooms))


@vectorised
def _summarise(
    cloud: Cloud, own: int, count: int, has_exit: bool, frame: Array, ground: Ground, rooms: Rooms
) -> tuple[int, float, float, float, float, float, float]:
    chances, in_own, strayed = empty_row(count), empty_row(cloud.shape[1]), ZERO
    for room in range(count):
        chances[room] = 0
    for i in range(cloud.shape[1]):
        room, weight = room_number(frame, rooms, cloud[X, i], cloud[Y, i]), cloud[WEIGHT, i]
        chances[room] += weight
        in_own[i] = weight if room == own else ZERO
        if room == 0 and ground_at(frame, ground, cloud[X, i], cloud[Y, i]) != FREE:
            strayed += weight
    best, inside = 0, 0.0
    for room in range(1, count):
        best = room if chances[room] > chances[best] else best
        inside += chances[room]
    own_chance = chances[own] if own >= 0 else 0.0
    x, y, _ = centre_and_spread(cloud, in_own if own_chance else cloud[WEIGHT])
    outside = chances[0] - strayed * (1 - STRAYED)
    outside = outside / (inside + outside) if has_exit and outside > 0 else 0.0
    return best, chances[best], own_chance, x, y, _radius_m(cloud, x, y), outside


def moving_share(cloud: Cloud) -> float:
    """The weight of the particles that are under way without steps."""
    return float(cloud[WEIGHT] @ (cloud[VX] != 0))


@vectorised
def centre_and_spread(cloud: Cloud, weights: Row) -> tuple[float, float, float]:
    """The weighted mean x and y, and the root mean square distance from there."""
    x = y = squares = total = 0.0
    for i in range(len(weights)):
        east, north, weight = np.float64(cloud[X, i]), np.float64(cloud[Y, i]), np.float64(weights[i])
        x, y, total = x + weight * east, y + weight * north, total + weight
        squares += weight * (east * east + north * north)
    x, y = x / total, y / total
    return x, y, math.sqrt(max(squares / total - x * x - y * y, 0.0))


@vectorised
def _radius_m(cloud: Cloud, x: float, y: float) -> float:
    count = cloud.shape[1]
    squares, mean = empty_row(count), ZERO
    for i in range(count):
        east, north = cloud[X, i] - float32(x), cloud[Y, i] - float32(y)
        squares[i] = east * east + north * north
        mean += squares[i] * cloud[WEIGHT, i]
    low, high = ZERO, float32(mean / (1 - RADIUS_SHARE))  # by Markov's inequality
    for _ in range(_HALVINGS):
        middle, inside = (low + high) * HALF, ZERO
        for i in range(count):
            inside += cloud[WEIGHT, i] * float32(squares[i] <= middle)
        low, high = (low, middle) if inside >= RADIUS_SHARE else (middle, high)
    return math.sqrt(high)
