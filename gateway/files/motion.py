"""A table of inertial samples, as blocks in SI units."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from gateway.files.header import Column
from gateway.files.table import Chunk, Table
from gateway.files.text import RecordingError
from gateway.files.times import (
    CLOCK_CHANGE_S,
    CLOCKS_WENT_BACK,
    TIME,
    Floats,
    TimeBase,
    find_time_base,
    seconds,
)

MAX_STEP_BACK_S = 1.0  # less is a logger's jitter; more is a reset clock or two files joined
MAX_GAP_S = 31 * 86400.0

_G = 9.80665
_DEGREE = math.pi / 180


@dataclass(frozen=True)
class _Sensor:
    name: str
    prefixes: tuple[str, ...]  # the first makes the column names: ax, ay, az
    units: Mapping[str, float]
    si_unit: str
    # Where the header names no unit: the one whose range holds the typical value.
    typical: Callable[[Floats], float]
    ranges: Mapping[str, tuple[float, float]]
    limit: float  # in SI units: beyond any sensor that is worn

    @property
    def keys(self) -> list[str]:
        return [self.prefixes[0] + axis for axis in "xyz"]


def _steady_length(vectors: Floats) -> float:
    """Movement averages out over a stretch of rows, which leaves gravity or the Earth's field."""
    tamed = vectors.clip(*np.percentile(vectors, [2, 98], axis=0))
    stretches = np.array_split(tamed, max(len(vectors) // 64, 1))
    return float(np.median([math.hypot(*stretch.mean(axis=0)) for stretch in stretches]))


def _peak(vectors: Floats) -> float:
    return float(np.percentile(abs(vectors).max(axis=1), 99))


_ACCELERATION = _Sensor(
    "acceleration",
    ("a", "acc", "accel", "acceleration", "accelerometer", ""),
    {"ms2": 1.0, "mss": 1.0, "mps2": 1.0, "g": _G, "mg": _G / 1000},
    "m/s²",
    _steady_length,
    {"ms2": (2.5, 50), "g": (0.6, 2.5), "mg": (600, 2500)},
    500 * _G,
)
_ROTATION = _Sensor(
    "rotation",
    ("g", "gyr", "gyro", "gyroscope", "w"),
    {"rads": 1.0, "degs": _DEGREE, "dps": _DEGREE, "degsec": _DEGREE},
    "rad/s",
    _peak,
    {"rads": (0, 35), "degs": (35, 4000)},  # 35 rad/s is the widest range that gyroscopes commonly have
    200.0,
)
_MAGNETIC = _Sensor(
    "magnetic field",
    ("m", "mag", "magn", "magnetometer", "magneticfield"),
    {"ut": 1.0, "nt": 1e-3, "mt": 1e3, "g": 100.0, "gauss": 100.0, "mg": 0.1},
    "µT",
    _steady_length,
    {"gauss": (0.1, 2), "nt": (10_000, 200_000), "ut": (0, 10_000)},
    50_000.0,
)
_SENSORS = (_ACCELERATION, _ROTATION, _MAGNETIC)

COLUMNS = {"t": TIME} | {
    key: Column(
        tuple(
            name
            for prefix in sensor.prefixes
            for name in (prefix + key[1], key[1] + prefix, f"{prefix}{key[1]}axis")
        ),
        sensor.units,
        required=sensor is _ACCELERATION,
    )
    for sensor in _SENSORS
    for key in sensor.keys
}


@dataclass(frozen=True)
class Block:
    """Consecutive samples, in SI units."""

    t: Floats
    acceleration: Floats
    rotation: Floats | None
    magnetic: Floats | None


# From a table and its first chunk: the time base, and what gives each chunk's times in turn.
Clock = Callable[[Table, Chunk], tuple[TimeBase, Callable[[Chunk], Floats]]]


def time_column(table: Table, first: Chunk) -> tuple[TimeBase, Callable[[Chunk], Floats]]:
    """The usual `Clock`, which reads the column t."""
    base = find_time_base(table, first, sampled=True)
    return base, lambda chunk: seconds(table, chunk, base)


class Motion:
    """Reads a table's samples, a block at a time."""

    def __init__(self, table: Table, clock: Clock = time_column) -> None:
        self._table = table
        chunks = table.chunks()
        first = next(chunks, None)
        if first is None:
            raise RecordingError(table.path, "there are no rows under the header")
        self._chunks = chain([first], chunks)
        self.time_base, self._times = clock(table, first)
        self._factors = {
            s.name: factors for s in _SENSORS if (factors := self._find_factors(s, first)) is not None
        }
        self._last_t = -math.inf
        self._held: dict[str, Floats] = {}

    @property
    def has_magnetometer(self) -> bool:
        return _MAGNETIC.name in self._factors

    @property
    def fraction_read(self) -> float:
        return self._table.fraction_read

    def _find_factors(self, sensor: _Sensor, first: Chunk) -> Floats | None:
        table = self._table
        if absent := [key for key in sensor.keys if key not in first.values]:
            if len(absent) < 3:
                raise RecordingError(table.path, f"the {sensor.name} has no column for {', '.join(absent)}")
            return None
        vectors = np.column_stack([first.values[key] for key in sensor.keys])
        vectors = vectors[~np.isnan(vectors).any(axis=1)]
        if not len(vectors):
            if sensor is _ACCELERATION:
                raise RecordingError(table.path, "the acceleration columns are empty")
            table.note(f"the {sensor.name} columns are empty")
            return None
        stated = [table.header.units.get(key) for key in sensor.keys]
        default = next(filter(None, stated), None) or self._guess_unit(sensor, vectors)
        units = [unit or default for unit in stated]
        for unit in units:
            if unit not in sensor.units:
                cause = f"the {sensor.name} is in {unit!r}; use one of {', '.join(sensor.units)}"
                raise RecordingError(table.path, cause)
            if sensor.units[unit] != 1:
                table.note(f"{sensor.name} is in {unit.replace('degs', '°/s')}")
        return np.array([sensor.units[unit] for unit in units])

    def _guess_unit(self, sensor: _Sensor, vectors: Floats) -> str:
        typical = sensor.typical(vectors)
        for unit, (low, high) in sensor.ranges.items():
            if low <= typical <= high:
                return unit
        if typical == 0:  # a dead sensor reads the same in any unit
            return next(iter(sensor.units))
        cause = f"the {sensor.name} is typically {typical:.3g}, which fits no known unit"
        if sensor is _ACCELERATION:
            cause += " (it must include gravity)"
        raise RecordingError(
            self._table.path, f"{cause}; name it in the header, as in '{sensor.keys[0]} ({sensor.si_unit})'"
        )

    def blocks(self) -> Iterator[Block]:
        for chunk in self._chunks:
            t = self._times(chunk)
            acceleration, rotation, magnetic = (self._vectors(sensor, chunk) for sensor in _SENSORS)
            assert acceleration is not None
            whole = ~np.isnan(t + acceleration[:, 0] + acceleration[:, 1] + acceleration[:, 2])
            if not whole.all():
                self._table.note("rows without a time or an acceleration were left out")
                if not whole.any():
                    continue
                t, acceleration = t[whole], acceleration[whole]
                rotation, magnetic = (None if v is None else v[whole] for v in (rotation, magnetic))
            self._check_order(t, chunk.lines[whole])
            yield Block(t, acceleration, rotation, magnetic)

    def _vectors(self, sensor: _Sensor, chunk: Chunk) -> Floats | None:
        if sensor.name not in self._factors:
            return None
        vectors: Floats = np.column_stack([chunk.values[key] for key in sensor.keys])
        factors = self._factors[sensor.name]
        quick = max(vectors.max(), -vectors.min()) <= sensor.limit / factors.max()  # False with an empty cell
        if not quick and (absurd := abs(vectors) > sensor.limit / factors).any():
            cause = f"the {sensor.name} is beyond any sensor's range; a decimal separator may have been lost"
            raise RecordingError(self._table.path, cause, int(chunk.lines[absurd.any(axis=1).argmax()]))
        if (factors != 1).any():
            vectors *= factors
        if sensor is not _ACCELERATION:
            if np.isnan(vectors).any():  # a sensor that is sampled more slowly than the accelerometer
                import pandas as pd  # slow to import

                self._table.note(f"empty cells of the {sensor.name} repeat the value before")
                rows = np.vstack((self._held.get(sensor.name, vectors[0]), vectors))
                vectors = pd.DataFrame(rows).ffill().bfill().to_numpy()[1:]
            self._held[sensor.name] = vectors[-1]
        return vectors

    def _check_order(self, t: Floats, lines: NDArray[np.int64]) -> None:
        intervals = np.diff(t, prepend=self._last_t if math.isfinite(self._last_t) else t[0])
        self._last_t = float(t[-1])
        if intervals.min() >= -MAX_STEP_BACK_S and intervals.max() < CLOCK_CHANGE_S - MAX_STEP_BACK_S:
            return
        origin = self.time_base.origin
        zoned = bool(origin and origin.tzinfo)
        changes = (abs(abs(intervals) - CLOCK_CHANGE_S) <= MAX_STEP_BACK_S) & (not zoned)
        for line in lines[changes & (intervals > 0)]:
            self._table.note(f"the hour skipped at line {line} is a gap, not the start of summer time")
        if len(bad := np.flatnonzero((intervals < -MAX_STEP_BACK_S) | (intervals > MAX_GAP_S))):
            jump_s = intervals[bad[0]]
            cause = f"time jumps {'back' if jump_s < 0 else 'ahead'} by {abs(jump_s):,.1f} s"
            advice = "if the logger's clock was reset, split the file here"
            if changes[bad[0]]:
                advice = CLOCKS_WENT_BACK
            raise RecordingError(self._table.path, f"{cause}; {advice}", int(lines[bad[0]]))
