"""Acceleration summed up a quarter of a second at a time, so that seconds of it make a small state."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from estimators.samples import GRAVITY_MS2, Samples
from estimators.state import Array

SLICE_S = 0.25
# A slice's columns, in g and s: the means of x, y, z, magnitude and its square; the largest magnitude, and
# when; the smallest; the longest wait for one of its samples; their number; and x, y, z of the largest.
MAGNITUDE, POWER, PEAK, PEAK_T, LEAST, WAIT, COUNT, PEAK_X = range(3, 11)
COLUMNS = PEAK_X + 3
_NO_SLICES = np.empty((0, COLUMNS))


@dataclass
class Slicer:
    """Cuts samples into quarter-second slices, each a row of statistics."""

    # The samples of the unfinished slice, and the time of the one before them.
    t: Array = field(default_factory=lambda: np.empty(0))
    acceleration: Array = field(default_factory=lambda: np.empty((0, 3)))
    previous_t: float | None = None
    running: Array | None = None  # release 0.1.0 saved the unfinished slice as sums: see `upgraded`

    def feed(self, samples: Samples) -> Array:
        """A row for each slice that `samples` closed. Time without samples gives none."""
        t, acceleration = samples.t, samples.acceleration
        if not math.isfinite(t.sum() + acceleration.sum()):
            usable = np.isfinite(t + acceleration.sum(axis=1))
            t, acceleration = t[usable], acceleration[usable]
        self.t = t = np.concatenate((self.t, t))
        self.acceleration = np.concatenate((self.acceleration, acceleration))
        if not len(t) or t[0] // SLICE_S == t[-1] // SLICE_S:
            return _NO_SLICES
        numbers = np.floor(t / SLICE_S)
        return self._close((numbers[1:] != numbers[:-1]).nonzero()[0] + 1)

    def flush(self) -> Array:
        """Close the unfinished slice, if there is one."""
        return self._close(np.array([len(self.t)])) if len(self.t) else _NO_SLICES

    def upgraded(self, old: Array) -> Array:
        """The slices that release 0.1.0 saved, and its unfinished one, with today's columns."""
        if self.running is not None and (count := self.running[PEAK_T + 1]):
            old = np.vstack((old, np.r_[self.running[:PEAK] / count, self.running[PEAK : PEAK_T + 1]]))
        self.running = None
        waits = np.diff(old[:, PEAK_T], prepend=old[:1, PEAK_T]) - 2 * SLICE_S
        return np.column_stack((old, old[:, MAGNITUDE], waits.clip(0), np.ones(len(old)), old[:, :3]))

    def _close(self, ends: NDArray[np.intp]) -> Array:
        starts, end = np.concatenate(([0], ends[:-1])), ends[-1]
        t, acceleration, counts = self.t[:end], self.acceleration[:end], ends - starts
        x, y, z = acceleration.T
        power = x * x + y * y + z * z
        magnitude = np.sqrt(power)
        closed = np.zeros((COLUMNS, len(ends)))
        for column, values in enumerate((x, y, z, magnitude, power)):
            np.add.reduceat(values, starts, out=closed[column])
        closed[:PEAK] /= counts
        closed[POWER] /= GRAVITY_MS2
        np.minimum.reduceat(magnitude, starts, out=closed[LEAST])
        np.maximum.reduceat(magnitude, starts, out=closed[PEAK])
        (peaks,) = (magnitude == closed[PEAK].repeat(counts)).nonzero()
        peaks = peaks[peaks.searchsorted(ends) - 1]
        closed[PEAK_X:] = acceleration[peaks].T
        closed /= GRAVITY_MS2
        closed[PEAK_T], closed[COUNT] = t[peaks], counts
        earlier = np.concatenate(([t[0] if self.previous_t is None else self.previous_t], t[:-1]))
        np.maximum.reduceat(t - earlier, starts, out=closed[WAIT])
        self.t, self.acceleration = self.t[end:].copy(), self.acceleration[end:].copy()
        self.previous_t = float(t[-1])
        return closed.T
