"""Short files, read whole: a calibration run or a range-of-motion check."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

import numpy as np

from estimators.samples import Samples
from estimators.state import Array
from gateway.files.header import Column
from gateway.files.recording import open_recording
from gateway.files.table import Chunk, Table
from gateway.files.text import RecordingError, open_text
from gateway.files.times import TIME, TimeBase, find_time_base, seconds

MAX_ROWS = 1_000_000  # over an hour at 200 Hz
OPTIONAL_TIME = replace(TIME, required=False)

_ANGLE_UNITS = {"deg": 1.0, "degs": 1.0, "degrees": 1.0, "rad": math.degrees(1), "radians": math.degrees(1)}
_TOO_LONG = f"it has over {MAX_ROWS:,} rows; cut it down to the part that was made for this"
_MAX_VALUE = 1e9  # a 24-bit sensor's counts stay far below


def angle(*names: str, required: bool = True) -> Column:
    """A column of angles, under any of these names."""
    return Column(names, _ANGLE_UNITS, required)


@dataclass(frozen=True)
class Measurements:
    """A table of numbers, read whole."""

    path: Path
    values: dict[str, Array]  # by column, as written; but t in seconds
    units: dict[str, str]  # where the header names one

    def __contains__(self, key: str) -> bool:
        return key in self.values

    def columns(self, *keys: str) -> Array:
        return np.column_stack([self.values[key] for key in keys])

    def degrees(self, *keys: str) -> Array:
        units = [self.units.get(key, "deg") for key in keys]
        for key, unit in zip(keys, units, strict=True):
            if unit not in _ANGLE_UNITS:
                raise RecordingError(self.path, f"{key} is in {unit!r}; use deg or rad")
        degrees: Array = self.columns(*keys) * [_ANGLE_UNITS[unit] for unit in units]
        return degrees


def read_table(path: Path, columns: Mapping[str, Column], notes: list[str]) -> Measurements:
    """The complete rows of a table of numbers. Raises RecordingError."""
    with open_text(path) as text:
        table = Table(path, text, columns, notes)
        chunks: list[Chunk] = []
        for chunk in table.chunks():
            chunks.append(chunk)
            if sum(len(c.lines) for c in chunks) > MAX_ROWS:
                raise RecordingError(path, _TOO_LONG)
        if not chunks:
            raise RecordingError(path, "there are no rows under the header")
        lines = np.concatenate([chunk.lines for chunk in chunks])
        values = {
            key: np.concatenate([chunk.values[key] for chunk in chunks])
            for key in table.header.positions
            if key != "t"
        }
        for key, column in values.items():
            if len(absurd := np.flatnonzero(abs(column) > _MAX_VALUE)):
                raise RecordingError(path, f"{key} is beyond any sensor's range", int(lines[absurd[0]]))
        if "t" in table.header.positions:
            base = _time_base(table, chunks[0])
            values["t"] = np.concatenate([seconds(table, chunk, base) for chunk in chunks])
    values = {key: v for key, v in values.items() if columns[key].required or not np.isnan(v).all()}
    whole = ~np.isnan(list(values.values())).any(axis=0)
    if not whole.any():
        raise RecordingError(path, f"no row has a value in each of {', '.join(values)}")
    if not whole.all():
        table.note("rows with an empty cell were left out")
    return Measurements(path, {key: column[whole] for key, column in values.items()}, table.header.units)


def _time_base(table: Table, chunk: Chunk) -> TimeBase:
    try:
        return find_time_base(table, chunk, sampled=True)
    except RecordingError:  # slower than any sensor, as a turntable's notes are; a bad cell fails again
        return find_time_base(table, chunk, sampled=False)


def read_samples(path: Path, notes: list[str]) -> tuple[Samples, datetime | None]:
    """A recording's samples in time order, and the date of t = 0. Raises RecordingError."""
    blocks = []
    with open_recording(path) as recording:
        for block, _ in recording.parts():
            blocks += [block] if block else []
            if sum(len(b.t) for b in blocks) > MAX_ROWS:
                raise RecordingError(path, _TOO_LONG)
    if not blocks:
        raise RecordingError(path, "it holds no motion")
    notes += [note for note in recording.notes if note not in notes]

    def joined(parts: list[Array | None]) -> Array | None:
        present = [part for part in parts if part is not None]
        return np.concatenate(present) if present else None

    samples = Samples(
        np.concatenate([block.t for block in blocks]),
        np.concatenate([block.acceleration for block in blocks]),
        joined([block.rotation for block in blocks]),
        joined([block.magnetic for block in blocks]),
    )
    return samples.after(None), recording.origin
