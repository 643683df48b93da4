"""What a calibration run found, ready to show and to store."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from estimators.calibration import Calibration, Correction
from estimators.state import Array


@dataclass(frozen=True)
class ErrorFigure:
    """One measure of error, before and after the calibration."""

    name: str
    unit: str
    before: float
    after: float


def largest_and_rms(name: str, unit: str, before: Array, after: Array) -> list[ErrorFigure]:
    """The largest error and the root mean square of all."""
    return [
        ErrorFigure(f"largest {name}", unit, abs(before).max(), abs(after).max()),
        ErrorFigure(f"RMS {name}", unit, np.sqrt(np.mean(before**2)), np.sqrt(np.mean(after**2))),
    ]


@dataclass
class CalibrationResult:
    """A calibration, with what is printed about it."""

    title: str
    calibration: Calibration | None  # None for raw counts whose conversion is unknown
    errors: list[ErrorFigure]
    details: list[str]
    assumed: list[str] = field(default_factory=list)


def format_numbers(values: Iterable[float], style: str) -> str:
    """Numbers in this format, separated by commas."""
    return ", ".join(format(value, style) for value in values)


def describe_correction(correction: Correction, unit: str, per_si: float = 1.0) -> str:
    """A correction's offsets and gains, in words."""
    offsets = format_numbers((per_si * value for value in correction.offset), "z.2f")
    gains = format_numbers((row[i] for i, row in enumerate(correction.matrix)), ".4f")
    return f"offset {offsets} {unit}; gain {gains}"
