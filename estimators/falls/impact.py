"""Falls from impact and posture.

A fall is an impact for which all of these hold:

1. It was violent: the second around it shook the sensor hard, or less hard after a drop, or the peak
   itself was hard. The shaking is a root mean square, so a ±2 g sensor, or one too slow to catch the
   peak, still measures most of it.
2. The trunk tipped over across it, and quickly. Lying down on a bed takes longer.
3. The wearer was then fairly calm, unlike someone who hops or jogs.

Needs an accelerometer fixed to the waist or chest, in any orientation. Decides 3 s after the impact.
A short gap is skipped rather than filled, since a body on top of the wearable can cut its radio.
"""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from estimators.compiled import compiled
from estimators.falls.slices import COLUMNS, MAGNITUDE, PEAK, PEAK_T, POWER, Slices
from estimators.samples import Samples
from estimators.state import Array
from estimators.steps.gait import Gait

# Values without another origin lie between the acted falls and the other movements of benchmarks/falls.py.
IMPACT_G = 1.6
HARD_IMPACT_G = 2.8
VIOLENCE_G = 0.52
USUAL_DROP_G = 0.7  # the lightest quarter of a second before the impact of an ordinary fall
DROP_WEIGHT = 0.3  # violence added for each g lighter than that
TIPPED_DEG = 50.0  # past halfway from upright to lying
CALM_G = 0.45
SAME_FALL_S = 5.0  # a body bounces and rolls
MAX_GAP_S = 5.0  # after a longer one, the posture before it says nothing

# Spans of slices, counted from the impact's: the first, and the one after the last.
_UPRIGHT, _TOPPLING, _DROP, _SHAKE = (-9, -4), (-5, -2), (-4, 1), (-2, 3)
_LANDING, _DOWN, _SOON, _LATER = (0, 4), (1, 5), (3, 8), (7, 12)
_BEFORE, _AFTER = -_UPRIGHT[0], _LATER[1] - 1


@compiled
def _shaking_g(slices: Array, at: int, span: tuple[int, int]) -> float:
    """The root mean square of acceleration about its mean over each half second."""
    total = 0.0
    for i in range(at + span[0], at + span[1] - 1):
        total += (slices[i, POWER] + slices[i + 1, POWER]) / 2
        for axis in range(3):
            total -= ((slices[i, axis] + slices[i + 1, axis]) / 2) ** 2
    return math.sqrt(max(total, 0.0) / (span[1] - span[0] - 1))


@compiled
def _tipped_deg(slices: Array, at: int, before: tuple[int, int]) -> float:
    product, power_before, power_after = 0.0, 0.0, 0.0
    for axis in range(3):
        was = slices[at + before[0] : at + before[1], axis].sum()
        now = slices[at + _DOWN[0] : at + _DOWN[1], axis].sum()
        product += was * now
        power_before += was * was
        power_after += now * now
    lengths = math.sqrt(power_before * power_after)
    return math.degrees(math.acos(min(max(product / lengths, -1.0), 1.0))) if lengths else 0.0


@compiled
def _impacts(slices: Array, violence_g: float) -> list[tuple[int, int]]:
    """For each, the slice at which it was found, and its hardest."""
    found: list[tuple[int, int]] = []
    for at in range(_BEFORE, len(slices) - _AFTER):
        if slices[at, PEAK] < IMPACT_G:
            continue
        lightest_g = slices[at + _DROP[0] : at + _DROP[1], MAGNITUDE].min()
        violence = _shaking_g(slices, at, _SHAKE) + DROP_WEIGHT * (USUAL_DROP_G - lightest_g)
        if (
            (violence >= violence_g or slices[at, PEAK] >= HARD_IMPACT_G)
            and _tipped_deg(slices, at, _UPRIGHT) > TIPPED_DEG
            and _tipped_deg(slices, at, _TOPPLING) > TIPPED_DEG
            and min(_shaking_g(slices, at, _SOON), _shaking_g(slices, at, _LATER)) < CALM_G
        ):
            hardest = at + slices[at + _LANDING[0] : at + _LANDING[1], PEAK].argmax()
            found.append((at, int(hardest)))
    return found


@dataclass(frozen=True)
class Fall:
    t: float  # of the impact
    peak_g: float
    tipped_deg: float | None  # None if the posture afterwards is unknown
    trace: tuple[tuple[float, float], ...]  # seconds from the impact and g: each quarter second's peak
    impact_seen: bool = True  # False if it was lost in a gap: `t` and `peak_g` are then the nearest known
    unheard_after: bool = False  # the seconds after the impact never arrived
    dropped: bool = False  # the wearable lay stiller afterwards than a body does
    needs_place: bool = False  # only a change of posture across a long gap: a fall unless there is a bed

    def details(self) -> dict[str, Any]:
        """The JSON that is stored with the alarm."""
        return {name: value for name, value in vars(self).items() if name != "t"}


def _fall(slices: Array, at: int, hardest: int) -> Fall:
    t, peak_g = slices[hardest, [PEAK_T, PEAK]].tolist()
    around = slices[at - _BEFORE : at + _AFTER + 1, [PEAK_T, PEAK]] - (t, 0)
    trace = tuple((seconds, g) for seconds, g in around.round(2).tolist())
    return Fall(t, round(peak_g, 2), round(_tipped_deg(slices, at, _UPRIGHT)), trace)


@dataclass
class Falls:
    violence_g: float = VIOLENCE_G  # lower catches softer falls, and more people who flop onto a bed
    slices: Slices = field(default_factory=Slices)
    recent: Array = field(default_factory=lambda: np.empty((0, COLUMNS)))
    fall_t: float | None = None

    def feed(self, samples: Samples, gait: Gait) -> list[Fall]:
        """The falls that `samples` confirmed."""
        closed = self.slices.feed(samples)
        if not len(closed):
            return []
        previous_t = self.recent[-1, PEAK_T] if len(self.recent) else -np.inf
        (starts,) = np.nonzero(np.diff(closed[:, PEAK_T], prepend=previous_t) > MAX_GAP_S)
        falls = []
        for index, stretch in enumerate(np.split(closed, starts)):
            # The first posture seen stands for the time before it.
            earlier = np.repeat(stretch[:1], _BEFORE, axis=0) if index else self.recent
            slices = np.concatenate((earlier, stretch))
            self.recent = slices[-(_BEFORE + _AFTER) :].copy()
            for at, hardest in _impacts(slices, self.violence_g):
                if self.fall_t is None or slices[hardest, PEAK_T] - self.fall_t > SAME_FALL_S:
                    falls.append(_fall(slices, at, hardest))
                    self.fall_t = falls[-1].t
        return falls
