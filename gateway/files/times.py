"""A table's time column as seconds, whatever it is written in."""

import math
import re
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from gateway.files.header import Column
from gateway.files.table import Chunk, Table
from gateway.files.text import RecordingError

if TYPE_CHECKING:
    import pandas as pd

_UNITS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
_SPELT = {"sec": 1.0, "secs": 1.0, "seconds": 1.0, "msec": 1e-3, "millis": 1e-3, "milliseconds": 1e-3}
_NAMES = (
    "t",
    "secondselapsed",
    "elapsed",
    "time",
    "timestamp",
    "datetime",
    "ts",
    "date",
    "seconds",
    "millis",
)
TIME = Column(_NAMES, _UNITS | _SPELT | {"microseconds": 1e-6, "nanoseconds": 1e-9}, text=True)

# The slowest and fastest sampling that is recognised without a unit in the header: 5 Hz and 500 Hz.
SAMPLE_INTERVAL_S = (0.002, 0.2)
UNIX_TIME_S = (946_684_800, 4_102_444_800)  # 2000 to 2100: a count in this range is a date

CLOCK_CHANGE_S = 3600
CLOCKS_WENT_BACK = (
    "these look like local times at the end of summer time. Write them in UTC or with their offsets,"
    " as in 2026-10-25T02:30:00+01:00, or split the file here"
)

_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_OTHER_DATE = re.compile(r"\d+[/.-]\d+[/.-]\d{2,4}\b(?!\d)(?<![.,]\d{3})|\d+:\d\d")

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class TimeBase:
    """The unit and origin of a time column."""

    unit_s: float | None  # None for ISO 8601 dates
    origin: datetime | None  # of t = 0, if the file has dates: the whole second of its first row


def _is_dated(chunk: Chunk) -> bool:
    cells = chunk.values["t"]
    return cells.dtype == object and bool(_ISO_DATE.match(next(filter(None, cells), "")))


def _numbers(table: Table, chunk: Chunk) -> Floats:
    cells = chunk.values["t"]
    if cells.dtype != object:
        return cells
    if _OTHER_DATE.match(cells[0]):
        cause = (
            f"the time {cells[0]!r} is ambiguous; use seconds, or ISO 8601 such as 2026-03-29T08:00:00.250"
        )
        raise RecordingError(table.path, cause, int(chunk.lines[0]))
    return np.array(
        [table.number(cell, "t", int(line)) for cell, line in zip(cells, chunk.lines, strict=True)]
    )


def _dates(table: Table, chunk: Chunk) -> "pd.DatetimeIndex":
    import pandas as pd  # slow to import

    cells = pd.Index(chunk.values["t"].astype(str)).str.replace(",", ".")
    dates: pd.DatetimeIndex = pd.to_datetime(cells, format="ISO8601", utc=True, errors="coerce")
    if len(bad := np.flatnonzero(dates.isna() & (cells != ""))):
        cause = f"the time {cells[bad[0]][:40]!r} is not an ISO 8601 date like those before it"
        raise RecordingError(table.path, cause, int(chunk.lines[bad[0]]))
    return dates


def find_time_base(table: Table, chunk: Chunk, *, sampled: bool, unit_s: float | None = None) -> TimeBase:
    """The time base, from the first chunk. `sampled` rows come at a sensor's rate, which shows the unit.

    For other rows, `unit_s` is what whole numbers probably mean.
    """
    if _is_dated(chunk):
        import pandas as pd

        _dates(table, chunk)
        first = pd.Timestamp(next(filter(None, chunk.values["t"])).replace(",", "."))
        table.note("times are dates")
        return TimeBase(None, first.to_pydatetime(warn=False).replace(microsecond=0))
    values = _numbers(table, chunk)
    values = values[~np.isnan(values)]
    if not len(values):
        raise RecordingError(table.path, "the time column is empty")
    unit_s = _unit_s(table, values, sampled, unit_s)
    if unit_s != 1:
        table.note(f"times are in {next(name for name, factor in _UNITS.items() if factor == unit_s)}")
    if UNIX_TIME_S[0] < values[0] * unit_s < UNIX_TIME_S[1]:
        table.note("times are Unix time")
        return TimeBase(unit_s, datetime.fromtimestamp(math.floor(values[0] * unit_s), UTC))
    return TimeBase(unit_s, None)


def _unit_s(table: Table, values: Floats, sampled: bool, likely_s: float | None) -> float:
    if stated := table.header.units.get("t"):
        if stated not in TIME.units:
            raise RecordingError(table.path, f"times are in {stated!r}; use one of {', '.join(_UNITS)}")
        return TIME.units[stated]
    intervals = np.diff(values)
    if sampled and len(intervals):
        if (intervals < 0).mean() > 0.5:
            raise RecordingError(table.path, "time runs backwards; sort the rows oldest first")
        # Some loggers stamp several samples alike, so the rate is judged over a few rows at a time.
        span = min(8, len(intervals))
        interval = float(np.median(values[span:] - values[:-span])) / span
        for factor in _UNITS.values():
            if SAMPLE_INTERVAL_S[0] * 0.99 <= interval * factor <= SAMPLE_INTERVAL_S[1] * 1.01:
                return factor
        cause = f"rows are {interval:g} apart, which is no usual sampling rate in s, ms, us or ns"
        raise RecordingError(table.path, f"{cause}; name the unit in the header, as in 't (ms)'")
    for factor in _UNITS.values():
        if UNIX_TIME_S[0] < values[0] * factor < UNIX_TIME_S[1]:
            return factor
    return likely_s if likely_s and (values == values.round()).all() else 1.0


def _check_zones(table: Table, chunk: Chunk) -> None:
    """A time without an offset among times with one would be taken for UTC, and be hours out."""
    rows = np.flatnonzero(chunk.values["t"] != "")
    cells = chunk.values["t"][rows].astype(str)
    zoned = np.char.endswith(cells, "Z") | (np.char.count(cells, "-") + np.char.count(cells, "+") > 2)
    if len(odd := np.flatnonzero(zoned != zoned[:1])):
        cause = "some times have an offset from UTC and some have none; give it to all"
        raise RecordingError(table.path, cause, int(chunk.lines[rows[odd[0]]]))


def as_utc(moment: datetime) -> datetime:
    """The moment, taken as UTC if it has no time zone."""
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)


def seconds(table: Table, chunk: Chunk, base: TimeBase) -> Floats:
    """A chunk's times in seconds, rounded to the microsecond so that the file's unit leaves no trace."""
    if base.unit_s is None:
        assert base.origin is not None
        _check_zones(table, chunk)
        t = np.asarray((_dates(table, chunk) - as_utc(base.origin)) / timedelta(seconds=1), float)
    else:
        origin_s = as_utc(base.origin).timestamp() if base.origin else 0.0
        t = (_numbers(table, chunk) - round(origin_s / base.unit_s)) * base.unit_s
    if len(absurd := np.flatnonzero(abs(t) > UNIX_TIME_S[1])):
        raise RecordingError(table.path, "this time is centuries away", int(chunk.lines[absurd[0]]))
    return t.round(6)
