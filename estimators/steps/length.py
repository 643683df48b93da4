"""Step length, as a share of the wearer's height, times the scale learnt for them (learning.py)."""

from estimators.steps.gait import Gait

TYPICAL_HEIGHT_M = 1.65  # assumed where none is given: between older women's and men's

# Kang and others (2007) give 0.63 m for men in their sixties and 0.10 to 0.15 m less for women: 0.57 m.
TYPICAL_SHARE = 0.345
TYPICAL_INTERVAL_S = 0.57  # the median of the straight walks in benchmarks/steps.py
SLOWEST_INTERVAL_S, QUICKEST_INTERVAL_S = 0.95, 0.45  # beyond these, pace says no more about length

# Fitted in benchmarks/steps.py, where the lower back and the hand give the same share.
FULL_SWING_MS2 = 3.5  # of a full step; softer ones are turns, starts, stops and shuffles
FULL_SHARE = 0.355
SHORTEST_SHARE, LONGEST_SHARE = 0.08, 0.55


def typical_length_m(gait: Gait, interval_s: float | None = None) -> float:
    """A step's length from the wearer's height, and the pace if known: for a wearable without samples.

    Length is taken to be proportional to cadence, as people speed up by raising both.
    """
    pace_s = min(max(interval_s or TYPICAL_INTERVAL_S, QUICKEST_INTERVAL_S), SLOWEST_INTERVAL_S)
    return _metres(TYPICAL_SHARE * TYPICAL_INTERVAL_S / pace_s, gait)


def step_length_m(gait: Gait, swing_ms2: float, interval_s: float | None) -> float:
    """A step's length from the swing of vertical acceleration, trough to peak.

    A full step grows with the fourth root of the swing, as in Weinberg's model.
    Departure: that gives a step on the spot half a metre, so softer steps shrink in proportion.
    An ankle does not bounce with the body, so there only the pace is used.
    """
    if gait.worn == "ankle":
        return typical_length_m(gait, interval_s)
    swing = swing_ms2 / FULL_SWING_MS2
    return _metres(min(max(FULL_SHARE * min(swing, swing**0.25), SHORTEST_SHARE), LONGEST_SHARE), gait)


def _metres(share: float, gait: Gait) -> float:
    return share * (gait.height_m or TYPICAL_HEIGHT_M) * gait.scale
