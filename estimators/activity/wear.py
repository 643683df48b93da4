"""Whether the wearable is being worn, from raw samples.

It is not when the sensor is stuck on one value, or after an hour without a sign of life. Signs of life
are looked for in the means of quarter seconds:
- a movement: one mean differs from the one before by more than 50 mg on an axis;
- breathing: over a minute, means half a breath apart differ much more than neighbours do. Noise makes
  both differ alike, so this needs no figure for the sensor's noise.

The hour and the 50 mg are from van Hees and others (2013), whose rule looks both ways in time and has
no test for breathing. This one looks back only, so the first hour on a table counts as worn.
"""

from dataclasses import dataclass, field

import numpy as np

from estimators.compiled import compiled
from estimators.samples import GRAVITY_MS2
from estimators.state import Array

# Even at rest, noise moves a working sensor's last digit well within this time.
STUCK_AFTER_S = 10.0
OFF_AFTER_S = 3600.0
MOVEMENT_MS2 = 0.05 * GRAVITY_MS2
MEAN_S = 0.25
HALF_BREATH_MEANS = 6  # 1.5 s: half a breath at 20 a minute, and near enough from 10 to 30
# Noise gives a ratio of mean squares of 1 ± 0.1 over a minute, and of 1 ± 0.15 over half of one.
BREATHING_RATIO = 2.0
BREATHING_AFTER_S = 30.0
# Smaller differences may be drift, or a last digit that flips.
MIN_BREATH_MS2 = 0.0015 * GRAVITY_MS2

# Of the minute: changes of value, movements, pairs of means compared, and their squared differences.
_CHANGES, _MOVEMENTS, _PAIRS, _NEAR, _FAR = range(5)
# The mean being gathered: its number in time, its samples, and the means before it since the last gap.
_NUMBER, _SAMPLES, _MEANS = range(3)
# Rows of vectors. The earlier means follow, newest first.
_PREVIOUS, _SUM, _EARLIER = range(3)


@compiled
def _watch(
    t: Array, intervals: Array, acceleration: Array, gathering: Array, vectors: Array, signs: Array
) -> None:
    for i in range(len(t)):
        number = np.floor(t[i] / MEAN_S)
        if intervals[i] == 0:
            gathering[_SAMPLES] = gathering[_MEANS] = 0.0
        elif number != gathering[_NUMBER]:
            compared = gathering[_MEANS] >= HALF_BREATH_MEANS
            signs[_PAIRS] += compared
            for axis in range(3):
                mean = vectors[_SUM, axis] / gathering[_SAMPLES]
                change = mean - vectors[_EARLIER, axis]
                signs[_MOVEMENTS] += gathering[_MEANS] > 0 and abs(change) > MOVEMENT_MS2
                if compared:
                    signs[_NEAR] += change**2
                    signs[_FAR] += (mean - vectors[-1, axis]) ** 2
                for row in range(len(vectors) - 1, _EARLIER, -1):
                    vectors[row, axis] = vectors[row - 1, axis]
                vectors[_EARLIER, axis] = mean
            gathering[_SAMPLES] = 0.0
            gathering[_MEANS] += 1
        for axis in range(3):
            value = acceleration[i, axis]
            signs[_CHANGES] += intervals[i] > 0 and value != vectors[_PREVIOUS, axis]
            vectors[_SUM, axis] = value + (vectors[_SUM, axis] if gathering[_SAMPLES] else 0.0)
            vectors[_PREVIOUS, axis] = value
        gathering[_NUMBER] = number
        gathering[_SAMPLES] += 1


@dataclass
class WearDetector:
    """Tells whether the wearable is worn, and whether its sensor is stuck."""

    gathering: Array = field(default_factory=lambda: np.zeros(3))
    vectors: Array = field(default_factory=lambda: np.zeros((_EARLIER + HALF_BREATH_MEANS, 3)))
    signs: Array = field(default_factory=lambda: np.zeros(5))
    lifeless_s: float = 0.0  # measured time without a sign of life, before this minute
    was_stuck: bool = False

    def feed(self, t: Array, intervals: Array, acceleration: Array) -> None:
        _watch(t, intervals, acceleration, self.gathering, self.vectors, self.signs)

    def next_minute(self, covered_s: float) -> None:
        self.was_stuck = self.stuck(covered_s)
        self.lifeless_s = 0.0 if self._alive() else self.lifeless_s + covered_s
        self.signs[:] = 0

    def worn(self, covered_s: float) -> bool:
        return not self.stuck(covered_s) and (round(self.lifeless_s) < OFF_AFTER_S or self._alive())

    def stuck(self, covered_s: float) -> bool:
        return not self.signs[_CHANGES] and (self.was_stuck or covered_s >= STUCK_AFTER_S)

    def _alive(self) -> bool:
        _, movements, pairs, near, far = self.signs.tolist()
        breathing = far > BREATHING_RATIO * near + pairs * MIN_BREATH_MS2**2
        return bool(movements or (breathing and pairs * MEAN_S >= BREATHING_AFTER_S))
