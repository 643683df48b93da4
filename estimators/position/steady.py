"""Change detection on the signals of someone who takes no steps."""

from dataclasses import dataclass, field

# A change is a mean square difference this many times the usual one. The usual one follows the median
# at rest, by a fixed factor a scan, since it depends on the radio.
CHANGE_RATIO = 4.0
MIN_USUAL_DB2, FIRST_USUAL_DB2, MAX_USUAL_DB2 = 2.0, 8.0, 40.0
USUAL_FACTOR, USUAL_FACTOR_IN_DOUBT = 1.1, 1.02
SCANS_AVERAGED = 4
SCANS_MISSED = 2  # in a row, before a loud beacon counts as unheard rather than lost on the way


@dataclass(slots=True)
class Average:
    """One beacon's average level at rest."""

    level_dbm: float
    scans: int = 1
    missed: int = 0


@dataclass(slots=True)
class SteadyLevels:
    """The average signals since they last changed."""

    beacons: dict[str, Average] = field(default_factory=dict)
    usual_db2: float = FIRST_USUAL_DB2
    died: str | None = None  # the loudest beacon, if it fell silent while the others held steady

    @property
    def levels_dbm(self) -> dict[str, float]:
        """The average of each beacon."""
        return {name: average.level_dbm for name, average in self.beacons.items()}

    def add(self, levels_dbm: dict[str, float], *, in_doubt: bool, after_gap: bool) -> bool:
        """Take a scan. Returns whether the signals have changed, in which case the average starts anew."""
        before, changed = self.levels_dbm, False
        gone = [name for name in before if name not in levels_dbm]
        faintest_now_dbm = min(levels_dbm.values())
        if before:
            faintest_dbm, kept_db2, new_db2 = min(before.values()), 0.0, 0.0
            for name, dbm in levels_dbm.items():
                if name in before:
                    kept_db2 += (dbm - before[name]) ** 2
                elif dbm > faintest_dbm:  # a beacon that is new was at most as loud as the faintest
                    new_db2 += (dbm - faintest_dbm) ** 2
            square_db2, kept = (kept_db2 + new_db2) / len(levels_dbm), len(before) - len(gone)
            vanished = (after_gap or not kept) and sum(before[name] > faintest_now_dbm for name in gone) > 1
            changed = vanished or square_db2 > CHANGE_RATIO * self.usual_db2
            if gone and self.died is None and kept > 1 and kept_db2 / kept < CHANGE_RATIO * self.usual_db2:
                loudest = max(before, key=before.__getitem__)
                self.died = loudest if loudest in gone else None
            if square_db2 > self.usual_db2:
                rise = USUAL_FACTOR_IN_DOUBT if in_doubt else USUAL_FACTOR  # a ride is not to become usual
                self.usual_db2 = min(self.usual_db2 * rise, MAX_USUAL_DB2)
            else:
                self.usual_db2 = max(self.usual_db2 / USUAL_FACTOR, MIN_USUAL_DB2)
        if self.died in levels_dbm:
            self.died = None
        if changed:
            self.beacons, gone = {}, []
        for name in gone:
            self.beacons[name].missed += 1
            if before[name] < faintest_now_dbm or self.beacons[name].missed > SCANS_MISSED:
                del self.beacons[name]
        for name, dbm in levels_dbm.items():
            if average := self.beacons.get(name):
                average.scans += average.scans < SCANS_AVERAGED
                average.level_dbm += (dbm - average.level_dbm) / average.scans
                average.missed = 0
            else:
                self.beacons[name] = Average(dbm)
        return changed
