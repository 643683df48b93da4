"""The radio model's levels at many places at once, for planning and checking beacons."""

import math

import numpy as np
from numpy.typing import NDArray

from estimators.compiled import compiled
from estimators.position import radio
from estimators.position.radio import MAX_WALLS, WALL_DB
from estimators.position.raster import Raster, walls_between
from estimators.state import Array

FAR_M = 40.0  # from here on, the most walls are assumed without looking


@compiled
def _walls_db(frame: Array, partitions: NDArray[np.uint8], places: Array, points: Array) -> Array:
    loss = np.full((len(places), len(points)), WALL_DB * MAX_WALLS)
    for i in range(len(places)):
        x, y = places[i, 0], places[i, 1]
        for j in range(len(points)):
            dx, dy = points[j, 0] - x, points[j, 1] - y
            if math.hypot(dx, dy) < FAR_M:
                loss[i, j] = WALL_DB * min(walls_between(frame, partitions, x, y, dx, dy), MAX_WALLS)
    return loss


def unsurveyed_levels(raster: Raster, places: Array, points: Array) -> Array:
    """Levels in dBm as [beacon's place, point], by the law and the walls. They do not level off."""
    places, points = np.ascontiguousarray(places, float), np.ascontiguousarray(points, float)
    squares = ((places[:, None] - points) ** 2).sum(axis=2) + radio.HEIGHT_M**2
    law = radio.RSSI_AT_1_M_DBM - radio.DB_PER_DECADE / 2 * np.log10(squares)
    return np.asarray(law - _walls_db(raster.frame, raster.partitions, places, points))
