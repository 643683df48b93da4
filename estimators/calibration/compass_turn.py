"""A heading-only compass's deviation, from one slow turn.

The deviation is linear in the sines and cosines of the reading, so one least-squares fit gives it. What
differs is where the true heading comes from:

- a turntable gives it outright, and so also shows a constant offset;
- a gyroscope gives it but for a start, a gain and a bias, which are fitted alongside;
- an even turn gives it but for a start and a rate.
"""

import math
from dataclasses import dataclass

import numpy as np

from estimators.calibration.errors import CalibrationError
from estimators.compass import Compass
from estimators.compass.published import dual_compass
from estimators.state import Array

MAX_GAP_DEG = 60.0  # between readings: a turntable's eight points, spread by the deviation
MIN_READINGS = 8
MIN_TURN_DEG = 340.0
RAMP_DEG = 10.0  # at each end of an even turn, for starting and stopping
SECTOR_DEG = 20.0  # errors are averaged over this much turning to tell a misfit from noise
MAX_MISFIT_DEG = 3.0  # RMS: what the paper's own model leaves
MAX_EVEN_MISFIT_DEG = 1.0  # stricter, as the part of an uneven turn that looks like deviation stays hidden
MAX_PAIR_SKEW_DEG = 45.0  # from opposite, on average


@dataclass(frozen=True)
class TurnFit:
    """A compass's fitted deviation, with the errors before and after it."""

    compass: Compass
    before_deg: Array  # the error of each reading, or of each pair's mean
    after_deg: Array


def _wrapped(angle_deg: Array) -> Array:
    return (angle_deg + 180) % 360 - 180


def _raw(readings_deg: Array) -> Array:
    """One unwrapped heading a row, from one column of readings or two."""
    raw = readings_deg[:, 0] % 360
    if len(raw) < MIN_READINGS:
        raise CalibrationError(f"it takes {MIN_READINGS} readings or more, spread around the circle")
    if readings_deg.shape[1] == 2:
        if abs(_wrapped(readings_deg[:, 1] - readings_deg[:, 0] - 180)).mean() > MAX_PAIR_SKEW_DEG:
            raise CalibrationError("the two compasses do not read about 180° apart; mount them back to back")
        raw = np.array([dual_compass(front, back) for front, back in readings_deg % 360])
    ordered = np.sort(raw)
    if (gap := np.diff(ordered, append=ordered[0] + 360).max()) > MAX_GAP_DEG:
        raise CalibrationError(
            f"the readings leave out {gap:.0f}° of the circle; turn slowly, all the way round"
        )
    return np.unwrap(raw, period=360)


def _polar(sine: float, cosine: float) -> tuple[float, float]:
    return round(math.hypot(sine, cosine), 2), round(math.degrees(math.atan2(cosine, sine)), 1)


def _fit(raw: Array, excess: Array, unknowns: list[Array], published: bool) -> TurnFit:
    """`excess` is the reading less the true heading, but for some multiple of each of `unknowns`."""
    angle = np.radians(raw)
    harmonics = (np.sin(angle), np.cos(angle), np.sin(2 * angle), np.cos(2 * angle))
    design = np.column_stack((*harmonics, np.ones(len(raw)), *unknowns))
    terms = np.linalg.lstsq(design, excess)[0]
    offset = 0.0 if unknowns else math.remainder(terms[4], 360)
    before = excess - design[:, 4:] @ terms[4:] + offset
    try:
        if published:
            compass = Compass(round(float(before @ harmonics[0] / (harmonics[0] @ harmonics[0])), 2))
        else:
            compass = Compass(*_polar(*terms[:2]), *_polar(*terms[2:4]), round(offset, 2))
    except ValueError as error:
        raise CalibrationError(
            "the readings do not follow the turn; check that both count degrees clockwise, and move any"
            " magnet away from the compass"
        ) from error
    corrected = np.array([compass.heading([reading]) for reading in raw.tolist()])
    return TurnFit(compass, before, _wrapped(before + corrected - raw))


def _checked(
    raw: Array, excess: Array, unknowns: list[Array], published: bool, limit_deg: float, advice: str
) -> TurnFit:
    fit = _fit(raw, excess, unknowns, published=False)
    _, sector, counts = np.unique(raw // SECTOR_DEG, return_inverse=True, return_counts=True)
    if (misfit := np.sqrt(np.mean((np.bincount(sector, fit.after_deg) / counts) ** 2))) > limit_deg:
        raise CalibrationError(f"{misfit:.1f}° of error would remain; {advice}")
    return _fit(raw, excess, unknowns, published=True) if published else fit


def fit_to_turntable(readings_deg: Array, true_deg: Array, *, published: bool = False) -> TurnFit:
    """Fit the deviation against known headings. `published` fits A alone. Raises CalibrationError.

    `readings_deg` has a column for each compass.
    """
    raw = _raw(readings_deg)
    typical = np.degrees(np.angle(np.exp(1j * np.radians(raw - true_deg)).mean()))
    advice = "keep the compass level and away from steel, and check that the reference runs clockwise"
    return _checked(raw, _wrapped(raw - true_deg - typical) + typical, [], published, MAX_MISFIT_DEG, advice)


def _whole_turn(readings_deg: Array) -> Array:
    raw = _raw(readings_deg)
    if np.ptp(raw) < MIN_TURN_DEG:
        raise CalibrationError(f"the turn covers {np.ptp(raw):.0f}°; go a little past one full circle")
    return raw


def fit_to_gyroscope(t: Array, readings_deg: Array, rate: Array, *, published: bool = False) -> TurnFit:
    """Fit the deviation against a gyroscope's `rate` of turn, in any unit and of either sign."""
    raw = _whole_turn(readings_deg)
    turned = np.concatenate(([0], np.cumsum(np.diff(t) * (rate[1:] + rate[:-1]) / 2)))
    advice = "keep the compass level and away from steel, and take half a minute over the turn"
    return _checked(raw, raw, [t - t[0], turned], published, MAX_MISFIT_DEG, advice)


def fit_to_even_turn(t: Array, readings_deg: Array, *, published: bool = False) -> TurnFit:
    """Fit the deviation to a turn at a constant rate, with or without a rest at either end."""
    raw = _whole_turn(readings_deg)
    progress = (raw - raw[0]) * np.sign(raw[-1] - raw[0])
    begun, unfinished = progress > RAMP_DEG, progress < progress[-1] - RAMP_DEG
    turning = np.minimum.accumulate(begun[::-1])[::-1] & np.minimum.accumulate(unfinished)
    advice = "the turn was not even: use a motor, or log a gyroscope or a turntable's angle beside it"
    if turning.sum() < MIN_READINGS or np.ptp(raw[turning]) < MIN_TURN_DEG - MAX_GAP_DEG:
        raise CalibrationError(advice)
    raw, t = raw[turning], t[turning]
    return _checked(raw, raw, [t - t[0]], published, MAX_EVEN_MISFIT_DEG, advice)
