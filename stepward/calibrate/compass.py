"""A heading-only compass's deviation, or a magnetometer's iron: whichever the file holds."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from estimators.calibration import Calibration, compass_turn
from estimators.calibration.errors import CalibrationError
from estimators.calibration.iron import fit_iron
from estimators.state import Array
from gateway.files import motion
from gateway.files.table import Table
from gateway.files.text import RecordingError, open_text
from stepward.calibrate.result import CalibrationResult, ErrorFigure, describe_correction, largest_and_rms
from stepward.measurements import OPTIONAL_TIME, Measurements, angle, read_samples, read_table

MAX_QUIET_OFFSET_DEG = 10.0  # more than a compass sits askew on a board

_EVEN = "a turn taken to be even"
_GYROSCOPE = ("gx", "gy", "gz")
_READINGS = {
    "compass": angle("compass", "compass1", "front", "reading", "measured", "raw", "heading", "heading1"),
    "compass2": angle("compass2", "back", "rear", "heading2", required=False),
    "reference": angle("reference", "ref", "true", "truth", "trueheading", "turntable", required=False),
    "t": OPTIONAL_TIME,
} | {key: motion.COLUMNS[key] for key in _GYROSCOPE}


def calibrate_compass(path: Path, *, published: bool = False) -> CalibrationResult:
    """Calibrate from a file. Raises RecordingError or CalibrationError."""
    if _has_magnetometer(path):
        if published:
            raise CalibrationError("the published model is for heading-only compasses; leave out --method")
        return _magnetometer(path)
    notes: list[str] = []
    table = read_table(path, _READINGS, notes)
    readings = table.degrees(*(key for key in ("compass", "compass2") if key in table))
    against, fit = _fit_turn(table, readings, published)
    compass, errors = fit.compass, largest_and_rms("heading error", "°", fit.before_deg, fit.after_deg)
    details = [f"A = {compass.deviation_deg:.1f}°"]
    if not published:
        details = [
            f"{details[0]} at phase {compass.phase_deg:z.0f}°; second harmonic {compass.second_deg:.1f}°"
            f" at phase {compass.second_phase_deg:z.0f}°; offset {compass.offset_deg:z.1f}°"
        ]
    if abs(compass.offset_deg) > MAX_QUIET_OFFSET_DEG:
        details.append("That offset is large. It is right only if the reference's 0° was magnetic north.")
    if against == _EVEN:
        details.append("An uneven turn can pass for deviation. If it was by hand, log a gyroscope too.")
    title = f"{'A pair of compasses' if readings.shape[1] == 2 else 'One compass'}, against {against}"
    return CalibrationResult(title, Calibration(compass=compass), errors, details, notes)


def _has_magnetometer(path: Path) -> bool:
    # A phone logs a heading of its own beside the field, so only a column named compass outranks it.
    wanted = {
        "mx": replace(motion.COLUMNS["mx"], required=True),
        "compass": angle("compass", "compass1", required=False),
    }
    with open_text(path) as text:
        try:
            return "compass" not in Table(path, text, wanted, []).header.positions
        except RecordingError:
            return False


def _fit_turn(table: Measurements, readings: Array, published: bool) -> tuple[str, compass_turn.TurnFit]:
    if "reference" in table:
        true = table.degrees("reference")[:, 0]
        return "the reference column", compass_turn.fit_to_turntable(readings, true, published=published)
    t = table.values.get("t", np.arange(len(readings), dtype=float))
    if (axes := [key for key in _GYROSCOPE if key in table]) and (rates := table.columns(*axes)).any():
        rate = rates @ np.linalg.eigh(rates.T @ rates)[1][:, -1]  # about the axis of the turn
        return "the gyroscope", compass_turn.fit_to_gyroscope(t, readings, rate, published=published)
    return _EVEN, compass_turn.fit_to_even_turn(t, readings, published=published)


def _magnetometer(path: Path) -> CalibrationResult:
    notes: list[str] = []
    samples, _ = read_samples(path, notes)
    if samples.magnetic is None:
        raise CalibrationError("the columns mx, my and mz are empty")
    fit = fit_iron(samples.magnetic, samples.acceleration)
    field = "horizontal field" if fit.level else "field"
    details = [
        describe_correction(fit.correction, "µT"),
        f"The {field} is {fit.field_ut:.1f} µT. Its direction was out by up to {fit.largest_turn_deg:.0f}°.",
    ]
    if fit.level:
        details.append("This holds while the wearable stays this way up. A tumble calibrates every pose.")
    return CalibrationResult(
        f"Magnetometer, from {'a level turn' if fit.level else 'a tumble'}",
        Calibration(magnetometer=fit.correction),
        [ErrorFigure(f"spread of the {field}'s strength", "µT", fit.before_ut, fit.after_ut)],
        details,
        notes,
    )
