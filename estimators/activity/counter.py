"""Cuts samples and steps into minutes, and gathers each minute's figures.

The parts are given each sample's interval since the one before, which is 0 at the start and after a gap.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from estimators.activity.actigraph import ActigraphCounts
from estimators.activity.dynamic import DynamicCounts
from estimators.activity.minute import LIMBS, Minute
from estimators.activity.posture import PostureTracker
from estimators.activity.published import PublishedCounts
from estimators.activity.walking import WalkingTotals
from estimators.activity.wear import WearDetector
from estimators.compiled import compiled
from estimators.samples import MAX_SAMPLE_GAP_S, Samples
from estimators.state import Array
from estimators.steps.gait import Gait, Step


@compiled
def _time(t: Array, previous_t: float, covered_s: float, intervals: Array) -> float:
    for i in range(len(t)):
        intervals[i] = t[i] - previous_t if t[i] - previous_t <= MAX_SAMPLE_GAP_S else 0.0
        covered_s += intervals[i]
        previous_t = t[i]
    return covered_s


@dataclass
class ActivityCounter:
    """Turns samples and steps into minutes. A minute without samples is never reported."""

    counter: DynamicCounts | PublishedCounts = field(default_factory=DynamicCounts)
    actigraph: ActigraphCounts = field(default_factory=ActigraphCounts)
    wear: WearDetector = field(default_factory=WearDetector)
    trunk: PostureTracker = field(default_factory=PostureTracker)
    walking: WalkingTotals = field(default_factory=WalkingTotals)
    index: int | None = None
    previous_t: float | None = None
    covered_s: float = 0.0

    def feed(self, samples: Samples, steps: Sequence[Step], gait: Gait) -> list[Minute]:
        """The minutes that `samples` finished. A step belongs to the minute of its `known_t`."""
        if not len(samples):
            return []
        t, acceleration = np.ascontiguousarray(samples.t), np.ascontiguousarray(samples.acceleration)
        edges = [0, len(t)]
        if math.floor(t[0] / 60) != math.floor(t[-1] / 60):
            edges[1:1] = (np.flatnonzero(np.diff(np.floor(t / 60))) + 1).tolist()
        by_minute: dict[int, list[Step]] = {}
        for step in steps:
            by_minute.setdefault(math.floor(step.known_t / 60), []).append(step)
        finished = []
        for start, end in pairwise(edges):
            index = math.floor(t[start] / 60)
            if index != self.index:
                if minute := self.running():
                    finished.append(minute)
                    self._next_minute(minute)
                self.index = index
            self._take(t[start:end], acceleration[start:end], by_minute.get(index, []), gait)
        return finished

    def running(self) -> Minute | None:
        """The unfinished minute so far."""
        if self.index is None:
            return None
        covered_s, walking = min(self.covered_s, 60.0), self.walking
        if not self.wear.worn(self.covered_s):
            works = not self.wear.stuck(self.covered_s)
            return Minute(
                self.index, 0.0, covered_s, False, walking.steps, walking.distance_m, sensor_ok=works
            )
        axes = self.actigraph.counts()
        return Minute(
            self.index,
            self.counter.counts(),
            covered_s,
            True,
            walking.steps,
            walking.distance_m,
            actigraph_counts=math.hypot(*axes),
            posture=self.trunk.posture(),
            walking_s=min(walking.timed_s, covered_s),
            cadence_spm=walking.cadence_spm(),
            speed_ms=walking.speed_ms(),
            actigraph_vertical=axes[self.trunk.vertical_axis()],
        )

    def _take(self, t: Array, acceleration: Array, steps: list[Step], gait: Gait) -> None:
        intervals = np.empty(len(t))
        previous_t = -math.inf if self.previous_t is None else self.previous_t
        self.covered_s, self.previous_t = _time(t, previous_t, self.covered_s, intervals), float(t[-1])
        self.counter.feed(intervals, acceleration)
        self.actigraph.feed(t, intervals, acceleration)
        self.wear.feed(t, intervals, acceleration)
        self.walking.feed(steps)
        if gait.worn in LIMBS:  # which say nothing of the trunk
            self.trunk.forget()
            steps = []
        in_bouts = np.array([step.known_t for step in steps if step.interval_s], float)
        self.trunk.feed(t, intervals, acceleration, in_bouts)

    def _next_minute(self, finished: Minute) -> None:
        if not finished.worn:
            self.trunk.forget()
        self.counter.next_minute()
        self.actigraph.next_minute()
        self.wear.next_minute(self.covered_s)
        self.trunk.next_minute()
        self.walking, self.covered_s = WalkingTotals(), 0.0
