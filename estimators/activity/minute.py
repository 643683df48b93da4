"""What is known of one minute."""

from dataclasses import dataclass
from typing import Literal

# Kang and others (2007) state no scale, so one count is defined here as 0.01 g·s.
COUNTS_PER_G_S = 100.0

# Neither posture nor the cut points of intensity hold for a wearable on a limb.
LIMBS = ("hand", "ankle")

Posture = Literal["upright", "lying"]


@dataclass(frozen=True)
class Minute:
    """One minute's activity. Totals are over `covered_s`, not scaled up to 60 s. None is unknown."""

    index: int  # starts at 60 × index seconds
    counts: float
    covered_s: float
    worn: bool
    steps: int
    distance_m: float
    actigraph_counts: float | None = None  # vector magnitude
    posture: Posture | None = None  # for most of the minute
    walking_s: float | None = None
    cadence_spm: float | None = None  # while walking
    speed_ms: float | None = None  # while walking
    actigraph_vertical: float | None = None
    sensor_ok: bool = True  # False if the accelerometer is dead or stuck; `worn` is then False too
