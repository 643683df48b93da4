"""Intensity and METs of an older adult, from a minute's counts at the waist.

The cut points are on ActiGraph's scale. Sedentary is from Aguilar-Farías and others (J Sci Med Sport,
online 2013), and moderate from Barnett and others (BMC Geriatrics, 2016). Sedentary means under 1.5 METs
and moderate 3 or more, so METs are read off the line through rest and those two points. That line is
ours; it was not checked against calorimetry.
"""

from dataclasses import dataclass
from typing import Literal

from estimators.activity.minute import LIMBS
from estimators.steps.gait import Worn

Intensity = Literal["sedentary", "light", "moderate"]  # the last includes vigorous

RESTING_METS, LIGHT_METS, MODERATE_METS = 1.0, 1.5, 3.0
# Past a brisk run, counts no longer rise with effort.
MAX_METS = 10.0
# Less than this, scaled up to a minute, says little: one movement would decide it.
MIN_COVERED_S = 10.0
# Vector magnitude over default counts, measured at the waist by benchmarks/activity.py.
ACTIGRAPH_PER_COUNT = 1.87


@dataclass(frozen=True)
class Effort:
    """A minute's intensity and its METs."""

    intensity: Intensity
    mets: float


@dataclass(frozen=True)
class CutPoints:
    """ActiGraph counts/min at which each intensity begins."""

    light: float
    moderate: float

    def effort(self, counts: float, covered_s: float) -> Effort | None:
        if covered_s < MIN_COVERED_S:
            return None
        rate = counts * 60 / covered_s
        if rate < self.light:
            return Effort("sedentary", RESTING_METS + (LIGHT_METS - RESTING_METS) * rate / self.light)
        mets = LIGHT_METS + (MODERATE_METS - LIGHT_METS) * (rate - self.light) / (self.moderate - self.light)
        return Effort("light" if rate < self.moderate else "moderate", min(mets, MAX_METS))


VECTOR_MAGNITUDE = CutPoints(200, 1924)
VERTICAL_AXIS = CutPoints(25, 1013)


def effort(
    counts: float | None, actigraph_counts: float | None, covered_s: float, worn: Worn | None = None
) -> Effort | None:
    """The effort of a worn minute. Default `counts` are used only where `actigraph_counts` are unknown.

    None without counts, for too little of a minute, and for a wearable on a limb.
    """
    if worn in LIMBS:
        return None
    if actigraph_counts is not None:
        return VECTOR_MAGNITUDE.effort(actigraph_counts, covered_s)
    if counts is None:
        return None
    return VECTOR_MAGNITUDE.effort(counts * ACTIGRAPH_PER_COUNT, covered_s)
