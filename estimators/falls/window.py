"""The slices around a moment that may be a fall, and the measures that are taken of them."""

import math
from dataclasses import dataclass

import numpy as np

from estimators.falls.slices import COUNT, MAGNITUDE, PEAK_X, POWER, WAIT
from estimators.state import Array

BEFORE, AFTER = 9, 11  # slices
# Slices that were heard, counted from the moment's own: the first, and the one after the last.
Span = tuple[int, int]


def angle_deg(one: Array, other: Array) -> float:
    """0 if either has no length, as with a dead sensor."""
    lengths = math.sqrt((one @ one) * (other @ other))
    return math.degrees(math.acos(min(max(float(one @ other) / lengths, -1.0), 1.0))) if lengths else 0.0


@dataclass(frozen=True)
class Window:
    """The slices around a moment: BEFORE before it, and those of AFTER after it that were heard in time."""

    slices: Array

    def __getitem__(self, span: Span) -> Array:
        return self.slices[BEFORE + span[0] : BEFORE + span[1]]

    @property
    def moment(self) -> Array:
        row: Array = self.slices[BEFORE]
        return row

    @property
    def heard_after(self) -> int:
        return len(self.slices) - BEFORE - 1

    @property
    def gap_after_s(self) -> float:
        """The wait between the moment's slice and the next."""
        return float(self.slices[BEFORE + 1, WAIT]) if self.heard_after else math.inf

    def posture(self, span: Span) -> Array:
        """The direction of gravity, at any length."""
        rows = self[span]
        direction: Array = (rows[:, :3] * rows[:, COUNT, None]).sum(axis=0)
        return direction

    def tipped_deg(self, before: Span, after: Span) -> float:
        return angle_deg(self.posture(before), self.posture(after))

    def shaking_g(self, span: Span) -> float:
        """The root mean square of acceleration about its mean over each half second. 0 if unheard."""
        rows = self[span]
        halves = (rows[1:] + rows[:-1]) / 2
        squares = halves[:, POWER] - (halves[:, :3] ** 2).sum(axis=1)
        return math.sqrt(max(squares.mean(), 0.0)) if len(halves) else 0.0

    def lightest_half_g(self, span: Span) -> float:
        """The smallest mean magnitude over half a second."""
        counts = self[span][:, COUNT]
        sums = self[span][:, MAGNITUDE] * counts
        return float(((sums[1:] + sums[:-1]) / (counts[1:] + counts[:-1])).min())

    def sideways_g(self, upright: Span, span: Span) -> float:
        """The largest part of a peak that lay across the trunk as it stood."""
        up, peaks = self.posture(upright), self[span][:, PEAK_X:]
        if not up.any():
            return 0.0
        return math.sqrt(max(((peaks**2).sum(axis=1) - (peaks @ up) ** 2 / (up @ up)).max(), 0.0))

    def unrest_g(self, span: Span) -> float:
        """The standard deviation of the slices' means, over all three axes."""
        return float(np.sqrt(self[span][:, :3].var(axis=0).sum()))

    def noise_g(self, span: Span) -> float:
        """What `unrest_g` would be from the scatter within slices alone."""
        rows = self[span]
        scatter = rows[:, POWER] - (rows[:, :3] ** 2).sum(axis=1)
        return math.sqrt(max((scatter / (rows[:, COUNT] - 1).clip(1)).mean(), 0.0))
