"""ActiLife's export of raw samples, in g, whose times follow from the header's start and rate."""

from collections.abc import Callable
from dataclasses import replace
from datetime import datetime

import numpy as np

from gateway.files import actilife, motion
from gateway.files.actilife import Preamble
from gateway.files.motion import Motion
from gateway.files.table import Chunk, NumberParser, Table
from gateway.files.text import RecordingError, Text
from gateway.files.times import Floats, TimeBase

# A spreadsheet may have dropped the fractions of a second.
MAX_STAMP_ERROR_S = 1.0

_AXES = ("ax", "ay", "az")
_COLUMNS = actilife.STAMP_COLUMNS | {key: column for key, column in motion.COLUMNS.items() if key != "t"}
_COLUMNS |= {
    key: replace(_COLUMNS[key], names=(*_COLUMNS[key].names, f"axis{number}"))
    for number, key in enumerate(("ay", "ax", "az"), 1)
}


def open_raw(preamble: Preamble, text: Text, notes: list[str], parse_numbers: NumberParser | None) -> Motion:
    """The samples under ActiLife's header."""
    if not (rate_hz := preamble.rate_hz):
        cause = (
            "the epoch period is 0, as for raw samples, but the first line gives no rate such as 'at 30 Hz'"
        )
        raise RecordingError(preamble.path, cause)
    cells, separator = actilife.first_row(preamble, text)
    titles = [*actilife.stamp_titles(cells), *_AXES]
    header = None if actilife.has_titles(cells) else actilife.untitled(titles, separator, _COLUMNS)
    table = Table(
        preamble.path, text, _COLUMNS, notes, skip=preamble.lines, header=header, parse_numbers=parse_numbers
    )
    table.note(f"these are ActiGraph's raw samples at {rate_hz} Hz")
    for key, unit in (("ax", "g"), ("gx", "degs")):
        table.header.units.setdefault(key, unit)
    return Motion(table, _Clock(preamble, rate_hz).begin)


class _Clock:
    def __init__(self, preamble: Preamble, rate_hz: int) -> None:
        self._preamble = preamble
        self._rate_hz = rate_hz
        self._rows = 0

    def begin(self, table: Table, first: Chunk) -> tuple[TimeBase, Callable[[Chunk], Floats]]:
        start = self._stamp(first, slice(1)) or self._preamble.start()
        origin = start.replace(microsecond=0)
        return TimeBase(1.0, origin), lambda chunk: self._times(table, chunk, origin, start.microsecond / 1e6)

    def _stamp(self, chunk: Chunk, row: slice) -> datetime | None:
        stamps = actilife.stamps_of(chunk, row)
        return self._preamble.moments(stamps, chunk.lines[row].tolist())[0] if stamps else None

    def _times(self, table: Table, chunk: Chunk, origin: datetime, first_t: float) -> Floats:
        t = (first_t + (self._rows + np.arange(len(chunk.lines))) / self._rate_hz).round(6)
        self._rows += len(t)
        last = self._stamp(chunk, slice(-1, None))
        if last and abs((last - origin).total_seconds() - t[-1]) > MAX_STAMP_ERROR_S:
            cause = f"the times up to here do not fit {self._rate_hz} Hz; rows were removed, or times rounded"
            raise RecordingError(table.path, cause, int(chunk.lines[-1]))
        unrecorded = ~np.any([chunk.values[key] for key in _AXES], axis=0)
        if unrecorded.any():
            table.note("rows of zeros are time that the device did not record")
        return np.where(unrecorded, np.nan, t)
