"""Whether a series of days has lastingly moved from its own usual level.

The newest days are compared with the weeks before them, which finds a sudden change, and with weeks that
ended longer ago, which finds a slow one that the nearer weeks have followed. A change must be large enough
to matter, stand out from how much this resident's days differ anyway, and show on nearly every day.
The thresholds are ours, chosen on the simulated series of benchmarks/trends.py.
"""

import math
import statistics
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

USUAL_DAYS = 28
MIN_USUAL_DAYS = 7
FRESH_DAYS = 3  # if none of the newest this many counts, nothing is said about the present
# A few days say little about spread, so the typical spread is mixed in, with the weight of this many.
TYPICAL_DAYS = 8
OUTLIER_SPREADS = 2.5  # one outing, or one day in bed, counts for no more than this
SUSTAINED = 0.8  # the share of the newest days that must be on the wrong side of usual


@dataclass(frozen=True)
class _Comparison:
    days: int  # the newest that count, among twice as many
    gap_days: int  # the usual weeks end at least this long ago
    standard_errors: float
    times_least: float = 1.0


_COMPARISONS = (
    _Comparison(3, 0, 3.0, 1.4),
    _Comparison(4, 0, 2.3, 1.05),
    _Comparison(5, 0, 2.0),
    _Comparison(7, 14, 2.3, 0.9),
    _Comparison(7, 21, 2.6),
)
HISTORY_DAYS = USUAL_DAYS + max(max(c.gap_days, 2 * c.days) for c in _COMPARISONS)


@dataclass(frozen=True)
class Scale:
    """A transform after which spread does not depend on level, and worse is higher."""

    of: Callable[[float], float]
    typical_spread: float
    least: float  # the smallest change that matters
    strictness: float = 1.0


STEPS = Scale(lambda value: -math.log(value + 1), 0.2, -math.log(1 - 0.2))
SPEED = Scale(lambda value: -math.log(value + 0.01), 0.05, -math.log(1 - 0.1), 1.2)
# Anscombe's transform for counts. The least change is about one more time a night, from one or two.
TIMES = Scale(lambda value: 2 * math.sqrt(value + 3 / 8), 0.7, 0.7, 1.3)


@dataclass(frozen=True)
class Change:
    """A series' recent level beside its usual one."""

    worse: bool
    recent: float
    usual: float
    days: int  # how many `recent` is the mean of
    gradual: bool  # `usual` is from weeks ago


def _within(values: Sequence[float], reach: float) -> list[float]:
    middle = statistics.median(values)
    return [min(max(value, middle - reach), middle + reach) for value in values]


def _compare(series: Mapping[int, float], scale: Scale, how: _Comparison) -> Change | None:
    newest = sorted(age for age in series if age < 2 * how.days)[: how.days]
    if len(newest) < how.days or newest[0] >= FRESH_DAYS:
        return None
    from_age = max(newest[-1] + 1, how.gap_days)
    before = [value for age, value in series.items() if from_age <= age < from_age + USUAL_DAYS]
    if len(before) < MIN_USUAL_DAYS:
        return None
    recent = [series[age] for age in newest]

    usual = [scale.of(value) for value in before]
    middle = statistics.median(usual)
    rough = 1.48 * statistics.median(abs(value - middle) for value in usual)  # as a standard deviation
    usual = _within(usual, OUTLIER_SPREADS * max(rough, scale.typical_spread))
    level = statistics.fmean(usual)
    squares = sum((value - level) ** 2 for value in usual) + TYPICAL_DAYS * scale.typical_spread**2
    spread = math.sqrt(squares / (len(usual) - 1 + TYPICAL_DAYS))
    now = _within([scale.of(value) for value in recent], OUTLIER_SPREADS * spread)
    noise = how.standard_errors * scale.strictness * spread * math.sqrt(1 / len(now) + 1 / len(usual))
    worse = (
        statistics.fmean(now) - level >= max(scale.least * how.times_least, noise)
        and sum(value > level for value in now) >= SUSTAINED * len(now)
        and now[0] > level - spread  # not over already
    )
    return Change(worse, statistics.fmean(recent), statistics.fmean(before), how.days, how.gap_days > 0)


def detect_change(series: Mapping[int, float], scale: Scale) -> Change | None:
    """Compare the newest days with the usual. `series` is by age in days. None if it has too few."""
    changes = [change for how in _COMPARISONS if (change := _compare(series, scale, how))]
    if worse := [change for change in changes if change.worse]:
        return max(worse, key=lambda change: abs(change.recent - change.usual))
    return max((v for v in changes if not v.gradual), key=lambda change: change.days, default=None)
