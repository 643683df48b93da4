"""A step, and what is known of the person who takes it."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

Worn = Literal["waist", "chest", "ankle", "hand"]

MAX_INTERVAL_S = 1.4  # 43 steps a minute: steps further apart have no cadence


@dataclass(frozen=True)
class Gait:
    """What step lengths depend on: where the sensor is worn, and by whom."""

    worn: Worn | None = None
    height_m: float | None = None
    scale: float = 1.0  # this person's step length over the model's, learnt from known distances


class Step(NamedTuple):
    """A detected step."""

    t: float
    known_t: float  # the time of the sample at which the detector became sure of it
    length_m: float
    interval_s: float | None = None  # since the step before; None for the first of a bout


def interval_since(previous_t: float | None, t: float) -> float | None:
    """The time since the step before, or None if this one begins a bout."""
    return t - previous_t if previous_t is not None and t - previous_t < MAX_INTERVAL_S else None
