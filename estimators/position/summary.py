"""Statistics of a cloud of particles: its room, centre and radius."""

import math

import numpy as np
from numpy import float32

from estimators.compiled import vectorised
from estimators.position.particles import VX, WEIGHT, Cloud, Ground, X, Y
from estimators.position.raster import FREE, Rooms, ground_at, room_number
from estimators.position.simd import HALF, ZERO
from estimators.state import Array

RADIUS_SHARE = 0.9
_HALVINGS = 12
# A particle in no room that is not beyond an exit has most often strayed through a wall, and counts less.
STRAYED = 0.05


@vectorised
def by_room(cloud: Cloud, frame: Array, rooms: Rooms, count: int) -> tuple[int, Array]:
    """The likeliest room; and for each room, and last for all together, its weight and weighted x and y."""
    sums = np.zeros((count + 1, 3))
    for i in range(cloud.shape[1]):
        x, y, weight = cloud[X, i], cloud[Y, i], np.float64(cloud[WEIGHT, i])
        room = room_number(frame, rooms, x, y)
        sums[room, 0] += weight
        sums[room, 1] += weight * x
        sums[room, 2] += weight * y
    best = 0
    for room in range(count):
        best = room if sums[room, 0] > sums[best, 0] else best
        for column in range(3):
            sums[count, column] += sums[room, column]
    return best, sums


@vectorised
def outside_chance(cloud: Cloud, frame: Array, ground: Ground, rooms: Rooms) -> float:
    """The chance of being in no room."""
    inside = outside = 0.0
    for i in range(cloud.shape[1]):
        x, y, weight = cloud[X, i], cloud[Y, i], np.float64(cloud[WEIGHT, i])
        if room_number(frame, rooms, x, y):
            inside += weight
        else:
            outside += weight if ground_at(frame, ground, x, y) == FREE else weight * STRAYED
    return outside / (inside + outside)


def moving_share(cloud: Cloud) -> float:
    """The weight of the particles that are under way without steps."""
    return float(cloud[WEIGHT] @ (cloud[VX] != 0))


@vectorised
def spread_m(cloud: Cloud) -> float:
    """The root mean square distance from its centre."""
    x = y = squares = ZERO
    for i in range(cloud.shape[1]):
        east, north = cloud[X, i] - cloud[X, 0], cloud[Y, i] - cloud[Y, 0]
        x, y = x + cloud[WEIGHT, i] * east, y + cloud[WEIGHT, i] * north
        squares += cloud[WEIGHT, i] * (east * east + north * north)
    return math.sqrt(max(squares - x * x - y * y, ZERO))


@vectorised
def radius_m(cloud: Cloud, x: float, y: float) -> float:
    """The radius of the circle around (x, y) that holds `RADIUS_SHARE` of the weight."""
    count = cloud.shape[1]
    squares, mean = np.empty(count, np.float32), ZERO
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
