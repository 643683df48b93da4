"""A table of signal strengths between a wearable and beacons."""

import math
from dataclasses import dataclass, replace
from datetime import timedelta
from pathlib import Path

from gateway.files.header import Column
from gateway.files.table import Table
from gateway.files.text import RecordingError, open_text
from gateway.files.times import CLOCK_CHANGE_S, CLOCKS_WENT_BACK, TIME, TimeBase, find_time_base, seconds

RSSI_RANGE_DBM = (-130, 0)

COLUMNS = {
    "t": TIME,
    "beacon": Column(("beacon", "beaconid", "beaconname", "id", "mac", "address"), {}, text=True),
    "rssi": Column(("rssi", "rss", "signal", "signalstrength", "dbm"), {"dbm": 1.0}),
}


@dataclass(frozen=True)
class Signal:
    """One beacon's RSSI at one time."""

    t: float
    beacon: str
    rssi_dbm: float


def _clocks_went_back(base: TimeBase, before_t: float, t: float) -> bool:
    """Rows may come in any order, so only a jump of an hour onto a full hour of the night counts."""
    if not (base.origin and not base.origin.tzinfo and 0 <= t - before_t + CLOCK_CHANGE_S < 300):
        return False
    landed = base.origin + timedelta(seconds=t)
    return landed.hour < 4 and landed.minute < 5


def read_signals(
    path: Path, beside: TimeBase | None, notes: list[str]
) -> tuple[list[Signal], TimeBase | None]:
    """The rows in time order, on the clock of the motion file that they lie `beside`."""
    signals: list[Signal] = []
    base = None
    with open_text(path) as text:
        table = Table(path, text, COLUMNS, notes)
        for chunk in table.chunks():
            if base is None:
                base = find_time_base(table, chunk, sampled=False, unit_s=beside.unit_s if beside else None)
                if base.origin and beside:
                    if not beside.origin:
                        raise RecordingError(path, "it has dates, but the recording beside it has none")
                    if bool(base.origin.tzinfo) != bool(beside.origin.tzinfo):
                        table.note("times without an offset are UTC")
                    base = replace(base, origin=beside.origin)
            columns = (seconds(table, chunk, base), chunk.values["beacon"], chunk.values["rssi"], chunk.lines)
            for t, beacon, rssi_dbm, line in zip(*(column.tolist() for column in columns), strict=True):
                if signals and _clocks_went_back(base, signals[-1].t, t):
                    raise RecordingError(path, f"time jumps back by an hour; {CLOCKS_WENT_BACK}", line)
                if math.isnan(t) or math.isnan(rssi_dbm) or not beacon:
                    table.note("signal rows with an empty cell were left out")
                elif RSSI_RANGE_DBM[0] <= rssi_dbm < RSSI_RANGE_DBM[1]:
                    signals.append(Signal(t, beacon, rssi_dbm))
                elif signals:  # receivers report 0 or 127 when they could not measure
                    table.note(
                        f"signal rows outside {RSSI_RANGE_DBM[0]} to {RSSI_RANGE_DBM[1]} dBm were left out"
                    )
                elif rssi_dbm not in (0, 127):
                    raise RecordingError(path, f"rssi is {rssi_dbm:g}; it must be in dBm, such as -70", line)
    if not signals:
        notes.append(f"{path.name} holds no signal")
    return sorted(signals, key=lambda signal: signal.t), base
