"""The evidence that the position filter is lost, from how much better a search explains the signals.

Amounts are log-likelihood ratios. The search spreads its bets over every room nearby, so where the filter
is right, the search does worse by about 3. The thresholds were chosen in simulation.
"""

import math
from collections.abc import Container
from dataclasses import dataclass
from typing import NamedTuple

from estimators.position.search import Region


class EvidenceRule(NamedTuple):
    """What a check adds to the total: `weight` × (evidence − `allowed`), up to `most`."""

    allowed: float
    weight: float
    most: float


LOST_AT = 9.0
MOVING = EvidenceRule(0.7, 1.0, 4.0)  # on foot, or with a wearable that reports no steps
# Turning over in bed shifts the signals as a move of a few metres would, but at one stroke. A ride shifts
# them scan after scan, unless those scans were lost.
CHANGED = EvidenceRule(0.0, 1.0, 6.0)
CHANGED_UNSEEN = EvidenceRule(0.0, 1.0, LOST_AT)  # this scan may be the last, on the way out of range
AFTER_ONE_CHANGE = EvidenceRule(5.0, 1.5, 5.0)
STEADY = EvidenceRule(1.25, 2.0, 6.0)  # after several changes, or a drift too slow to count as one
UNCONFIRMED = EvidenceRule(0.5, 2.0, 5.0)  # the signals have never agreed with this place
RIDE_S = 12.0  # two changes within this time, or one after a gap this long, may be a ride
# Signals that have left those of the resting place are evidence too, up to a point. A beacon that came or
# went is taken to have been, or to be, this far below the faintest.
SHIFT_SIGMA_DB, MAX_SHIFT, BELOW_FAINTEST_DB = 8.5, 4.5, 3.0
MAX_SHIFT_A_BEACON = 1.5  # one may have died
SAME_SHIFT = 0.6
STEADY_SHIFT = 0.5  # of it counts when the same signals are heard again
# The chance of being wrong is one half at this total. One check by itself gives at most these log odds.
EVEN_ODDS_AT, EVEN_ODDS_OF_ONE_CHECK, MOST_OF_ONE_CHECK = 6.0, 4.5, -1.0
STIRRED_CHANCE = 0.11  # the least, of having moved, when the signals have just changed


def _shift(before: dict[str, float], now: dict[str, float]) -> float:
    total = 0.0
    for name in before | now:
        if name not in before:
            shift_db = max(now[name] - min(before.values()), 0) + BELOW_FAINTEST_DB
        elif name not in now:
            shift_db = max(before[name] - min(now.values()), 0) + BELOW_FAINTEST_DB
        else:
            shift_db = now[name] - before[name]
        shift = shift_db * shift_db / (2 * SHIFT_SIGMA_DB**2)
        total += shift if shift < MAX_SHIFT_A_BEACON else MAX_SHIFT_A_BEACON
    return min(total, MAX_SHIFT)


@dataclass(slots=True)
class Disagreement:
    """The accumulated evidence against the filter's place."""

    total: float = 0.0
    chance: float = 0.0  # that the filter is wrong
    rival: Region | None = None  # where the search would put the wearer instead
    resting_dbm: dict[str, float] | None = None  # the last steady signals that agreed with this place
    changed_t: float | None = None
    ridden: bool = False  # whether the signals have changed as on a ride, since they last agreed

    @property
    def lost(self) -> bool:
        """Whether the filter should start over."""
        return self.total >= LOST_AT

    def forget(self, beacons: Container[str]) -> None:
        """Stop expecting these beacons at the resting place."""
        if self.resting_dbm:
            self.resting_dbm = {
                name: dbm for name, dbm in self.resting_dbm.items() if name not in beacons
            } or None

    def is_at_rest(self, levels_dbm: dict[str, float]) -> bool:
        """Whether these are the signals that agreed with this place before, so that no search is needed."""
        if self.resting_dbm is None or self.rival or self.changed_t is not None:
            return False
        return _shift(self.resting_dbm, levels_dbm) < SAME_SHIFT

    def moving(self, better: float) -> None:
        """Take a check of someone whose particles move."""
        self.resting_dbm, self.ridden = None, False
        self._add(better, MOVING)

    def resting(
        self,
        t: float,
        better: float,
        levels_dbm: dict[str, float],
        *,
        changed: bool,
        unseen: bool,
        other_floor: bool,
    ) -> None:
        """Take a check of someone who takes no steps. `unseen`: a ride could have gone unnoticed."""
        shift = _shift(self.resting_dbm, levels_dbm) if self.resting_dbm else 0.0
        evidence = better + shift * (1.0 if changed or other_floor else STEADY_SHIFT)
        if changed:
            self.ridden |= unseen or (self.changed_t is not None and t - self.changed_t < RIDE_S)
            self.changed_t = t
            self._add(evidence, CHANGED_UNSEEN if unseen else CHANGED)
            self.chance = max(self.chance, STIRRED_CHANCE)
            return
        if self.resting_dbm is None or other_floor:  # a lift changes the signals at one stroke
            self._add(evidence, UNCONFIRMED)
        elif self.changed_t is not None and not (self.ridden or unseen):
            self._add(evidence, AFTER_ONE_CHANGE)
        else:
            self._add(evidence, STEADY)
        if (
            evidence < 0
            and not (self.total or other_floor)
            and (self.resting_dbm is None or self.changed_t is not None)
        ):
            self.resting_dbm, self.changed_t, self.ridden = levels_dbm, None, False

    def _add(self, evidence: float, terms: EvidenceRule) -> None:
        self.total = max(self.total + min(terms.weight * (evidence - terms.allowed), terms.most), 0.0)
        # Evidence that is allowed for moves nobody, but still widens the radius.
        log_odds = max(self.total - EVEN_ODDS_AT, min(evidence - EVEN_ODDS_OF_ONE_CHECK, MOST_OF_ONE_CHECK))
        self.chance = 1 / (1 + math.exp(-log_odds))
