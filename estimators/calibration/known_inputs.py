"""A three-axis sensor's correction, from readings whose true values are known.

With cross-axis terms this is the misalignment model of Lee and Ha (1999), reading = Ψᵀ·true, plus an
offset: the correction's matrix is the inverse of Ψᵀ.
"""

import numpy as np

from estimators.calibration.errors import CalibrationError
from estimators.calibration.stored import Correction
from estimators.state import Array


def least_spread(true: Array) -> float:
    """The standard deviation along the direction that the inputs explore least."""
    return float(np.sqrt(max(np.linalg.eigvalsh(np.cov(true.T, bias=True)).min(), 0)))


def fit_known(true: Array, readings: Array, *, cross_axis: bool) -> Correction:
    """Fit a correction to known inputs. Raises CalibrationError if the readings do not follow the inputs."""
    inputs, outputs = true - true.mean(axis=0), readings - readings.mean(axis=0)
    if cross_axis:
        response = np.linalg.lstsq(inputs, outputs)[0].T
    else:
        response = np.diag((inputs * outputs).sum(axis=0) / (inputs**2).sum(axis=0))
    try:
        if (np.diag(response) <= 0).any():
            raise ValueError("an axis is reversed")
        return Correction.of(readings.mean(axis=0) - response @ true.mean(axis=0), np.linalg.inv(response))
    except ValueError as error:
        gains = ", ".join(f"{gain:.3g}" for gain in np.diag(response))
        raise CalibrationError(
            f"x, y and z read {gains} times the truth; check that the sensor's axes lie along the rig's,"
            " and name the units in the header, as in 'gx (deg/s)' or 'pitch (rad)'"
        ) from error
