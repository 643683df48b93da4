"""How soon a change is flagged, and how often one that is not there, on simulated series of days.

Run `python -m benchmarks.trends`. Days are independent of each other, and one in ten does not count.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from server.reports.change_detection import SPEED, STEPS, TIMES, Scale, detect_change

SERIES = 1000
UNCOUNTED = 0.1
STEADY_DAYS, WATCHED_DAYS = 49, 14

Levels = NDArray[Any]
Noise = Callable[[np.random.Generator, Levels], Levels]


def varying(cv: float) -> Noise:
    return lambda chance, levels: levels * chance.lognormal(0, math.sqrt(math.log(1 + cv**2)), len(levels))


@dataclass(frozen=True)
class Case:
    name: str
    scale: Scale
    noise: Noise
    usual: float
    sudden: float
    slow: float

    def flags(self, levels: Levels, last_days: int, series: int) -> NDArray[np.bool_]:
        """For each series, whether it is flagged at the end of each of its last days."""
        chance, found = np.random.default_rng(1), []
        for _ in range(series):
            values = self.noise(chance, levels).tolist()
            counted = np.flatnonzero(chance.random(len(levels)) >= UNCOUNTED).tolist()
            for today in range(len(levels) - last_days, len(levels)):
                verdict = detect_change({today - d: values[d] for d in counted if d <= today}, self.scale)
                found.append(bool(verdict and verdict.worse))
        return np.array(found).reshape(series, last_days)

    def rates(self, series: int) -> tuple[float, float, float, float]:
        """Sudden changes flagged in 5 days, slow ones by their end, steady days flagged, new flags a day."""
        sudden = np.array([self.usual] * 28 + [self.sudden] * 5)
        slow = np.concatenate(([self.usual] * 7, np.linspace(self.usual, self.slow, 15)))
        steady = self.flags(np.full(STEADY_DAYS + WATCHED_DAYS, self.usual), WATCHED_DAYS, series)
        return (
            float(self.flags(sudden, 5, series).any(axis=1).mean()),
            float(self.flags(slow, 14, series).any(axis=1).mean()),
            float(steady.mean()),
            float((steady[:, 1:] & ~steady[:, :-1]).mean()),
        )


CASES = (
    *(Case(f"steps, CV {cv:.0%}", STEPS, varying(cv), 3000, 2100, 1950) for cv in (0.15, 0.2, 0.25)),
    *(Case(f"speed, CV {cv:.0%}", SPEED, varying(cv), 0.8, 0.68, 0.68) for cv in (0.05, 0.08)),
    Case("times up, Poisson", TIMES, lambda chance, mean: chance.poisson(mean) * 1.0, 1.5, 4.5, 4.5),
)

if __name__ == "__main__":
    print("| series | sudden, within 5 days | slow, by its end | steady days flagged | false flags a year |")
    print("| --- | --- | --- | --- | --- |")
    for case in CASES:
        sudden, slow, flagged, new = case.rates(SERIES)
        print(
            f"| {case.name} | {sudden:.0%} | {slow:.0%} | {flagged:.1%} | {365 * new:.1f} |".replace(
                "%", " %"
            )
        )
