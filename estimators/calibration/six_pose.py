"""Accelerometer autocalibration from still poses, after Song, "Golf Swing Diagnosis Equipment based on
MEMS Inertial Sensors".

Each axis reads v = s·g + o, and at rest Σ((v − o)/s)² = 1 in any pose. Subtracting each pose's equation
from the next one's leaves five linear unknowns. The poses need not be exact, and any unit will do.

Departures: more than six poses are used by least squares, and twelve or more can also give the
cross-axis terms.
"""

import numpy as np

from estimators.calibration.ellipsoid import Ellipsoid, fit_ellipsoid
from estimators.calibration.errors import CalibrationError
from estimators.state import Array

MIN_POSES = 6
MIN_CROSS_AXIS_POSES = 12  # three more than the unknowns
MAX_DILUTION = 10.0  # an error of 2 mg in a pose may become 20 mg; the paper's poses give 4
MAX_CROSS_AXIS_DILUTION = 3.0  # these terms are about 1 %, so they are worth having only if that is sure
MAX_GAIN_RATIO = 1.3  # between axes; data sheets allow ±10 %
MAX_RESIDUAL_G = 0.02  # RMS

WINDOW_S = 0.5
MIN_HOLD_WINDOWS = 3
MAX_STILL_SD_G = 0.05  # over all three axes: a noisy sensor in a steady hand
MAX_CREEP_G = 0.02  # between windows, over what noise explains
SAME_POSE_G = 0.15  # about 9°

_ADVICE = "rest the wearable on each of its six faces in turn, for five seconds each"


def still_poses(t: Array, readings: Array, one_g: float) -> Array:
    """The mean of the longest hold in each pose. `one_g`, in the readings' unit, need only be rough."""
    windows = np.split(readings, np.flatnonzero(np.diff(t // WINDOW_S)) + 1)
    holds: list[list[Array]] = [[]]
    for window in windows:
        sd = float(np.linalg.norm(window.std(axis=0)))
        if len(window) < 2 or sd > MAX_STILL_SD_G * one_g:
            holds.append([])
            continue
        mean, allowed = window.mean(axis=0), MAX_CREEP_G * one_g + 3 * sd / len(window) ** 0.5
        if holds[-1] and np.linalg.norm(mean - holds[-1][0]) > allowed:
            holds.append([])
        holds[-1].append(mean)
    poses: list[Array] = []
    for hold in sorted((h for h in holds if len(h) >= MIN_HOLD_WINDOWS), key=len, reverse=True):
        pose = np.mean(hold[1:-1], axis=0)  # the hand is still on it at either end
        if all(np.linalg.norm(pose - other) > SAME_POSE_G * one_g for other in poses):
            poses.append(pose)
    return np.array(poses).reshape(-1, 3)


def _solve(poses: Array) -> Ellipsoid | None:
    mean = poses.mean(axis=0)
    centred = poses - mean
    linear, squares = np.diff(centred, axis=0), np.diff(centred**2, axis=0)
    terms, _, rank, _ = np.linalg.lstsq(np.column_stack((2 * linear, -squares[:, 1:])), squares[:, 0])
    k = np.array([1, *terms[3:]])
    if rank < 5 or k.min() <= 0:
        return None
    offset = terms[:3] / k
    scale_x = np.sqrt(((centred - offset) ** 2 @ k).mean())
    return Ellipsoid(mean + offset, np.diag(np.sqrt(k) / scale_x))


def errors_g(fit: Ellipsoid, poses: Array) -> Array:
    """How far each pose is from 1 g."""
    errors: Array = np.linalg.norm(fit.directions(poses), axis=1) - 1
    return errors


def autocalibrate(poses: Array, *, cross_axis: bool = True) -> Ellipsoid:
    """The offsets o as `centre`, and a `matrix` that turns v − o into g. Raises CalibrationError."""
    if len(poses) < MIN_POSES:
        raise CalibrationError(
            f"it takes {MIN_POSES} different still poses, and this has {len(poses)}; {_ADVICE}"
        )
    fit = _solve(poses)
    if (
        fit is None
        or fit.dilution(poses, cross_axis=False) > MAX_DILUTION
        or fit.radii.max() > MAX_GAIN_RATIO * fit.radii.min()
    ):
        raise CalibrationError(f"the poses are too alike, or one was not still; {_ADVICE}")
    if cross_axis and len(poses) >= MIN_CROSS_AXIS_POSES:
        full = fit_ellipsoid(poses)
        if full and full.dilution(poses, cross_axis=True) <= MAX_CROSS_AXIS_DILUTION:
            fit = full
    if (residual_g := np.sqrt(np.mean(errors_g(fit, poses) ** 2))) > MAX_RESIDUAL_G:
        raise CalibrationError(
            f"the poses disagree by {1000 * residual_g:.0f} mg, so one was not still; {_ADVICE}"
        )
    return fit
