"""Activity counts with gravity removed as a vector: the default.

1. Gravity is an exponential average of the acceleration. What is left is movement.
2. The wearer is moving while the RMS of the smoothed movement is above a level that noise stays under.
3. Meanwhile the length of the movement, which is the same in any orientation, is integrated.

Needs an accelerometer only. A turn of the sensor counts as movement until gravity has caught up.
"""

import math
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from estimators.activity.minute import COUNTS_PER_G_S
from estimators.compiled import compiled
from estimators.samples import GRAVITY_MS2
from estimators.state import Array

# Time constants of exponential averages.
GRAVITY_S = 1.0  # takes 1 % off the slowest steps, at 1 Hz
SMOOTHING_S = 0.1  # halves noise even at 20 Hz
RMS_S = 0.5  # bridges the lull between two steps
# White noise of 0.02 g an axis at 20 Hz, which is a poor sensor, reaches 0.017 g.
MOVING_G = 0.025

_GRAVITY, _SMOOTH, _MEAN_SQUARE = 0, 3, 6


@compiled
def _integrate(intervals: Array, acceleration: Array, averages: Array, integral_gs: float) -> float:
    interval, slow, quick, rms_share = 0.0, 1.0, 1.0, 0.0
    for i in range(len(intervals)):
        # To the microsecond, intervals seldom change, and the exponentials are most of the work.
        rounded = np.rint(intervals[i] * 1e6) * 1e-6
        if rounded != interval:
            interval, rms_share = rounded, rounded / (RMS_S + rounded)
            slow = 1 - math.exp(-interval / GRAVITY_S) if interval else 1.0
            quick = 1 - math.exp(-interval / SMOOTHING_S) if interval else 1.0
        square = smooth_square = 0.0
        for axis in range(3):
            value_g = acceleration[i, axis] * (1 / GRAVITY_MS2)
            before_g = averages[_GRAVITY + axis] if interval else value_g
            averages[_GRAVITY + axis] = before_g + slow * (value_g - before_g)
            # Gravity half way through the interval, or the result would depend on the rate.
            movement_g = value_g - (before_g + averages[_GRAVITY + axis]) / 2
            averages[_SMOOTH + axis] += quick * (movement_g - averages[_SMOOTH + axis])
            square += movement_g**2
            smooth_square += averages[_SMOOTH + axis] ** 2
        averages[_MEAN_SQUARE] += (smooth_square - averages[_MEAN_SQUARE]) * rms_share
        if averages[_MEAN_SQUARE] > MOVING_G**2:
            integral_gs += math.sqrt(square) * intervals[i]
    return integral_gs


@dataclass
class DynamicCounts:
    """Sums the default activity counts over the running minute."""

    kind: Literal["dynamic"] = "dynamic"
    averages: Array = field(default_factory=lambda: np.zeros(7))
    integral_gs: float = 0.0

    def feed(self, intervals: Array, acceleration: Array) -> None:
        self.integral_gs = _integrate(intervals, acceleration, self.averages, self.integral_gs)

    def next_minute(self) -> None:
        self.integral_gs = 0.0

    def counts(self) -> float:
        return self.integral_gs * COUNTS_PER_G_S
