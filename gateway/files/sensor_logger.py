"""The Sensor Logger app's sensors, each on its own clock, as the samples of one wearable.

Units and signs are those of github.com/tszheichoi/awesome-sensor-logger: m/s², rad/s and µT on every phone.
Only Android logs acceleration with gravity. An iPhone logs the two apart, and with the opposite sign unless
its "Standardise Units & Frames" is on.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from gateway.files.motion import Block
from gateway.files.times import Floats

# As a push names them. An export's files are named alike, but for the case.
TOTAL, LINEAR, GRAVITY = "totalacceleration", "accelerometer", "gravity"
ROTATION, MAGNETIC = "gyroscope", "magnetometer"
SENSORS = (TOTAL, LINEAR, GRAVITY, ROTATION, MAGNETIC)

MAX_READING = 50_000  # beyond any phone's sensor, in each one's unit
HOLD_S = 1.0  # a reading stands in for its sensor this far to either side
SWITCH_ON = "switch on Accelerometer and Gravity in Sensor Logger"


@dataclass(frozen=True)
class Series:
    """One sensor's readings over time."""

    t: Floats  # in s, rising
    vectors: Floats

    @classmethod
    def of(cls, t: Floats, vectors: Floats) -> Self:
        """From readings in any order. Phones repeat some."""
        t, first = np.unique(t, return_index=True)
        return cls(t, vectors[first])

    def __add__(self, other: "Series") -> "Series":
        return Series.of(np.concatenate((self.t, other.t)), np.vstack((self.vectors, other.vectors)))

    def after(self, t: float) -> "Series":
        return Series(self.t[self.t > t], self.vectors[self.t > t])

    def at(self, t: Floats) -> Floats:
        return np.column_stack([np.interp(t, self.t, axis) for axis in self.vectors.T])

    def distance_s(self, t: Floats) -> Floats:
        """To the nearest reading."""
        bounded = np.concatenate(([-np.inf], self.t, [np.inf]))
        later = np.searchsorted(bounded, t)
        return np.minimum(bounded[later] - t, t - bounded[later - 1])


NOTHING = Series(np.empty(0), np.empty((0, 3)))


def combine(sensors: Mapping[str, Series], after_t: float, *, opposite: bool) -> Block | None:
    """A sample for each acceleration after that time, if there is any whose gravity is known."""
    total = sensors.get(TOTAL, NOTHING)
    if len(total.t):
        total = total.after(after_t)
        t, acceleration = total.t, total.vectors
    else:
        linear, gravity = sensors.get(LINEAR, NOTHING).after(after_t), sensors.get(GRAVITY, NOTHING)
        known = gravity.distance_s(linear.t) <= HOLD_S
        if not known.any():
            return None
        t = linear.t[known]
        acceleration = (linear.vectors[known] + gravity.at(t)) * (-1 if opposite else 1)
    if not len(t):
        return None
    rotation, magnetic = (
        series.at(t) if series.distance_s(t).min() <= HOLD_S else None
        for series in (sensors.get(ROTATION, NOTHING), sensors.get(MAGNETIC, NOTHING))
    )
    return Block(t, acceleration, rotation, magnetic)
