"""Learning a resident's `Gait.scale` from walks of known distance."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

MIN_WALK_M = 8.0  # about 15 steps: in a shorter walk, one step missed is over 7 % of it
MIN_SCALE, MAX_SCALE = 0.4, 2.5  # wide of the two people in benchmarks/steps.py, to leave room for a shuffle
AGREEMENT_RATIO = 1.2  # four times the spread between the long walks of benchmarks/steps.py


@dataclass(frozen=True)
class KnownWalk:
    """A walk of known length, beside its estimate."""

    known_m: float
    estimated_m: float  # the sum of its steps' lengths, at scale 1


def learn_scale(walks: Sequence[KnownWalk]) -> float:
    """Known over estimated distance, summed over the walks that agree with the median one.

    Raises ValueError, with advice, if a walk is too short or implausible, or if most walks disagree.
    """
    if not walks:
        raise ValueError(f"There is no walk to learn from. Record one of {MIN_WALK_M:g} m or more.")
    scales = [_scale(walk) for walk in walks]
    ordered = sorted(scales)
    median = math.sqrt(ordered[(len(walks) - 1) // 2] * ordered[len(walks) // 2])
    agreeing = [
        walk
        for walk, scale in zip(walks, scales, strict=True)
        if 1 / AGREEMENT_RATIO <= scale / median <= AGREEMENT_RATIO
    ]
    if 2 * len(agreeing) <= len(walks):
        raise ValueError(
            f"The walks disagree: their scales run from {ordered[0]:.2f} to {ordered[-1]:.2f}. "
            "Check each distance, or add another walk at the resident's usual pace."
        )
    return sum(walk.known_m for walk in agreeing) / sum(walk.estimated_m for walk in agreeing)


def _scale(walk: KnownWalk) -> float:
    if not walk.known_m >= MIN_WALK_M:
        raise ValueError(
            f"A walk of {walk.known_m:g} m is too short to learn from. "
            f"Measure a straight stretch of {MIN_WALK_M:g} m or more."
        )
    if not walk.estimated_m > 0:
        raise ValueError(
            f"No steps were found in the walk of {walk.known_m:g} m. "
            "Check that the wearable was worn, and the times at which the walk began and ended."
        )
    scale = walk.known_m / walk.estimated_m
    if not MIN_SCALE <= scale <= MAX_SCALE:
        raise ValueError(
            f"The steps of the walk of {walk.known_m:g} m add up to {walk.estimated_m:.1f} m, which is too "
            "far off to be a matter of step length. Check that the distance is in metres, and that the "
            "recording holds that walk and no other."
        )
    return scale
