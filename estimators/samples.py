"""A block of inertial samples."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from estimators.state import Array

GRAVITY_MS2 = 9.80665
# A longer silence between two samples is missing time: nothing is integrated across it.
MAX_SAMPLE_GAP_S = 1.0


@dataclass(frozen=True)
class Samples:
    """Inertial samples in time order, in the sensor's own right-handed frame."""

    t: Array  # (n,) s
    acceleration: Array  # (n, 3) m/s², gravity included
    rotation: Array | None = None  # (n, 3) rad/s
    magnetic: Array | None = None  # (n, 3) µT
    compass: Array | None = None  # (n, 1) or (n, 2) raw degrees from heading-only compasses

    def __len__(self) -> int:
        return len(self.t)

    def __getitem__(self, rows: slice | NDArray[np.bool_]) -> "Samples":
        def cut(values: Array | None) -> Array | None:
            return None if values is None else values[rows]

        return Samples(
            self.t[rows], self.acceleration[rows], cut(self.rotation), cut(self.magnetic), cut(self.compass)
        )

    def after(self, t: float | None) -> "Samples":
        """The rows whose time advances, past `t` and past every row before them."""
        reached = np.maximum.accumulate(np.concatenate(([-np.inf if t is None else t], self.t)))
        advancing = self.t > reached[:-1]
        return self if advancing.all() else self[advancing]
