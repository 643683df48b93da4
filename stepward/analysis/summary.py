"""The totals of an analysis."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from server.store.minute_row import MeasuredMinute

Number = TypeVar("Number", int, float)


@dataclass(frozen=True, kw_only=True)
class Analysis:
    """What `analyse` found. A figure that the input cannot give is None."""

    name: str
    folder: Path
    duration_s: float
    not_worn_s: float | None
    # These are over the minutes that were worn.
    steps: int | None
    distance_m: float | None
    cadence_spm: float | None  # while walking
    speed_ms: float | None  # while walking
    counts_per_minute: float | None  # on the scale that minutes.csv names
    active_s: float | None  # in minutes of light intensity or more
    falls: int | None
    notes: tuple[str, ...]  # what was assumed in reading the files


def _total(values: Iterable[Number | None]) -> Number | None:
    known = [value for value in values if value is not None]
    return sum(known) if known else None


def _mean(weighted: Iterable[tuple[float | None, float | None]]) -> float | None:
    known = [(value, weight) for value, weight in weighted if value is not None and weight]
    return sum(value * weight for value, weight in known) / sum(w for _, w in known) if known else None


def summarise(
    folder: Path, duration_s: float, rows: Sequence[MeasuredMinute], falls: int | None, notes: Sequence[str]
) -> Analysis:
    """Add the minutes up."""
    worn = [row for row in rows if row.worn]
    worn_s = sum(row.covered_s for row in worn)
    return Analysis(
        name=folder.name,
        folder=folder,
        duration_s=duration_s,
        not_worn_s=_total(row.covered_s * (not row.worn) for row in rows),
        steps=_total(row.steps for row in worn),
        distance_m=_total(row.distance_m for row in worn),
        cadence_spm=_mean((row.cadence_spm, row.walking_s) for row in worn),
        speed_ms=_mean((row.speed_ms, row.walking_s) for row in worn),
        counts_per_minute=60 * sum(row.counts or 0 for row in worn) / worn_s if worn_s else None,
        active_s=_total(row.covered_s * (row.effort.intensity != "sedentary") for row in worn if row.effort),
        falls=falls if worn else None,
        notes=tuple(notes),
    )
