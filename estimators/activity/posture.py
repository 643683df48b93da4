"""Upright or lying, from the direction of gravity in a sensor on the trunk.

People walk upright, so the direction of gravity at recent steps is upright, however the wearable is
fastened. A trunk far from it is lying. Sitting and standing cannot be told apart.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from estimators.activity.minute import Posture
from estimators.compiled import compiled
from estimators.state import Array

GRAVITY_S = 1.0  # time constant: longer than a step, shorter than lying down
# Leaning back in an armchair stays under this; lying on a pillow or two does not.
LYING_DEG = 60.0
# Fewer steps may be a turn in bed that was taken for walking.
MIN_STEPS = 8
# Upright is the mean over about this many steps, so a wearable that was put on anew is soon learnt.
MEMORY_STEPS = 40

_LYING_COSINE = math.cos(math.radians(LYING_DEG))
_GRAVITY, _UPRIGHT, _MINUTE = range(3)  # rows of vectors; the last is the integral over the minute
_STEPS, _UPRIGHT_S, _LYING_S = range(3)


@compiled
def _follow(
    t: Array, intervals: Array, acceleration: Array, steps_t: Array, vectors: Array, tally: Array
) -> None:
    step = 0
    for i in range(len(t)):
        weight = intervals[i] / (GRAVITY_S + intervals[i]) if intervals[i] else 1.0
        for axis in range(3):
            vectors[_GRAVITY, axis] += weight * (acceleration[i, axis] - vectors[_GRAVITY, axis])
            vectors[_MINUTE, axis] += acceleration[i, axis] * intervals[i]
        while step < len(steps_t) and steps_t[step] <= t[i]:
            step += 1
            tally[_STEPS] = min(tally[_STEPS] + 1, MEMORY_STEPS)
            for axis in range(3):
                vectors[_UPRIGHT, axis] += (vectors[_GRAVITY, axis] - vectors[_UPRIGHT, axis]) / tally[_STEPS]
        if tally[_STEPS] >= MIN_STEPS:
            along = gravity_square = upright_square = 0.0
            for axis in range(3):
                along += vectors[_GRAVITY, axis] * vectors[_UPRIGHT, axis]
                gravity_square += vectors[_GRAVITY, axis] ** 2
                upright_square += vectors[_UPRIGHT, axis] ** 2
            lying = along < _LYING_COSINE * math.sqrt(gravity_square * upright_square)
            tally[_LYING_S if lying else _UPRIGHT_S] += intervals[i]


@dataclass
class PostureTracker:
    """Learns which way is upright, and times upright and lying over the running minute."""

    vectors: Array = field(default_factory=lambda: np.zeros((3, 3)))
    tally: Array = field(default_factory=lambda: np.zeros(3))

    def feed(self, t: Array, intervals: Array, acceleration: Array, steps_t: Array) -> None:
        _follow(t, intervals, acceleration, steps_t, self.vectors, self.tally)

    def next_minute(self) -> None:
        self.vectors[_MINUTE] = self.tally[_UPRIGHT_S] = self.tally[_LYING_S] = 0

    def forget(self) -> None:
        """The wearable was taken off, and may be put on another way round."""
        self.tally[_STEPS] = 0

    def posture(self) -> Posture | None:
        _, upright_s, lying_s = self.tally.tolist()
        if not upright_s + lying_s:
            return None
        return "lying" if lying_s > upright_s else "upright"

    def vertical_axis(self) -> int:
        """The sensor's axis nearest to upright; until that is known, to this minute's gravity."""
        up = self.vectors[_UPRIGHT if self.tally[_STEPS] >= MIN_STEPS else _MINUTE].tolist()
        return max(range(3), key=lambda axis: abs(up[axis]))
