"""A minute's steps, with cadence and speed over the time spent walking."""

from collections.abc import Sequence
from dataclasses import dataclass

from estimators.steps.gait import Step

# Two strides. Fewer steps are a turn or a shuffle on the spot, and have no pace to speak of.
MIN_TIMED_STEPS = 4


@dataclass
class WalkingTotals:
    """The running minute's totals of steps, distance and walking time."""

    steps: int = 0
    distance_m: float = 0.0
    # The first step of a bout has no interval, so it is left out of these.
    timed_steps: int = 0
    timed_m: float = 0.0
    timed_s: float = 0.0

    def feed(self, steps: Sequence[Step]) -> None:
        for step in steps:
            self.steps += 1
            self.distance_m += step.length_m
            if step.interval_s:
                self.timed_steps += 1
                self.timed_m += step.length_m
                self.timed_s += step.interval_s

    def cadence_spm(self) -> float | None:
        return 60 * self.timed_steps / self.timed_s if self.timed_steps >= MIN_TIMED_STEPS else None

    def speed_ms(self) -> float | None:
        return self.timed_m / self.timed_s if self.timed_steps >= MIN_TIMED_STEPS else None
