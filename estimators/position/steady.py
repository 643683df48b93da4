"""Change detection on the signals of someone who takes no steps."""

from dataclasses import dataclass, field

# A change is a mean square difference this many times the usual one. The usual one follows the median
# at rest, by a fixed factor a scan, since it depends on the radio.
CHANGE_RATIO = 4.0
USUAL_DB2 = (2.0, 8.0, 40.0)  # the least that is believed, the first guess, and the most
USUAL_FACTOR, USUAL_FACTOR_IN_DOUBT = 1.1, 1.02
SCANS_AVERAGED = 4
SCANS_MISSED = 2  # in a row, before a loud beacon counts as unheard rather than lost on the way


@dataclass
class Average:
    """One beacon's average level at rest."""

    level_dbm: float
    scans: int = 1
    missed: int = 0


@dataclass
class SteadyLevels:
    """The average signals since they last changed."""

    beacons: dict[str, Average] = field(default_factory=dict)
    usual_db2: float = USUAL_DB2[1]
    died: str | None = None  # the loudest beacon, if it fell silent while the others held steady

    @property
    def levels_dbm(self) -> dict[str, float]:
        """The average of each beacon."""
        return {name: average.level_dbm for name, average in self.beacons.items()}

    def add(self, levels_dbm: dict[str, float], *, in_doubt: bool, after_gap: bool) -> bool:
        """Take a scan. Returns whether the signals have changed, in which case the average starts anew."""
        changed = False
        if self.beacons:
            # A beacon that is new was at most as loud as the faintest.
            faintest_dbm = min(average.level_dbm for average in self.beacons.values())
            square_db2 = sum(
                (dbm - self.beacons[name].level_dbm if name in self.beacons else max(dbm - faintest_dbm, 0))
                ** 2
                for name, dbm in levels_dbm.items()
            ) / len(levels_dbm)
            changed = square_db2 > CHANGE_RATIO * self.usual_db2
            changed |= self._several_vanished(levels_dbm) and (
                after_gap or self.beacons.keys().isdisjoint(levels_dbm)
            )
            self._note_dead_beacon(levels_dbm)
            least, _, most = USUAL_DB2
            rise = USUAL_FACTOR_IN_DOUBT if in_doubt else USUAL_FACTOR  # a ride is not to become usual
            factor = rise if square_db2 > self.usual_db2 else 1 / USUAL_FACTOR
            self.usual_db2 = min(max(self.usual_db2 * factor, least), most)
        if self.died in levels_dbm:
            self.died = None
        if changed:
            self.beacons = {}
        for name in [name for name in self.beacons if name not in levels_dbm]:
            average = self.beacons[name]
            average.missed += 1
            if average.missed > SCANS_MISSED or average.level_dbm < min(levels_dbm.values()):
                del self.beacons[name]
        for name, dbm in levels_dbm.items():
            average = self.beacons.setdefault(name, Average(dbm, 0))
            average.scans, average.missed = min(average.scans + 1, SCANS_AVERAGED), 0
            average.level_dbm += (dbm - average.level_dbm) / average.scans
        return changed

    def _several_vanished(self, levels_dbm: dict[str, float]) -> bool:
        faintest_dbm = min(levels_dbm.values())
        return sum(dbm > faintest_dbm for name, dbm in self.levels_dbm.items() if name not in levels_dbm) > 1

    def _note_dead_beacon(self, levels_dbm: dict[str, float]) -> None:
        before = self.levels_dbm
        loudest = max(before, key=before.__getitem__)
        squares_db2 = [(dbm - before[name]) ** 2 for name, dbm in levels_dbm.items() if name in before]
        others_held = len(squares_db2) > 1 and sum(squares_db2) < CHANGE_RATIO * self.usual_db2 * len(
            squares_db2
        )
        if others_held and loudest not in levels_dbm and self.died is None:
            self.died = loudest
