"""Accelerometer and gyroscope calibrated in one run on a gimbal (Kwak, Hwang, Kim and Park, 2012).

The encoders give pitch p, roll r and yaw y, with R = Rz(y)·Rx(r)·Ry(p). From them follow the true
gravity in the holds and the true body rates, and from those a gain and a bias for each axis.

Departures: the rate matrix is derived from R, since the printed one is wrong. Readings are averaged over
quarter seconds, against noise and the encoders' steps. The holds also count towards the gyroscope's
bias. Cross-axis and alignment terms are fitted where the run explores all three directions.
"""

import math
from dataclasses import dataclass

import numpy as np

from estimators.calibration.errors import CalibrationError
from estimators.calibration.known_inputs import fit_known, least_spread
from estimators.calibration.stored import Correction
from estimators.samples import GRAVITY_MS2, MAX_SAMPLE_GAP_S, Samples
from estimators.state import Array

WINDOW_S = 0.25
MAX_HOLD_RAD_S = math.radians(0.5)


@dataclass(frozen=True)
class _Sensor:
    name: str
    min_spread: float  # of the true input, as a standard deviation: some fifty times a window's noise
    max_residual: float  # RMS: several times what a poor sensor's cross-axis terms leave
    advice: str


_ACCELEROMETER = _Sensor(
    "accelerometer",
    0.08 * GRAVITY_MS2,
    0.05 * GRAVITY_MS2,
    "hold the table still for two seconds in each of two poses, 45° or more apart in both pitch and roll",
)
_GYROSCOPE = _Sensor(
    "gyroscope", math.radians(2), math.radians(3), "turn pitch, roll and yaw, each at 10°/s or more"
)


@dataclass(frozen=True)
class SensorFit:
    """One sensor's fitted correction, with the errors before and after it."""

    correction: Correction
    cross_axis: bool
    before: float  # RMS error of an axis over a window, in the sensor's SI unit
    after: float


def true_gravity(angles: Array) -> Array:
    """What a perfect accelerometer reads at each row of pitch, roll and yaw in radians."""
    p, r, _ = angles.T
    up: Array = np.column_stack((-np.cos(r) * np.sin(p), np.sin(r), np.cos(r) * np.cos(p)))
    return GRAVITY_MS2 * up


def true_rotation(angles: Array, rates: Array) -> Array:
    """What a perfect gyroscope reads."""
    (p, r, _), (dp, dr, dy) = angles.T, rates.T
    return np.column_stack(
        (
            np.cos(p) * dr - np.sin(p) * np.cos(r) * dy,
            dp + np.sin(r) * dy,
            np.sin(p) * dr + np.cos(p) * np.cos(r) * dy,
        )
    )


def _fit(sensor: _Sensor, true: Array, readings: Array, cross_axis: bool) -> SensorFit:
    spreads = true.std(axis=0) if len(true) else np.zeros(3)
    if idle := [axis for axis, spread in zip("xyz", spreads, strict=True) if spread < sensor.min_spread]:
        raise CalibrationError(
            f"the run hardly tries the {sensor.name} along {', '.join(idle)}; {sensor.advice}"
        )
    cross_axis = cross_axis and least_spread(true) >= sensor.min_spread
    correction = fit_known(true, readings, cross_axis=cross_axis)
    before, after = (float(np.sqrt(np.mean((v - true) ** 2))) for v in (readings, correction.apply(readings)))
    if after > sensor.max_residual:
        raise CalibrationError(
            f"the {sensor.name} does not follow the encoders; check that the wearable is clamped with its"
            " axes along the table's, and that the two are logged on one clock"
        )
    return SensorFit(correction, cross_axis, before, after)


def fit_rate_table(
    samples: Samples, angles: Array, *, cross_axis: bool = True
) -> tuple[SensorFit, SensorFit]:
    """The accelerometer's fit and the gyroscope's, given pitch, roll and yaw in radians for each sample."""
    if samples.rotation is None:
        raise CalibrationError("there is no gyroscope; add the columns gx, gy and gz")
    t, angles = samples.t, np.unwrap(angles, axis=0)
    if len(t) < 3 or np.diff(t).max() > MAX_SAMPLE_GAP_S:
        raise CalibrationError("the run is too short or has a gap; log it in one piece")
    starts = np.flatnonzero(np.diff(t // WINDOW_S, prepend=-np.inf))

    def means(values: Array) -> Array:
        averaged: Array = np.add.reduceat(values, starts) / np.diff(starts, append=len(t))[:, None]
        return averaged

    rotation = means(true_rotation(angles, np.gradient(angles, t, axis=0)))
    slow = np.linalg.norm(rotation, axis=1) < MAX_HOLD_RAD_S
    held = slow & np.append(slow[1:], True) & np.append(True, slow[:-1])  # not the instant of a reversal
    gravity, acceleration = means(true_gravity(angles))[held], means(samples.acceleration)[held]
    return (
        _fit(_ACCELEROMETER, gravity, acceleration, cross_axis),
        _fit(_GYROSCOPE, rotation, means(samples.rotation), cross_axis),
    )
