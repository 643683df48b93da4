"""The radio model's levels at many places at once, for planning and checking beacons."""

import numpy as np

from estimators.position import radio
from estimators.position.raster import Raster
from estimators.state import Array

FAR_M = 40.0  # from here on, the most walls are assumed without looking


def unsurveyed_levels(raster: Raster, places: Array, points: Array) -> Array:
    """Levels in dBm as [beacon's place, point], by the law and the walls. They do not level off."""
    places, points = np.ascontiguousarray(places, float), np.ascontiguousarray(points, float)
    squares = ((places[:, None] - points) ** 2).sum(axis=2) + radio.HEIGHT_M**2
    law = radio.RSSI_AT_1_M_DBM - radio.DB_PER_DECADE / 2 * np.log10(squares)
    return np.asarray(law - radio.wall_loss_db(raster.frame, raster.partitions, places, points, FAR_M))
