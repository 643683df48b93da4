"""ActiGraph count files, as ActiLife exports them, summed into minutes.

Without a row of titles, the header's mode says which columns there are: one bit for each of steps (1),
heart rate (2), axis 2 (4), axis 3 (8), light (16) and the inclinometer (32).
"""

import math
import re
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from gateway.files import actilife
from gateway.files.actilife import Preamble
from gateway.files.description import Worn
from gateway.files.header import Column, Header, read_header
from gateway.files.motion import MAX_GAP_S
from gateway.files.phone_export import is_export
from gateway.files.table import MAX_LINE_CHARACTERS, MAX_TITLE_LINES, Chunk, Table
from gateway.files.text import RecordingError, Text, open_text
from gateway.files.times import Floats

# Above anything that a device gives: its counts stop at 1,280 a second.
MAX_PER_SECOND = 10_000

_POSTURES = ("off", "standing", "sitting", "lying")
_MEASURES = {
    "axis1": ("axis1", "activity", "axis1y"),
    "axis2": ("axis2", "activityhorizontal", "axis2x"),
    "axis3": ("axis3", "3rdaxis", "axis3z"),
    "steps": ("steps",),
} | {key: (key, f"inclinometer{key}", f"incline{key}") for key in _POSTURES}
_COLUMNS = actilife.STAMP_COLUMNS | {
    key: Column(names, {"counts": 1.0}, required=key == "axis1") for key, names in _MEASURES.items()
}
_MODE_BITS = {"axis2": 4, "axis3": 8, "steps": 1, "heart rate": 2, "lux": 16}  # in the columns' order
_INCLINOMETER_BIT = 32


@dataclass(frozen=True)
class CountedMinute:
    """One minute of a count file. None is what the file does not hold."""

    index: int  # minutes since the file's start
    covered_s: int
    axis1: int  # vertical, on the hip
    vector_magnitude: float | None
    steps: int | None
    upright_s: int | None  # standing or sitting, by the device's inclinometer
    lying_s: int | None


@dataclass(frozen=True)
class CountFile:
    """An ActiGraph count file, as minutes."""

    start: datetime  # by the device's clock, with no time zone
    epoch_s: int
    worn: Worn | None
    minutes: list[CountedMinute]  # those with at least one epoch


def holds_counts(path: Path, text: Text) -> bool:
    """Whether this is a count file. It takes nothing from `text`."""
    if preamble := actilife.read_preamble(path, text):
        return preamble.epoch_s != 0 if preamble.epoch_s is not None else not preamble.rate_hz
    return _has_titles(text, "axis ?1")  # a recording may well have a column of labels called "activity"


def _has_titles(text: Text, pattern: str) -> bool:
    lines = text.peek(MAX_TITLE_LINES, MAX_LINE_CHARACTERS + 1)
    headers = (read_header(line, _COLUMNS) for line in lines if re.search(pattern, line, re.IGNORECASE))
    return any("axis1" in header.positions for header in headers)


def is_count_file(path: Path) -> bool:
    """Whether the file holds ActiGraph's counts rather than samples."""
    if is_export(path) or not path.is_file():  # a pipe can be read only once
        return False
    with open_text(path) as text:
        return holds_counts(path, text)


def read_count_file(path: Path, notes: list[str]) -> CountFile:
    """Read a count file. Raises RecordingError. What was assumed is added to `notes`."""
    with open_text(path) as text:
        preamble = actilife.read_preamble(path, text)
        header = _header_by_mode(preamble, text) if preamble else None
        preamble = preamble or Preamble(path, 0, "", {})
        table = Table(path, text, _COLUMNS, notes, skip=preamble.lines, header=header)
        chunks = list(table.chunks())
    if not chunks:
        raise RecordingError(path, "there are no rows under the header")
    rows = Chunk(
        np.concatenate([chunk.lines for chunk in chunks]),
        {key: np.concatenate([chunk.values[key] for chunk in chunks]) for key in chunks[0].values},
    )
    start, epoch_s, t = _times(preamble, rows)
    measures = {key: rows.values[key] for key in _MEASURES if key in rows.values}
    for key, values in measures.items():
        _check(path, key, values, rows.lines, epoch_s)
    measures = {key: values for key, values in measures.items() if not np.isnan(values).all()}
    whole = ~np.isnan(list(measures.values())).any(axis=0)
    if "axis1" not in measures or not whole.any():
        raise RecordingError(path, "every row has an empty cell")
    if not whole.all():
        table.note("epochs with an empty cell are missing time")
    if "lowfrequency" in preamble.banner.lower().replace(" ", ""):
        table.note("the cut points also hold with the low-frequency extension, which counts more")
    minutes = _minutes(t[whole], epoch_s, {key: values[whole] for key, values in measures.items()})
    return CountFile(start, epoch_s, preamble.worn, minutes)


def _header_by_mode(preamble: Preamble, text: Text) -> Header | None:
    """None if the table has titles of its own."""
    cells, separator = actilife.first_row(preamble, text)
    if _has_titles(text, "axis|activity"):
        return None
    if actilife.has_titles(cells):
        cause = f"expected counts, or titles such as Axis1, but found {separator.join(cells)[:40]!r}"
        raise RecordingError(preamble.path, cause, preamble.lines + 1)
    advice = "export it from ActiLife again, with column headers"
    if (mode := preamble.mode) is None:
        raise RecordingError(preamble.path, f"neither titles nor a mode say what the columns are; {advice}")
    titles = [*actilife.stamp_titles(cells), "axis1", *(key for key, bit in _MODE_BITS.items() if mode & bit)]
    if mode & _INCLINOMETER_BIT:  # older versions write one code instead of the seconds in each posture
        titles += ["inclinometer"] if len(cells) - len(titles) in (1, 2) else _POSTURES
    if len(cells) == len(titles) + 1 and "axis2" in titles:
        titles.append("vector magnitude")
    if len(cells) != len(titles):
        cause = f"{len(cells)} cells, but mode {mode} has {len(titles)} ({', '.join(titles)}); {advice}"
        raise RecordingError(preamble.path, cause, preamble.lines + 1)
    return actilife.untitled(titles, separator, _COLUMNS)


def _times(preamble: Preamble, rows: Chunk) -> tuple[datetime, int, NDArray[np.int64]]:
    """The start, the epoch, and each row's seconds since the start."""
    path, epoch_s = preamble.path, preamble.epoch_s
    if stamps := actilife.stamps_of(rows):
        moments = preamble.moments(stamps, rows.lines.tolist())
        start = moments[0]
        t = np.array([round((moment - start) / timedelta(seconds=1)) for moment in moments])
        intervals = np.diff(t)
        if not epoch_s and (intervals > 0).any():
            epoch_s = int(np.median(intervals[intervals > 0]))
    elif not preamble.lines:
        raise RecordingError(path, "these counts have neither dates and times nor ActiLife's header")
    else:
        start, t = preamble.start(), np.arange(len(rows.lines)) * (epoch_s or 0)
    if not epoch_s:
        raise RecordingError(path, "the epoch period is not given; export it with ActiLife's header")
    if 60 % epoch_s:
        cause = (
            f"epochs of {epoch_s} s do not add up to minutes; export it with epochs of 60 s or a part of that"
        )
        raise RecordingError(path, cause)
    intervals = np.diff(t)
    if len(bad := np.flatnonzero((intervals <= 0) | (intervals % epoch_s != 0) | (intervals > MAX_GAP_S))):
        cause = f"this row is {intervals[bad[0]]:,} s after the one before, but epochs last {epoch_s} s"
        advice = "a spreadsheet may have dropped the seconds or sorted the rows, or the clock was changed"
        raise RecordingError(path, f"{cause}; {advice}", int(rows.lines[bad[0] + 1]))
    return start, epoch_s, t


def _check(path: Path, key: str, values: Floats, lines: NDArray[np.int64], epoch_s: int) -> None:
    if len(bad := np.flatnonzero((values < 0) | (values % 1 > 0) | (values > MAX_PER_SECOND * epoch_s))):
        cause = f"{key} is {values[bad[0]]:g}, which is no count"
        if values[bad[0]] % 1:
            cause += "; a spreadsheet may have added thousands separators"
        raise RecordingError(path, cause, int(lines[bad[0]]))


def _minutes(t: NDArray[np.int64], epoch_s: int, measures: dict[str, Floats]) -> list[CountedMinute]:
    indexes, firsts, epochs = np.unique(t // 60, return_index=True, return_counts=True)
    sums = {key: np.add.reduceat(values, firsts).astype(int).tolist() for key, values in measures.items()}
    has_axes = {"axis2", "axis3"} <= sums.keys()
    has_postures = {"standing", "sitting", "lying"} <= sums.keys()
    return [
        CountedMinute(
            index,
            int(epochs[i]) * epoch_s,
            sums["axis1"][i],
            math.hypot(sums["axis1"][i], sums["axis2"][i], sums["axis3"][i]) if has_axes else None,
            sums["steps"][i] if "steps" in sums else None,
            sums["standing"][i] + sums["sitting"][i] if has_postures else None,
            sums["lying"][i] if has_postures else None,
        )
        for i, index in enumerate(indexes.tolist())
    ]
