"""Accelerometer and gyroscope, from a recording that also has a rate table's angles."""

import math
from pathlib import Path

import numpy as np

from estimators.calibration import Calibration
from estimators.calibration.rate_table import fit_rate_table
from estimators.samples import GRAVITY_MS2
from gateway.files.times import TIME
from stepward.calibrate.result import CalibrationResult, ErrorFigure, describe_correction
from stepward.measurements import angle, read_samples, read_table

_ANGLES = ("pitch", "roll", "yaw")
_COLUMNS = {"t": TIME} | {key: angle(key, f"table{key}", f"encoder{key}") for key in _ANGLES}


def calibrate_rate_table(path: Path, *, published: bool = False) -> CalibrationResult:
    """Calibrate from a file. Raises RecordingError or CalibrationError."""
    notes: list[str] = []
    table = read_table(path, _COLUMNS, notes)
    samples, _ = read_samples(path, notes)
    # The encoders may be logged on fewer rows than the sensors.
    encoders = np.unwrap(np.radians(table.degrees(*_ANGLES)), axis=0)
    t, rows = np.unique(table.values["t"], return_index=True)
    samples = samples[(samples.t >= t[0]) & (samples.t <= t[-1])]
    angles = np.column_stack([np.interp(samples.t, t, encoder) for encoder in encoders[rows].T])
    accelerometer, gyroscope = fit_rate_table(samples, angles, cross_axis=not published)
    errors, details = [], []
    for name, fit, unit, per_si in (
        ("accelerometer", accelerometer, "mg", 1000 / GRAVITY_MS2),
        ("gyroscope", gyroscope, "°/s", math.degrees(1)),
    ):
        errors.append(ErrorFigure(f"{name}'s RMS error", unit, per_si * fit.before, per_si * fit.after))
        terms = "with" if fit.cross_axis else "no"
        details.append(
            f"{name}: {describe_correction(fit.correction, unit, per_si)}; {terms} cross-axis terms"
        )
    calibration = Calibration(accelerometer.correction, gyroscope.correction)
    return CalibrationResult(
        "Accelerometer and gyroscope, against the rate table", calibration, errors, details, notes
    )
