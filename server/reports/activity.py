"""The figures that come from minutes alone."""

from collections import Counter
from collections.abc import Sequence
from itertools import groupby
from typing import TypeVar

from pydantic import BaseModel, Field

from server.store.minutes import Minute

SLOT_MINUTES = 10

Number = TypeVar("Number", int, float)


class Coverage(BaseModel):
    """Sums to the length of the period. Minutes still to come are missing."""

    measured: int
    not_worn: int
    missing: int


class Totals(BaseModel):
    steps: int | None = Field(description="Null, never 0, where nothing was measured.")
    distance_m: float | None
    counts: int | None
    minutes: Coverage


class IntensityMinutes(BaseModel):
    sedentary: int = Field(description="Sleep included.")
    light: int
    moderate: int = Field(description="Or harder.")


def _sum(values: Sequence[Number | None]) -> Number | None:
    known = [value for value in values if value is not None]
    return sum(known) if known else None


def totals(period: Sequence[Minute]) -> Totals:
    """Sum the steps, distance and counts of a period, and count its minutes by state."""
    states = Counter([minute.state for minute in period])
    distance_m = _sum([minute.distance_m for minute in period])
    return Totals(
        steps=_sum([minute.steps for minute in period]),
        distance_m=None if distance_m is None else round(distance_m, 1),
        counts=_sum([minute.counts for minute in period]),
        minutes=Coverage(measured=states["measured"], not_worn=states["not_worn"], missing=states["missing"]),
    )


def intensity_minutes(period: Sequence[Minute]) -> IntensityMinutes | None:
    """Count the minutes at each intensity. None if no minute has one."""
    found = Counter(minute.intensity for minute in period if minute.intensity)
    if not found:
        return None
    return IntensityMinutes(sedentary=found["sedentary"], light=found["light"], moderate=found["moderate"])


def met_hours(period: Sequence[Minute]) -> float | None:
    """Sum the energy spent in the measured minutes."""
    met_minutes = _sum([minute.mets for minute in period])
    return None if met_minutes is None else round(met_minutes / 60, 2)


def longest_sedentary_minutes(period: Sequence[Minute]) -> int | None:
    """Return the longest sedentary spell. A minute that was not measured ends one."""
    spells = [(level, len(list(run))) for level, run in groupby(minute.intensity for minute in period)]
    return max((length if level == "sedentary" else 0 for level, length in spells if level), default=None)


def movement(period: Sequence[Minute]) -> list[int | None]:
    """The mean counts of the measured minutes in each slot."""
    slots = (period[first : first + SLOT_MINUTES] for first in range(0, len(period), SLOT_MINUTES))
    known = ([m.counts for m in slot if m.state == "measured" and m.counts is not None] for slot in slots)
    return [round(sum(counts) / len(counts)) if counts else None for counts in known]
