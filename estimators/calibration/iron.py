"""Hard and soft iron of a three-axis magnetometer.

The Earth's field has one strength, so its readings should lie on a sphere. Magnetised parts of the
wearable shift that sphere, and soft iron squashes it. A tumble shows the whole ellipsoid. One level
turn shows only its horizontal section, which is enough for headings in that same pose.
"""

import math
from dataclasses import dataclass

import numpy as np

from estimators.calibration.ellipsoid import fit_ellipsoid
from estimators.calibration.errors import CalibrationError
from estimators.calibration.stored import Correction
from estimators.state import Array

LEVEL_COS = math.cos(math.radians(8))  # the mean tilt of someone who turns on the spot
CELL_UT = 3.0  # readings are pooled in cells of this size, so that a long rest counts once
MIN_CELLS = 12
MAX_DILUTION = 25.0  # of the cells' common error: a little under half of the sphere, or of the circle
MAX_LEVEL_GAP_DEG = 45.0
FIELD_RANGE_UT = (5.0, 100.0)  # the Earth's is 25 to 65, and its horizontal part less
MAX_SQUASH = 1.8  # longest radius over shortest
MAX_RESIDUAL = 0.08  # RMS, of the field's strength: worth 5° of heading

_ADVICE = "turn the wearable slowly every way for a minute, or lay it level and turn it one full circle"


@dataclass(frozen=True)
class IronFit:
    """A magnetometer's fitted correction, with the errors before and after it."""

    correction: Correction
    level: bool  # only the horizontal plane was seen, and the figures below are of that part
    field_ut: float
    before_ut: float  # the standard deviation of the field's strength
    after_ut: float
    largest_turn_deg: float  # of a reading, by the correction


def _cells(points: Array) -> Array:
    _, cell, counts = np.unique(points // CELL_UT, axis=0, return_inverse=True, return_counts=True)
    return np.column_stack([np.bincount(cell.ravel(), axis) / counts for axis in points.T])


def fit_iron(magnetic: Array, acceleration: Array) -> IronFit:
    """Fit hard and soft iron to a tumble or a level turn. Raises CalibrationError."""
    mean = acceleration.mean(axis=0)
    level = bool(np.linalg.norm(mean) > LEVEL_COS * np.linalg.norm(acceleration, axis=1).mean())
    seen = np.linalg.svd(mean[None])[2][1:] if level else np.eye(3)  # the axes that were explored, as rows
    points = _cells(magnetic @ seen.T)
    fit = fit_ellipsoid(points) if len(points) >= MIN_CELLS else None
    if fit is None or fit.dilution(points, cross_axis=True) * math.sqrt(len(points)) > MAX_DILUTION:
        raise CalibrationError(f"the magnetometer saw too few directions; {_ADVICE}")
    directions = fit.directions(points)
    if level:
        bearings = np.sort(np.degrees(np.arctan2(*directions.T)))
        if (gap := np.diff(bearings, append=bearings[0] + 360).max()) > MAX_LEVEL_GAP_DEG:
            raise CalibrationError(f"the turn leaves out {gap:.0f}° of the circle; {_ADVICE}")
    field_ut = float(np.exp(np.log(fit.radii).mean()))
    lengths, raw_lengths = np.linalg.norm(directions, axis=1), np.linalg.norm(points, axis=1)
    if lengths.std() > MAX_RESIDUAL or fit.radii.max() > MAX_SQUASH * fit.radii.min():
        raise CalibrationError(
            "the field changed during the recording; repeat it in one spot, a metre or more from steel,"
            " magnets and motors"
        )
    if not FIELD_RANGE_UT[0] <= field_ut <= FIELD_RANGE_UT[1]:
        raise CalibrationError(
            f"the field is {field_ut:.0f} µT, which is not the Earth's; keep away from magnets, and name"
            " the unit in the header, as in 'mx (uT)'"
        )
    matrix = np.eye(3) + seen.T @ (field_ut * fit.matrix - np.eye(len(seen))) @ seen
    cosines = (directions * points).sum(axis=1) / np.maximum(lengths * raw_lengths, 1e-12)
    return IronFit(
        Correction.of(fit.centre @ seen, matrix),
        level,
        field_ut,
        float(raw_lengths.std()),
        field_ut * float(lengths.std()),
        math.degrees(math.acos(max(min(cosines.min(), 1), -1))),
    )
