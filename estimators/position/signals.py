"""The beacons heard lately. Their readings are averaged as power."""

import math
from dataclasses import dataclass, field

from estimators.position.fix import Sighting
from estimators.position.particles import SLOTS

WINDOW_S = 1.5  # readings of one beacon are pooled for this long; the first after a pause goes at once
LEVEL_S = 4.0  # time constant of a beacon's recent level
RECENT_S = 4.0  # less than the 5 s between a resting wearable's scans, so that two are never mixed
SCAN_S = 0.5  # readings this close together are one scan
SPARSE_GAP_S, DENSE_GAP_S, GAPS_AVERAGED = 5.0, 2.0, 3
SCAN_SHRINKS = 0.2  # readings a scan, by which the usual number falls while fewer come
# How much one pool differs from the next is measured as it goes: it depends on the radio, and on movement.
MIN_FADING_DB2, FIRST_FADING_DB2, MAX_FADING_DB2 = 4.0, 12.0, 60.0
FADING_POOLS = 12.0  # remembered


@dataclass(slots=True)
class Signal:
    """The recent readings of one beacon."""

    slot: int
    heard_t: float
    pooled_t: float | None = None  # when the last pool was handed on
    pooled_dbm: float = 0.0
    pool_mw: float = 0.0
    pool_readings: int = 0
    level_mw: float = 0.0  # a fading sum
    level_readings: float = 0.0

    @property
    def level_dbm(self) -> float:
        """The level, averaged over the last seconds."""
        return 10 * math.log10(self.level_mw / self.level_readings)


@dataclass(slots=True)
class Signals:
    """The recent readings of all beacons, and the rhythm of the scans."""

    beacons: dict[str, Signal] = field(default_factory=dict)
    fading_db2: float = FIRST_FADING_DB2
    scan_t: float | None = None  # when the newest scan began
    scan_readings: int = 0
    usual_readings: float = 3.0  # in a scan
    usual_gap_s: float = SPARSE_GAP_S  # between scans

    def scan_is_over(self, t: float) -> bool:
        """Whether a reading at `t` would begin a new scan."""
        return self.scan_t is None or t - self.scan_t > SCAN_S

    @property
    def dense(self) -> bool:
        """Whether scans come often enough to show which way someone is going."""
        return self.usual_gap_s < DENSE_GAP_S

    @property
    def scan_is_full(self) -> bool:
        """Whether the newest scan has as many readings as usual."""
        return self.scan_readings >= round(self.usual_readings)

    def begin_scan(self, t: float) -> None:
        """Start a scan, and learn from the last how large and how frequent they are."""
        self.usual_readings = max(self.usual_readings - SCAN_SHRINKS, self.scan_readings)
        if self.scan_t is not None:
            self.usual_gap_s += (min(t - self.scan_t, SPARSE_GAP_S) - self.usual_gap_s) / GAPS_AVERAGED
        self.scan_t, self.scan_readings = t, 0

    def add(self, sighting: Sighting) -> Signal | None:
        """Add a reading to the scan. Returns its beacon's signal if a pool of that is due."""
        self.scan_readings += 1
        signal = self.beacons.get(sighting.beacon) or self._admit(sighting)
        if (age_s := sighting.t - signal.heard_t) > 0:
            keep = math.exp(-age_s / LEVEL_S) if age_s <= RECENT_S else 0.0
            signal.heard_t = sighting.t
            signal.level_mw *= keep
            signal.level_readings *= keep
        power_mw = 10.0 ** (sighting.rssi_dbm / 10)
        signal.level_mw += power_mw
        signal.level_readings += 1
        signal.pool_mw += power_mw
        signal.pool_readings += 1
        return signal if signal.pooled_t is None or signal.heard_t - signal.pooled_t >= WINDOW_S else None

    def _admit(self, sighting: Sighting) -> Signal:
        """A new beacon takes the slot of the one heard longest ago."""
        slot = len(self.beacons)
        if slot == SLOTS:
            slot = self.beacons.pop(min(self.beacons, key=lambda name: self.beacons[name].heard_t)).slot
        signal = self.beacons[sighting.beacon] = Signal(slot, sighting.t)
        return signal

    def take_pool(self, signal: Signal) -> None:
        """Empty a signal's pool into its `pooled_dbm`."""
        mean_dbm = 10 * math.log10(signal.pool_mw / signal.pool_readings)
        if signal.pooled_t is not None:
            fading_db2 = min((mean_dbm - signal.pooled_dbm) ** 2 / 2, MAX_FADING_DB2)
            self.fading_db2 += (fading_db2 - self.fading_db2) / FADING_POOLS
        signal.pooled_t, signal.pooled_dbm = signal.heard_t, mean_dbm
        signal.pool_mw, signal.pool_readings = 0.0, 0

    def newest_dbm(self, t: float) -> dict[str, float]:
        """The last pools of the beacons heard just now. They lag less than the levels do."""
        return {name: s.pooled_dbm for name, s in self.beacons.items() if t - s.heard_t < WINDOW_S}

    def recent(self, t: float) -> dict[str, Signal]:
        """The beacons heard in the last `RECENT_S`."""
        return {name: signal for name, signal in self.beacons.items() if t - signal.heard_t <= RECENT_S}
