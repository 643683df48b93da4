"""Step detection as published by Kang, Yun, Park and Cha (2007).

A step is counted each time the moving average of ax² + ay² + az², in g², rises through 1.3.
Needs an accelerometer, in any orientation. Slow, soft steps never reach the threshold.

Departure: the paper's window is 10 samples at an unstated rate; here it is a time.
"""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from estimators.compiled import compiled
from estimators.samples import GRAVITY_MS2, MAX_SAMPLE_GAP_S, Samples
from estimators.state import Array
from estimators.steps.gait import Gait, Step, interval_since

PUBLISHED_STEP_LENGTH_M = 0.714
# Keeps a sample that is exactly one window old out of it, however its time was rounded.
_WINDOW_EDGE_S = 1e-4


@compiled
def _crossings(
    t: Array, power: Array, first: int, window_s: float, threshold: float, above: bool
) -> tuple[NDArray[np.int64], bool]:
    found = np.empty(len(t) - first, np.int64)
    count = 0
    for i in range(first, len(t)):
        total, j = 0.0, i
        while j >= 0 and t[i] - t[j] < window_s - _WINDOW_EDGE_S:
            total += power[j]
            j -= 1
        was_above = above or i == 0 or t[i] - t[i - 1] > MAX_SAMPLE_GAP_S
        above = total / (i - j) > threshold
        if above and not was_above:
            found[count] = i - first
            count += 1
    return found[:count], above


@dataclass
class ThresholdStepDetector:
    """Finds steps by the published threshold."""

    kind: Literal["threshold"] = "threshold"  # tells the detectors apart in a saved state
    window_s: float = 0.1  # the paper's 10 samples, at 100 Hz
    threshold_g2: float = 1.3
    recent_t: Array = field(default_factory=lambda: np.empty(0))
    recent_power: Array = field(default_factory=lambda: np.empty(0))
    above: bool = False
    step_t: float | None = None

    def feed(self, samples: Samples, gait: Gait) -> list[Step]:
        if not len(samples):
            return []
        t = np.concatenate((self.recent_t, samples.t))
        power = np.concatenate((self.recent_power, ((samples.acceleration / GRAVITY_MS2) ** 2).sum(axis=1)))
        rows, self.above = _crossings(
            t, power, len(self.recent_t), self.window_s, self.threshold_g2, self.above
        )
        keep = np.searchsorted(t, t[-1] - self.window_s)
        self.recent_t, self.recent_power = t[keep:].copy(), power[keep:].copy()
        steps = []
        for at in samples.t[rows].tolist():
            steps.append(Step(at, at, PUBLISHED_STEP_LENGTH_M * gait.scale, interval_since(self.step_t, at)))
            self.step_t = at
        return steps
