"""The default step detector: bounces count as steps when they come in a rhythm.

1. Find the bounces (bounce.py), and drop each that only echoes the one before.
2. A bounce is *firm* if the wearer stays level, and it is either strong, or moderate and comes with the
   horizontal sway of walking, which clapping and reaching lack.
3. A walk begins with three firm bounces in a row, or with seven of any size that keep even time: a shuffle.
   The bounces that led up to that are then counted too, up to 5 s late.
4. During a walk each bounce is a step at once, about 0.3 s after the heel lands. The walk ends when its
   firm or even bounces do.

Needs an accelerometer, in any place and orientation.
"""

import math
from dataclasses import dataclass, field
from typing import Literal

from estimators.samples import Samples
from estimators.steps.bounce import Bounce, BounceDetector
from estimators.steps.gait import MAX_INTERVAL_S, Gait, Step, interval_since
from estimators.steps.length import step_length_m

# Values without another origin lie in the middle of what scores well in benchmarks/steps.py.
MIN_INTERVAL_S = 0.29  # about 200 steps a minute: a run
ECHO_S = 0.4  # a bounce this soon after another,
ECHO_SHARE = 0.55  # and under this share of its swing, is the toe of the same step
STRONG_SWING_MS2 = 1.8
MODERATE_SWING_MS2 = 0.65
WALKING_SWAY_MS2 = 0.7
MAX_TILT_DEG = 22.0  # from one bounce to the next; more is bending or sitting down
FIRM_RUN = 3
EVEN_RUN = 4  # intervals that each match the same foot's last one
EVEN_RATIO = 1.2
MIN_SHUFFLE_INTERVAL_S = 0.38  # clapping is quicker
PAUSE_S = 3.5  # a walk outlasts this much hesitation or soft turning
# What is not strapped on gets handled before and after a walk, which gives faint bounces.
FAINT_SHARE = 0.33  # of the walk's usual swing
USUAL_STEPS = 5  # which is the running mean of about this many
MAX_DELAY_S = 5.0  # the longest that a step may be kept back

_LEVEL_COSINE = math.cos(math.radians(MAX_TILT_DEG))


@dataclass
class RhythmStepDetector:
    """Finds steps by the rhythm of bounces."""

    kind: Literal["rhythm"] = "rhythm"  # tells the detectors apart in a saved state
    bounces: BounceDetector = field(default_factory=BounceDetector)
    last: Bounce | None = None
    intervals_s: tuple[float, float] = (PAUSE_S, PAUSE_S)  # the last two, the older first
    firm_run: int = 0
    even_run: int = 0
    waiting: list[Bounce] = field(default_factory=list)
    walking_t: float | None = None  # the last proof of walking
    usual_swing_ms2: float = 0.0
    step_t: float | None = None

    def feed(self, samples: Samples, gait: Gait) -> list[Step]:
        """The steps that `samples` confirmed, in time order."""
        return [step for bounce in self.bounces.feed(samples) for step in self._take(bounce, gait)]

    def _take(self, bounce: Bounce, gait: Gait) -> list[Step]:
        before = self.last or bounce
        interval_s = bounce.t - before.t if self.last else PAUSE_S
        if interval_s < (ECHO_S if bounce.swing_ms2 < ECHO_SHARE * before.swing_ms2 else MIN_INTERVAL_S):
            return []
        self.last = bounce
        if interval_s >= PAUSE_S:
            self.waiting, self.usual_swing_ms2 = [], 0.0
        self.waiting.append(bounce)
        while self.waiting and bounce.known_t - self.waiting[0].t >= MAX_DELAY_S:
            del self.waiting[0]
        self._count_runs(bounce, before, interval_s)

        faint_share = FAINT_SHARE if gait.worn in (None, "hand") else 0.0
        rhythmic = self.firm_run >= FIRM_RUN or self.even_run >= EVEN_RUN
        if self.walking_t is not None and bounce.t - self.walking_t < PAUSE_S:
            if bounce.swing_ms2 < faint_share * self.usual_swing_ms2 and self.even_run < EVEN_RUN:
                return []
            self.usual_swing_ms2 += (bounce.swing_ms2 - self.usual_swing_ms2) / USUAL_STEPS
            if rhythmic or self.firm_run:
                self.walking_t = bounce.t
        elif rhythmic:
            self.walking_t, self.usual_swing_ms2 = bounce.t, bounce.swing_ms2
            self.waiting = [b for b in self.waiting if b.swing_ms2 >= faint_share * bounce.swing_ms2]
        else:
            return []
        confirmed, self.waiting = self.waiting, []
        return [self._step(b, bounce.known_t, gait) for b in confirmed]

    def _count_runs(self, bounce: Bounce, before: Bounce, interval_s: float) -> None:
        alignment = bounce.up_x * before.up_x + bounce.up_y * before.up_y + bounce.up_z * before.up_z
        level = alignment > _LEVEL_COSINE
        swaying = bounce.sway_ms2 > WALKING_SWAY_MS2
        if not level or bounce.swing_ms2 < (MODERATE_SWING_MS2 if swaying else STRONG_SWING_MS2):
            self.firm_run = 0
        else:
            self.firm_run = self.firm_run + 1 if interval_s < MAX_INTERVAL_S else 1
        # Against the same foot's, since a limp is uneven from one foot to the other.
        even = 1 / EVEN_RATIO < interval_s / self.intervals_s[0] < EVEN_RATIO
        paced = MIN_SHUFFLE_INTERVAL_S < interval_s < MAX_INTERVAL_S
        self.even_run = self.even_run + 1 if level and even and paced else 0
        self.intervals_s = (self.intervals_s[1], interval_s)

    def _step(self, bounce: Bounce, known_t: float, gait: Gait) -> Step:
        interval_s, self.step_t = interval_since(self.step_t, bounce.t), bounce.t
        return Step(bounce.t, known_t, step_length_m(gait, bounce.swing_ms2, interval_s), interval_s)
