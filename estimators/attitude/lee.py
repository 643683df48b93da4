"""Tilt and gravity-free acceleration by J. K. Lee's Kalman filter (2015), as published.

The state is x = [Z; a]: the world's up vector and the gravity-free acceleration, in the sensor's frame.

    F = diag(I − h[ω×], ca·I)
    Q = diag(−h²·σG²·[Z×][Z×], (ca²·|a|²/3 + σA²)·I)
    accelerometer = [g·I  I]·x + noise,  R = σA²·I

Needs a gyroscope, whose bias it does not estimate. The filter has no heading and reads no magnetometer.
The quaternions carry its tilt, with a heading that starts anywhere and follows the gyroscope, drifting.

Departures: h is each sample's own interval, and the filter starts again after a gap.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from estimators.compiled import compiled
from estimators.samples import GRAVITY_MS2, MAX_SAMPLE_GAP_S, Samples
from estimators.state import Array

CA = 0.1  # the paper's, at 100 Hz
# The paper takes its sensor's noise at rest. These are those of common MEMS parts at 100 Hz.
GYROSCOPE_NOISE_RAD_S = 0.005
ACCELEROMETER_NOISE_MS2 = 0.02
START_TILT_VARIANCE = 0.01  # rad²: the first sample may be taken in motion

_LAST_T, _LAST_ROTATION = 0, 1


@compiled
def _start(x: Array, p: Array, reading: Array) -> None:
    length = math.sqrt(reading[0] ** 2 + reading[1] ** 2 + reading[2] ** 2)
    for i in range(6):
        x[i] = reading[i] / length if i < 3 and length > 0 else (1.0 if i == 2 else 0.0)
        for j in range(6):
            p[i, j] = START_TILT_VARIANCE if i == j and i < 3 else 0.0


@compiled
def _transition(v: Array, wx: float, wy: float, wz: float, ca: float) -> None:
    """v ← F·v, where w is h·ω."""
    x, y, z = v[0], v[1], v[2]
    v[0], v[1], v[2] = x - (wy * z - wz * y), y - (wz * x - wx * z), z - (wx * y - wy * x)
    v[3], v[4], v[5] = ca * v[3], ca * v[4], ca * v[5]


@compiled
def _correct(x: Array, p: Array, reading: Array, variance: float, ph: Array) -> None:
    # R is diagonal, so taking the axes one by one equals the joint update and needs no inverse.
    for axis in range(3):
        for i in range(6):
            ph[i] = GRAVITY_MS2 * p[i, axis] + p[i, axis + 3]
        spread = GRAVITY_MS2 * ph[axis] + ph[axis + 3] + variance
        innovation = reading[axis] - GRAVITY_MS2 * x[axis] - x[axis + 3]
        for i in range(6):
            x[i] += ph[i] * innovation / spread
            for j in range(6):
                p[i, j] -= ph[i] * ph[j] / spread
    length = math.sqrt(x[0] ** 2 + x[1] ** 2 + x[2] ** 2)
    for i in range(3):
        x[i] = x[i] / length if length > 0 else (1.0 if i == 2 else 0.0)


@compiled
def _turn(q: Array, w: float, x: float, y: float, z: float) -> None:
    """q ← q ⊗ (w, x, y, z), at unit length."""
    a, b, c, d = q[0], q[1], q[2], q[3]
    q[0], q[1] = a * w - b * x - c * y - d * z, a * x + b * w + c * z - d * y
    q[2], q[3] = a * y - b * z + c * w + d * x, a * z + b * y - c * x + d * w
    length = math.sqrt(q[0] ** 2 + q[1] ** 2 + q[2] ** 2 + q[3] ** 2)
    for i in range(4):
        q[i] /= length


@compiled
def _level(q: Array, up: Array) -> None:
    """Turns q by the least that gives it this up vector."""
    a, b, c, d = q[0], q[1], q[2], q[3]
    x, y, z = 2 * (b * d - a * c), 2 * (c * d + a * b), 1 - 2 * (b * b + c * c)
    w = 1 + up[0] * x + up[1] * y + up[2] * z
    if w > 1e-12:
        _turn(q, w, up[1] * z - up[2] * y, up[2] * x - up[0] * z, up[0] * y - up[1] * x)
    else:  # upside down: half a turn about the world's x
        q[0], q[1], q[2], q[3] = -b, a, -d, c


@compiled
def _run(
    rows: Array, x: Array, p: Array, q: Array, last: Array, ca: float, gyroscope: float, accelerometer: float
) -> Array:
    found, scratch = np.empty((len(rows), 7)), np.empty(6)
    for n in range(len(rows)):
        h, reading = rows[n, 0] - last[_LAST_T], rows[n, 1:4]
        if abs(h) > MAX_SAMPLE_GAP_S:
            _start(x, p, reading)
        elif h > 0:
            wx, wy, wz = h * last[_LAST_ROTATION], h * last[_LAST_ROTATION + 1], h * last[_LAST_ROTATION + 2]
            for i in range(6):
                _transition(p[i], wx, wy, wz, ca)
            for i in range(6):
                for j in range(i):
                    p[i, j], p[j, i] = p[j, i], p[i, j]
            for i in range(6):
                _transition(p[i], wx, wy, wz, ca)
            for i in range(3):
                p[i + 3, i + 3] += ca**2 * (x[3] ** 2 + x[4] ** 2 + x[5] ** 2) / 3 + accelerometer**2
                for j in range(3):
                    p[i, j] += (h * gyroscope) ** 2 * ((1.0 if i == j else 0.0) - x[i] * x[j])
            _transition(x, wx, wy, wz, ca)
            _correct(x, p, reading, accelerometer**2, scratch)
            _turn(q, 1.0, wx / 2, wy / 2, wz / 2)
        if not -MAX_SAMPLE_GAP_S <= h <= 0:  # a time that does not advance changes nothing
            _level(q, x)
            last[_LAST_T] = rows[n, 0]
            for i in range(3):
                last[_LAST_ROTATION + i] = rows[n, 4 + i]
        for i in range(7):
            found[n, i] = q[i] if i < 4 else x[i - 1]
    return found


@dataclass
class LeeFilter:
    """Lee's Kalman filter, as a streaming estimator."""

    ca: float = CA
    gyroscope_noise_rad_s: float = GYROSCOPE_NOISE_RAD_S
    accelerometer_noise_ms2: float = ACCELEROMETER_NOISE_MS2
    state: Array = field(default_factory=lambda: np.zeros(6))
    covariance: Array = field(default_factory=lambda: np.zeros((6, 6)))
    quaternion: Array = field(default_factory=lambda: np.array([1.0, 0, 0, 0]))
    last: Array = field(default_factory=lambda: np.array([-np.inf, 0, 0, 0]))

    def feed(self, samples: Samples) -> Array:
        """One quaternion (w, x, y, z) a row, from the sensor's frame to a level one with z up."""
        return self.feed_with_acceleration(samples)[0]

    def feed_with_acceleration(self, samples: Samples) -> tuple[Array, Array]:
        """As `feed`, with the gravity-free acceleration in the sensor's frame, in m/s²."""
        if samples.rotation is None:
            raise ValueError("attitude needs a gyroscope")
        rows = np.column_stack((samples.t, samples.acceleration, samples.rotation))
        found = _run(
            np.ascontiguousarray(rows, float),
            self.state,
            self.covariance,
            self.quaternion,
            self.last,
            self.ca,
            self.gyroscope_noise_rad_s,
            self.accelerometer_noise_ms2,
        )
        return found[:, :4], found[:, 4:]
