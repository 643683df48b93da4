"""A table of minutes: read out of a wearable, or the `minutes.csv` of an analysis."""

import math
import re
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gateway.files import actilife
from gateway.files.header import Column, normalise_title
from gateway.files.table import Chunk, Table, is_empty
from gateway.files.text import RecordingError, open_text
from gateway.files.times import CLOCKS_WENT_BACK, TIME, find_time_base, seconds

_OPTIONAL_MAXIMA = {
    "measured_s": 60,
    "distance_m": 600,
    "actigraph_counts": 1_000_000,
    "cadence_spm": 1000,
    "speed_ms": 20,
}
_MAXIMA = {"counts": 1_000_000, "steps": 1000} | _OPTIONAL_MAXIMA
_WORDS = {
    "state": ("measured", "not_worn", "missing"),
    "counts_scale": ("stepward", "actigraph_axis1"),
    "posture": ("upright", "lying"),
}
_COLUMNS = (
    {"start": replace(TIME, names=("start", *TIME.names)), "date": actilife.STAMP_COLUMNS["date"]}
    | {
        key: Column((normalise_title(key),), {"perminute": 1.0}, key not in _OPTIONAL_MAXIMA)
        for key in _MAXIMA
    }
    | {key: Column((normalise_title(key),), {}, required=False, text=True) for key in _WORDS}
)


@dataclass(frozen=True)
class MinuteFile:
    """A table of minutes that has been read."""

    start: datetime  # with a time zone only if the file gives one
    minutes: dict[int, dict[str, Any]]  # by the minutes since `start`: the cells that are not empty


def read_minute_file(path: Path, notes: list[str]) -> MinuteFile:
    """Read a table of minutes. Raises RecordingError. What was assumed is added to `notes`."""
    minutes: dict[int, dict[str, Any]] = {}
    base = None
    with open_text(path) as text:
        table = Table(path, text, _COLUMNS, notes)
        for chunk in table.chunks():
            chunk.values["t"] = _times(path, chunk)
            base = base or find_time_base(table, chunk, sampled=False)
            if base.origin is None:
                cause = "these times have no dates; write them as in 2026-03-29T08:00+02:00"
                raise RecordingError(path, cause, int(chunk.lines[0]))
            t = seconds(table, chunk, base)
            for at, line, cells in zip(t.tolist(), chunk.lines.tolist(), _rows(path, chunk), strict=True):
                if math.isnan(at):
                    raise RecordingError(path, "this row has no time", line)
                if abs(at - 60 * (index := round(at / 60))) > 1:
                    raise RecordingError(path, "rows must be whole minutes apart", line)
                if minutes.setdefault(index, cells) != cells:
                    advice = "" if base.origin.tzinfo else f"; if it is not a mistake, {CLOCKS_WENT_BACK}"
                    raise RecordingError(
                        path, f"this minute is there twice, with other figures{advice}", line
                    )
    if base is None or base.origin is None:
        raise RecordingError(path, "there are no rows under the header")
    return MinuteFile(base.origin, dict(sorted(minutes.items())))


def _times(path: Path, chunk: Chunk) -> NDArray[Any]:
    """A spreadsheet's dates, as ISO 8601, if they leave no doubt which is the day."""
    times, dates = chunk.values["start"], chunk.values.get("date")
    cells = {"time": times} if dates is None or dates[0] == times[0] else {"date": dates, "time": times}
    if any(column.dtype != object for column in cells.values()) or re.match(r"\d{4}-", times[0]):
        return times
    if not (stamps := actilife.stamps_of(Chunk(chunk.lines, cells))):
        return times
    moments = actilife.Preamble(path, 0, "", {}).moments(stamps, chunk.lines.tolist())
    return np.array([moment.isoformat() for moment in moments], object)


def _rows(path: Path, chunk: Chunk) -> list[dict[str, Any]]:
    rows: list[dict[str, Any]] = [{} for _ in chunk.lines]
    for key in (key for key in _MAXIMA if key in chunk.values):
        values = chunk.values[key]
        wrong = (values < 0) | (values > _MAXIMA[key]) | ((values % 1 > 0) & (key in ("counts", "steps")))
        if wrong.any():
            whole = "a whole number" if key in ("counts", "steps") else "a number"
            cause = f"{key} is {values[wrong][0]:g}; it must be {whole} from 0 to {_MAXIMA[key]}"
            raise RecordingError(path, cause, int(chunk.lines[wrong][0]))
        for row in np.flatnonzero(~np.isnan(values)):
            rows[row][key] = float(values[row])
    for key in (key for key in _WORDS if key in chunk.values):
        words = {normalise_title(word): word for word in _WORDS[key]}
        for cells, cell, line in zip(rows, chunk.values[key], chunk.lines.tolist(), strict=True):
            if normalise_title(cell) in words:
                cells[key] = words[normalise_title(cell)]
            elif not is_empty(cell):
                raise RecordingError(
                    path, f"{key} is {cell[:40]!r}; use one of {', '.join(_WORDS[key])}", line
                )
    return rows
