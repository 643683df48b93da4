"""An accelerometer's offsets and gains, from a recording with still poses or a table of their means."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from estimators.calibration import Calibration, Correction, six_pose
from estimators.calibration.errors import CalibrationError
from estimators.calibration.known_inputs import fit_known, least_spread
from estimators.joints.gravity import still_reading
from estimators.samples import GRAVITY_MS2
from estimators.state import Array
from gateway.files import motion
from gateway.files.text import RecordingError
from stepward.calibrate.result import CalibrationResult, describe_correction, format_numbers, largest_and_rms
from stepward.measurements import OPTIONAL_TIME, Measurements, angle, read_table

MAX_TABLE_POSES = 100  # a file with more rows is a recording
ASSUMED_RATE_HZ = 50.0  # of a recording without times
UNIT_TOLERANCE = 0.3  # most readings are this near to 1 g, or the unit is another
MIN_KNOWN_POSES = 4
MIN_KNOWN_SPREAD_G = 0.15

_AXES = ("ax", "ay", "az")
_COUNTS = ("counts", "count", "raw", "lsb", "adc")
_UNITS = motion.COLUMNS["ax"].units
_COLUMNS = {
    key: replace(motion.COLUMNS[key], units={**_UNITS, **dict.fromkeys(_COUNTS, 1.0)}) for key in _AXES
}
_COLUMNS |= {"t": OPTIONAL_TIME} | {key: angle(key, required=False) for key in ("alpha", "beta")}


@dataclass(frozen=True)
class Conversion:
    """How the wearable itself turns a reading into acceleration: g = (reading − zero) / per_g."""

    per_g: float
    zero: float = 0.0

    def to_si(self, readings: Array) -> Array:
        return (readings - self.zero) * (GRAVITY_MS2 / self.per_g)


def calibrate_accelerometer(
    path: Path, conversion: Conversion | None = None, *, published: bool = False
) -> CalibrationResult:
    """Calibrate from a file; `conversion` is for raw counts. Raises RecordingError or CalibrationError."""
    notes: list[str] = []
    table = read_table(path, _COLUMNS, notes)
    conversion = conversion or _conversion(table, notes)
    try:
        if "alpha" in table or "beta" in table:
            result = _from_known_poses(table, conversion)
        else:
            result = _from_any_poses(_poses(table, conversion, notes), conversion, published)
    except CalibrationError as error:
        if not notes:
            raise
        raise CalibrationError(f"{error} (assumed that {'; '.join(notes)})") from error
    except ValueError as error:
        raise CalibrationError(f"{error}; check the unit, or --counts-per-g and --zero") from error
    return replace(result, assumed=notes)


def _poses(table: Measurements, conversion: Conversion | None, notes: list[str]) -> Array:
    readings = table.columns(*_AXES)
    if len(readings) <= MAX_TABLE_POSES:
        return readings
    if "t" not in table:
        notes.append(f"the rows are samples at about {ASSUMED_RATE_HZ:g} Hz")
    t = table.values.get("t", np.arange(len(readings)) / ASSUMED_RATE_HZ)
    low, high = np.percentile(readings, [2, 98], axis=0)
    one_g = conversion.per_g if conversion else float((high - low).max()) / 2  # opposite poses are 2 g apart
    return six_pose.still_poses(t, readings, one_g)


def _conversion(table: Measurements, notes: list[str]) -> Conversion | None:
    stated = {table.units[key] for key in _AXES if key in table.units}
    if len(stated) > 1 or not stated <= _COLUMNS["ax"].units.keys():
        raise RecordingError(table.path, "ax, ay and az must share one unit: m/s², g, mg or counts")
    if stated:
        unit = stated.pop()
        return None if unit in _COUNTS else Conversion(GRAVITY_MS2 / _UNITS[unit])
    readings = table.columns(*_AXES)
    lengths = np.percentile(np.linalg.norm(readings, axis=1), [10, 90])
    whole = (readings == readings.round()).all()
    unsigned = whole and readings.min() > 0  # a converter's output
    for unit, per_g in (("m/s²", GRAVITY_MS2), ("g", 1.0), ("mg", 1000.0)):
        if not unsigned and (abs(lengths / per_g - 1) < UNIT_TOLERANCE).all():
            notes += [f"acceleration is in {unit}"] if per_g != GRAVITY_MS2 else []
            return Conversion(per_g)
    raw = "raw counts" if whole else "a raw unit such as volts, and 2.048 is not 2048 with a separator"
    notes.append(f"acceleration is in {raw}")
    return None


def _from_any_poses(poses: Array, conversion: Conversion | None, published: bool) -> CalibrationResult:
    fit = six_pose.autocalibrate(poses, cross_axis=not published)
    scales = 1 / np.diag(fit.matrix)
    k1, k2 = (scales[0] / scales[1:]) ** 2
    details = [
        f"In the file's unit: o = {format_numbers(fit.centre, 'z.7g')};"
        f" s = {format_numbers(scales, '.6g')} per g",
        f"k1 = {k1:.6f}; k2 = {k2:.6f}",
    ]
    calibration = None
    if conversion:
        correction = Correction.of(conversion.to_si(fit.centre), fit.matrix * conversion.per_g)
        calibration = Calibration(accelerometer=correction)
        details.insert(0, describe_correction(correction, "mg", 1000 / GRAVITY_MS2))
    else:
        conversion = Conversion(scales.mean(), fit.centre.mean())
        details.append("Before is with one offset and one scale for all three axes.")
    if len(poses) == six_pose.MIN_POSES:
        details.append("Six poses always fit exactly. With more, the error after is a real check.")
    before_g = np.linalg.norm(conversion.to_si(poses), axis=1) / GRAVITY_MS2 - 1
    crossed = ", with cross-axis terms" if np.triu(fit.matrix, 1).any() else ""
    errors = largest_and_rms("error of 1 g", "mg", 1000 * before_g, 1000 * six_pose.errors_g(fit, poses))
    return CalibrationResult(
        f"Accelerometer, from {len(poses)} still poses{crossed}", calibration, errors, details
    )


def _from_known_poses(table: Measurements, conversion: Conversion | None) -> CalibrationResult:
    if not ("alpha" in table and "beta" in table):
        raise CalibrationError("a known pose needs both alpha and beta")
    if conversion is None:
        raise CalibrationError("known poses in raw counts need --counts-per-g and --zero")
    true = GRAVITY_MS2 * still_reading(np.radians(table.degrees("alpha", "beta")))
    if len(true) < MIN_KNOWN_POSES or least_spread(true) < MIN_KNOWN_SPREAD_G * GRAVITY_MS2:
        raise CalibrationError(
            f"it takes {MIN_KNOWN_POSES} known poses or more, far apart in both alpha and beta"
        )
    readings = conversion.to_si(table.columns(*_AXES))
    correction = fit_known(true, readings, cross_axis=True)
    before_g, after_g = ((values - true) / GRAVITY_MS2 for values in (readings, correction.apply(readings)))
    if np.sqrt(np.mean(after_g**2)) > six_pose.MAX_RESIDUAL_G:
        raise CalibrationError("the readings do not follow the poses; check each row's alpha and beta")
    return CalibrationResult(
        f"Accelerometer, from {len(true)} known poses, with its axes' misalignment",
        Calibration(accelerometer=correction),
        largest_and_rms("error of an axis", "mg", 1000 * before_g, 1000 * after_g),
        [describe_correction(correction, "mg", 1000 / GRAVITY_MS2)],
    )
