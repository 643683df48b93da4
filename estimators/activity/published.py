"""Activity counts as published by Kang, Yun, Park and Cha (2007).

The integral over a minute of |ax| + |ay| + |az| − 1, in g. The sum depends on tilt: a still sensor
gives 0 when level and 0.732 g on its diagonal, so someone lying on a pillow looks active.

Departures: the paper states no scale, so a count is 0.01 g·s. A minute's total is never negative.
"""

from dataclasses import dataclass
from typing import Literal

from estimators.activity.minute import COUNTS_PER_G_S
from estimators.compiled import compiled
from estimators.samples import GRAVITY_MS2
from estimators.state import Array


@compiled
def _integrate(intervals: Array, acceleration: Array, integral_gs: float) -> float:
    for i in range(len(intervals)):
        total = abs(acceleration[i, 0]) + abs(acceleration[i, 1]) + abs(acceleration[i, 2])
        integral_gs += (total / GRAVITY_MS2 - 1) * intervals[i]
    return integral_gs


@dataclass
class PublishedCounts:
    """Sums the published activity counts over the running minute."""

    kind: Literal["published"] = "published"
    integral_gs: float = 0.0

    def feed(self, intervals: Array, acceleration: Array) -> None:
        self.integral_gs = _integrate(intervals, acceleration, self.integral_gs)

    def next_minute(self) -> None:
        self.integral_gs = 0.0

    def counts(self) -> float:
        return max(self.integral_gs, 0.0) * COUNTS_PER_G_S
