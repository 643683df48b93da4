"""What a calibration run found, ready to show and to store."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from estimators.calibration import Calibration, Correction


@dataclass(frozen=True)
class Error:
    name: str
    unit: str
    before: float
    after: float


@dataclass
class Outcome:
    title: str
    calibration: Calibration | None  # None for raw counts whose conversion is unknown
    errors: list[Error]
    details: list[str]
    assumed: list[str] = field(default_factory=list)


def triple(values: Iterable[float], style: str) -> str:
    return ", ".join(format(value, style) for value in values)


def described(correction: Correction, unit: str, per_si: float = 1.0) -> str:
    offsets = triple((per_si * value for value in correction.offset), "z.2f")
    gains = triple((row[i] for i, row in enumerate(correction.matrix)), ".4f")
    return f"offset {offsets} {unit}; gain {gains}"
