"""The streaming fall detector: it picks the moments that may be a fall, and has each judged once.

Needs an accelerometer fixed to the waist or chest, in any orientation. It decides 3 s after the impact,
or within 10 s if samples are missing. It is plain NumPy, so that no fall waits for a compiler.
"""

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from estimators.falls import impact
from estimators.falls.impact import Fall
from estimators.falls.slices import COLUMNS, COUNT, PEAK, PEAK_T, SLICE_S, WAIT, Slicer
from estimators.falls.upright import UprightHistory
from estimators.falls.window import AFTER, BEFORE, Span, Window
from estimators.samples import Samples
from estimators.state import Array

if TYPE_CHECKING:  # its package imports the compiler
    from estimators.steps.gait import Gait

DEADLINE_S = 9.5  # a moment is judged on what was heard by then
SAME_FALL_S = 5.0  # a body bounces and rolls
MAX_GAP_S = 5.0  # the posture before a longer gap says nothing of an impact after it
_TIPPING_COSINE = math.cos(math.radians(impact.HARD_TIPPED_DEG - 1))


@dataclass
class FallDetector:
    """Finds falls in a stream of accelerometer samples."""

    # Lower thresholds catch softer falls, and more people who flop onto a bed.
    violence_g: float = impact.VIOLENCE_G
    gap_violence_g: float = impact.GAP_VIOLENCE_G
    onset_g: float = impact.ONSET_G
    slices: Slicer = field(default_factory=Slicer)
    upright: UprightHistory = field(default_factory=UprightHistory)
    # The BEFORE slices that were judged last, then those that wait.
    recent: Array = field(default_factory=lambda: np.empty((0, COLUMNS)))
    fall_t: float | None = None

    def __post_init__(self) -> None:
        if self.recent.shape[1] < COLUMNS:
            self.recent = self.slices.upgraded(self.recent)

    def feed(self, samples: Samples, gait: "Gait | None" = None, *, on_limb: bool = False) -> list[Fall]:
        """The falls that `samples` confirmed. `on_limb` stands in for a `gait` that says so."""
        closed = self.slices.feed(samples)
        if not len(closed):
            return []
        return self._advance(closed, self.slices.t[-1], on_trunk=_on_trunk(gait) and not on_limb)

    def finish(self, gait: "Gait | None" = None, *, on_limb: bool = False) -> list[Fall]:
        """The falls that were still undecided, now that the wearable is silent or the recording over."""
        return self._advance(self.slices.flush(), math.inf, on_trunk=_on_trunk(gait) and not on_limb)

    def _advance(self, closed: Array, now_t: float, *, on_trunk: bool) -> list[Fall]:
        self.upright.feed(closed)
        # The first posture seen stands for the time before it.
        rows = np.concatenate((self.recent if len(self.recent) else closed[:1].repeat(BEFORE, 0), closed))
        overdue = int(rows[:, PEAK_T].searchsorted(now_t - DEADLINE_S - SLICE_S))
        end = max(len(rows) - AFTER, overdue, BEFORE)
        self.recent = rows[end - BEFORE :].copy()
        falls = []
        for at in _candidates(rows, end):
            fall = self._classify(rows, at, on_trunk=on_trunk)
            if not fall:
                continue
            earliest_t = fall.t - (rows[at, WAIT] if fall.needs_place else 0.0)
            if self.fall_t is None or earliest_t - self.fall_t > SAME_FALL_S:
                falls.append(fall)
                self.fall_t = self.fall_t if fall.needs_place else fall.t  # which may come to nothing
        return falls

    def _classify(self, rows: Array, at: int, *, on_trunk: bool) -> Fall | None:
        around = rows[at - BEFORE : at + AFTER + 1]
        around = around[around[:, PEAK_T] <= rows[at, PEAK_T] + DEADLINE_S]
        first = (around[: BEFORE + 1, WAIT] > MAX_GAP_S).nonzero()[0].max(initial=0)
        window = Window(around[np.arange(len(around)).clip(first)])
        fall = impact.seen_impact(window, self.violence_g, on_trunk=on_trunk)
        if fall or not on_trunk:  # a limb swings and turns too freely to guess at what was not heard
            return fall
        return (
            impact.lost_impact(window, self.gap_violence_g)
            or impact.unheard_landing(window, self.onset_g)
            or impact.lying_after_gap(Window(around), self.upright.before(rows[at, PEAK_T]))
        )


def _on_trunk(gait: "Gait | None") -> bool:
    return gait is None or gait.worn not in ("hand", "ankle")


def _candidates(rows: Array, end: int) -> list[int]:
    """The rows from BEFORE to `end` that are worth judging. It only saves time: the rules ask for more."""
    waits = rows[BEFORE : end + 1, WAIT]
    if end >= len(rows):
        waits = np.append(waits, math.inf)[: max(len(rows) - BEFORE + 1, 0)]
    peaked = rows[BEFORE:end, PEAK] >= impact.IMPACT_G
    gapped = waits > impact.MIN_GAP_S
    (found,) = (peaked | gapped[1:] | gapped[:-1]).nonzero()
    if not len(found):
        return []
    at = found + BEFORE
    nearby = (at[:, None] + np.arange(-BEFORE, AFTER + 1)).clip(max=len(rows) - 1)
    broken = (rows[nearby, WAIT] >= impact.POSTURE_GAP_S).any(axis=1) | (at + AFTER >= len(rows))
    before, after = _postures(rows, nearby, impact.UPRIGHT), _postures(rows, nearby, impact.DOWN)
    lengths = np.sqrt((before * before).sum(axis=1) * (after * after).sum(axis=1))
    candidates: list[int] = at[broken | ((before * after).sum(axis=1) < _TIPPING_COSINE * lengths)].tolist()
    return candidates


def _postures(rows: Array, nearby: NDArray[np.intp], span: Span) -> Array:
    chosen = nearby[:, BEFORE + span[0] : BEFORE + span[1]]
    directions: Array = (rows[chosen, :3] * rows[chosen, COUNT, None]).sum(axis=1)
    return directions
