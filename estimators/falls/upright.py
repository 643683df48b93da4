"""Which way is up on the trunk, from the last seconds of walking."""

from dataclasses import dataclass, field

import numpy as np

from estimators.falls.slices import COLUMNS, LEAST, MAGNITUDE, PEAK, PEAK_T
from estimators.state import Array

BOUT_SLICES = 16  # 4 s
# Walking swings the magnitude by more than this within most slices. Turning over in bed does not.
WALKING_SWING_G = 0.12
STEADY = 0.95  # the length of the mean acceleration over its mean magnitude, while the trunk keeps its tilt
_KEPT_S = 30.0  # longer than any moment waits to be judged


@dataclass
class UprightHistory:
    """Remembers the direction of gravity in recent bouts of walking."""

    unfinished: Array = field(default_factory=lambda: np.empty((0, COLUMNS)))
    walks: Array = field(default_factory=lambda: np.empty((0, 4)))  # when each bout ended, and x, y, z

    def feed(self, slices: Array) -> None:
        """Bouts in `slices`, and those just before them, can be asked for until the next call."""
        rows = np.concatenate((self.unfinished, slices))
        whole = len(rows) - len(rows) % BOUT_SLICES
        self.unfinished = rows[whole:].copy()
        if not whole:
            return
        bouts = rows[:whole].reshape(-1, BOUT_SLICES, COLUMNS)
        swinging = (bouts[:, :, PEAK] - bouts[:, :, LEAST] > WALKING_SWING_G).sum(axis=1)
        bouts = bouts[swinging >= 0.75 * BOUT_SLICES]
        means = bouts[:, :, : MAGNITUDE + 1].mean(axis=1)
        steady = np.linalg.norm(means[:, :3], axis=1) > STEADY * means[:, MAGNITUDE]
        found = np.column_stack((bouts[steady, -1, PEAK_T], means[steady, :3]))
        kept = self.walks[max(self.walks[:, 0].searchsorted(rows[0, PEAK_T] - _KEPT_S) - 1, 0) :]
        self.walks = np.concatenate((kept, found))

    def before(self, t: float) -> Array | None:
        """None if the wearer had not been seen to walk by then."""
        count = self.walks[:, 0].searchsorted(t)
        return self.walks[count - 1, 1:] if count else None
