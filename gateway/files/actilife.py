"""What ActiLife's CSV exports share: the lines above the table, and dates in a declared format."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

from gateway.files.description import Worn
from gateway.files.header import Column, Header, read_header, split
from gateway.files.table import MAX_LINE_CHARACTERS, MAX_TITLE_LINES, Chunk, is_comment, tidy
from gateway.files.text import RecordingError, Text

STAMP_COLUMNS = {
    "date": Column(("date",), {}, required=False, text=True),
    "time": Column(("timestamp", "datetime", "time", "epoch"), {}, required=False, text=True),
}

_BANNER = re.compile(r"data\s+(table\s+)?file\s+created\s+by\s+actigraph", re.IGNORECASE)
_LABEL = re.compile(
    r"[\W_]*(serial number|start time|start date|epoch period|download time|download date"
    r"|current memory address|current battery voltage)(?:\s*\(hh:mm:ss\))?[\s:,;|\"']*(.*)",
    re.IGNORECASE,
)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_DATE = re.compile(r"(\d{1,4}|[a-z]{3,9})[-/. ]+(\d{1,2}|[a-z]{3,9})[-/., ]+(\d{1,4})\.?", re.IGNORECASE)
_CLOCK = re.compile(r"(?<!\d)(\d{1,2}):(\d\d)(?::(\d\d(?:[.,]\d+)?))?\s*([ap]m)?z?$", re.IGNORECASE)
_LIMBS: dict[str, Worn] = {"waist": "waist", "hip": "waist", "wrist": "hand", "ankle": "ankle"}
_YEARS = range(1990, 2100)


def head_of(text: Text) -> list[str]:
    """The first lines, tidied. They are still to be read afterwards."""
    return [" ".join(tidy(line).split()) for line in text.peek(MAX_TITLE_LINES, MAX_LINE_CHARACTERS + 1)]


def time_of_day(cell: str) -> timedelta | None:
    """The clock time that ends `cell`."""
    if not (found := _CLOCK.search(cell)):
        return None
    hours, minutes, seconds = int(found[1]), int(found[2]), float((found[3] or "0").replace(",", "."))
    if hours > (12 if found[4] else 23) or minutes > 59 or seconds >= 60:
        return None
    if found[4]:
        hours = hours % 12 + 12 * (found[4].lower() == "pm")
    return timedelta(hours=hours, minutes=minutes, seconds=seconds)


def _day(cell: str, order: str) -> datetime | None:
    """`order` is such as "dmy". A leading year or a month's name leaves no doubt, and overrules it."""
    if not (found := _DATE.fullmatch(cell)):
        return None
    parts = found.groups()
    if parts[0].isalpha():
        order = "mdy"
    elif len(parts[0]) == 4:
        order = "ymd"
    elif parts[1].isalpha() and order == "mdy":
        order = "dmy"
    year, month, day = (parts[order.index(letter)] for letter in "ymd")
    try:
        number = _MONTHS.index(month[:3].lower()) + 1 if month.isalpha() else int(month)
        date = datetime(int(year) + 2000 * (len(year) == 2), number, int(day))  # noqa: DTZ001
    except ValueError:
        return None
    return date if date.year in _YEARS else None


def stamps_of(chunk: Chunk, rows: slice = slice(None)) -> list[tuple[str, str]] | None:
    """Each row's date, and its date and time, as written. None unless the table has both."""
    columns = [chunk.values[key][rows].tolist() for key in STAMP_COLUMNS if key in chunk.values]
    if not columns or not _CLOCK.search(str(columns[-1][0])):
        return None
    joined = (" ".join(cells) for cells in zip(*columns, strict=True))
    stamps = [(_CLOCK.sub("", stamp).removesuffix("T").strip(), stamp) for stamp in joined]
    return stamps if stamps[0][0] else None


@dataclass(frozen=True)
class Preamble:
    """ActiLife's header. Its times are the device's own, with no time zone and no change of the clocks."""

    path: Path
    lines: int  # up to the table
    banner: str
    fields: Mapping[str, tuple[str, int]]  # by label: the value and its line

    @property
    def rate_hz(self) -> int | None:
        found = re.search(r"\bat (\d{1,4}) ?Hz", self.banner, re.IGNORECASE)
        return int(found[1]) if found else None

    @property
    def worn(self) -> Worn | None:
        found = re.search(r"Limb: ?(\w+)", self.banner, re.IGNORECASE)
        return _LIMBS.get(found[1].lower()) if found else None

    @property
    def mode(self) -> int | None:
        battery, _ = self.fields.get("current battery voltage", ("", 0))
        found = re.search(r"Mode ?= ?(\d{1,3})\b", battery, re.IGNORECASE)
        return int(found[1]) if found else None

    @property
    def epoch_s(self) -> int | None:
        """0 for raw samples."""
        return int(self._clock("epoch period").total_seconds()) if "epoch period" in self.fields else None

    def _field(self, label: str) -> tuple[str, int]:
        if label not in self.fields:
            raise RecordingError(self.path, f"the header has no {label}; export it from ActiLife again")
        return self.fields[label]

    def _clock(self, label: str) -> timedelta:
        value, line = self._field(label)
        if not _CLOCK.match(value) or (found := time_of_day(value)) is None:
            raise RecordingError(self.path, f"the {label} is {value[:40]!r}; expected hh:mm:ss", line)
        return found

    def date_order(self, dates: Collection[str], line: int | None) -> str:
        """As declared; or else the only order that fits the header's dates and the table's `dates`."""
        if declared := re.search(r"date format ((?:[dMy]+[-/. ]*){3})", self.banner, re.IGNORECASE):
            order = "".join(dict.fromkeys(re.sub("[^dmy]", "", declared[1].lower())))
            if len(order) == 3:
                return order
        own = [self.fields[label] for label in ("start date", "download date") if label in self.fields]
        written = [*(value for value, _ in own), *dates]
        line = own[0][1] if own else line
        readings = {}
        for order in ("mdy", "dmy"):
            days = tuple(day for value in written if (day := _day(value, order)))
            if len(days) == len(written) and (len(own) < 2 or days[0] <= days[1]):
                readings[days[:1] + days[len(own) :]] = order
        if len(readings) == 1:
            return readings.popitem()[1]
        cause = "could be day first or month first" if readings else "and those after it fit no one format"
        advice = "no date format is declared. Write dates as 2026-03-29, or export with ActiLife's header"
        raise RecordingError(self.path, f"the date {written[0][:40]!r} {cause}, and {advice}", line)

    def day(self, value: str, order: str, line: int) -> datetime:
        if day := _day(value, order):
            return day
        names = "/".join({"d": "day", "m": "month", "y": "year"}[letter] for letter in order)
        cause = f"the date {value[:40]!r} is not {names}, which is the file's date format"
        raise RecordingError(self.path, f"{cause}; a spreadsheet may have rewritten it", line)

    def start(self) -> datetime:
        value, line = self._field("start date")
        return self.day(value, self.date_order((), line), line) + self._clock("start time")

    def moments(self, stamps: Sequence[tuple[str, str]], lines: Sequence[int]) -> list[datetime]:
        """The times of rows, from `stamps_of`."""
        order = self.date_order(dict.fromkeys(date for date, _ in stamps), lines[0])
        days: dict[str, datetime] = {}
        moments = []
        for (date, stamp), line in zip(stamps, lines, strict=True):
            if (clock := time_of_day(stamp)) is None:
                raise RecordingError(self.path, f"{stamp[:40]!r} is not a date and a time of day", line)
            if date not in days:
                days[date] = self.day(date, order, line)
            moments.append(days[date] + clock)
        return moments


def read_preamble(path: Path, text: Text) -> Preamble | None:
    """ActiLife's header, or None if its banner is not there. Nothing is taken from `text`."""
    head = head_of(text)
    first = next((i for i, line in enumerate(head) if _BANNER.search(line)), None)
    if first is None:
        return None
    fields, end = {}, first + 1
    for line in head[end:]:
        if labelled := _LABEL.fullmatch(line):
            fields[labelled[1].lower()] = (labelled[2].rstrip(" ,;|\"'"), end + 1)
        elif any(character.isalnum() for character in line) and not is_comment(line):
            break
        end += 1
    return Preamble(path, end, head[first], fields)


def first_row(preamble: Preamble, text: Text) -> tuple[list[str], str]:
    """The cells of the table's first line, and their separator."""
    lines = text.peek(preamble.lines + 1, MAX_LINE_CHARACTERS + 1)
    if len(lines) <= preamble.lines:
        raise RecordingError(preamble.path, "there are no rows under the header")
    line = lines[-1].rstrip("\n")
    separator = next((s for s in (";", "\t", "|", ",") if s in line), " " if " " in line.strip() else ",")
    cells = [tidy(cell) for cell in split(line, separator)]
    while cells and not cells[-1]:
        cells.pop()
    return cells, separator


def stamp_titles(cells: Sequence[str]) -> list[str]:
    """Titles for the date and time that may lead a row."""
    timed = next((i for i, cell in enumerate(cells[:2]) if _CLOCK.search(cell)), None)
    return [] if timed is None else ["date", "time"][1 - timed :]


def has_titles(cells: Sequence[str]) -> bool:
    """Whether a row holds titles rather than figures."""
    return sum(cell[:1].isalpha() for cell in cells) > len(cells) / 2


def untitled(titles: Sequence[str], separator: str, columns: Mapping[str, Column]) -> Header:
    """A header for a table that has none."""
    found = read_header(",".join(titles), columns)
    return Header(separator, found.titles, found.positions, found.units, [])
