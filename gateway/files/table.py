"""A delimited table, read a chunk at a time so that memory stays flat.

Clean chunks go through pandas' parser, unless the caller brings a faster one that takes them. Any other chunk
is read cell by cell, which tidies what spreadsheets leave behind and can name the line that is beyond repair.
"""

import io
import math
import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gateway.files.header import Column, Header, read_header, split
from gateway.files.text import RecordingError, Text

MAX_TITLE_LINES = 100
MAX_LINE_CHARACTERS = 10_000
CHUNK_CHARACTERS = 4_000_000

_EMPTY = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-"}
_NUMBER = re.compile(r"[-+]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")
_REGROUPED = re.compile(r"[-+]?[0-9]{1,3}([.,][0-9]{3}){2,}")
_SHEET_ERROR = re.compile(r"#(N/A|NV\b|[A-Z/0]+[!?])")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\x1a\0"))

# From lines, their separator and their width: the columns, or None unless all cells are plain numbers.
NumberParser = Callable[[str, str, int], NDArray[np.float64] | None]


@dataclass(frozen=True)
class Chunk:
    """Consecutive rows of a table, by column."""

    lines: NDArray[np.int64]  # of each row, in the file
    values: dict[str, NDArray[Any]]  # numbers, NaN where empty; or strings, for a text column


def tidy(cell: str) -> str:
    """A cell without invisible characters, spaces, quotes or a leading =."""
    return cell.translate(_INVISIBLE).strip().removeprefix("=").strip("\"'").strip()


def is_comment(start: str) -> bool:
    """Whether a line is a comment. A spreadsheet's errors, such as #DIV/0!, begin alike but are data."""
    return start.startswith("#") and not _SHEET_ERROR.match(start)


def is_empty(cell: str) -> bool:
    """Whether a cell is blank, or says that it has no value."""
    return cell.lower() in _EMPTY


def number(cell: str) -> float | None:
    """The number in a tidied cell, NaN if it is empty, None if it is something else."""
    cell = unicodedata.normalize("NFKC", cell).replace("−", "-").replace("–", "-").replace(",", ".")
    if is_empty(cell):
        return math.nan
    return float(cell) if _NUMBER.fullmatch(cell) and math.isfinite(float(cell)) else None


class Table:
    """Finds a table's header, and reads its rows in chunks."""

    def __init__(
        self,
        path: Path,
        text: Text,
        columns: Mapping[str, Column],
        notes: list[str],
        *,
        skip: int = 0,
        header: Header | None = None,
        parse_numbers: NumberParser | None = None,
    ) -> None:
        """The first `skip` lines are passed over. `header` stands in for one that the file lacks."""
        self.path = path
        self._text = text
        self._columns = columns
        self._notes = notes
        self._parse_numbers = parse_numbers
        self._line = self._skipped = skip
        for _ in range(skip):
            self._read_line()
        self.header = header or self._find_header()
        self._units_line = None if header else self._line + 1

    @property
    def fraction_read(self) -> float:
        return self._text.fraction_read

    def note(self, assumption: str) -> None:
        if assumption not in self._notes:
            self._notes.append(assumption)

    def _read_line(self) -> str:
        line = self._text.readline(MAX_LINE_CHARACTERS + 1)
        if len(line) > MAX_LINE_CHARACTERS:
            raise RecordingError(self.path, f"a line is longer than {MAX_LINE_CHARACTERS:,} characters")
        return line

    def _find_header(self) -> Header:
        required = [key for key, column in self._columns.items() if column.required]
        missing, nearest_line = required, None
        while self._line < MAX_TITLE_LINES and (line := self._read_line()):
            self._line += 1
            header = read_header(line, self._columns)
            lacks = [key for key in required if key not in header.positions]
            if not lacks:
                return self._accept(header)
            if len(lacks) < len(missing):
                missing, nearest_line = lacks, self._line
        if not self._line:
            raise RecordingError(self.path, "the file is empty")
        cause = f"no column for {', '.join(missing)}; expected a header such as {','.join(required)}"
        raise RecordingError(self.path, cause, nearest_line)

    def _accept(self, header: Header) -> Header:
        if header.repeated:
            raise RecordingError(self.path, f"there are two columns for {header.repeated[0]}", self._line)
        if self._line > self._skipped + 1:
            self.note(f"the header is on line {self._line}")
        if header.separator != ",":
            self.note(f"columns are separated by {header.separator!r}")
        titles = {key: header.titles[i] for key, i in header.positions.items()}
        renamed = [f"{title!r} is {key}" for key, title in titles.items() if title != key]
        if renamed and not self._skipped:  # under a known preamble, the titles are known too
            self.note(", ".join(renamed))
        return header

    def chunks(self) -> Iterator[Chunk]:
        while content := self._text.read(CHUNK_CHARACTERS):
            content += self._read_line()
            chunk = self._parse_plain(content)
            count = len(chunk.lines) if chunk else content.count("\n") + (not content.endswith("\n"))
            chunk = chunk or self._parse_clean(content, count) or self._parse_by_cell(content)
            self._line += count
            if len(chunk.lines):
                yield chunk

    def _parse_plain(self, content: str) -> Chunk | None:
        header, parse = self.header, self._parse_numbers
        if not all(self._columns[key].units for key in header.positions):  # a column of words or dates
            return None
        if not parse or (columns := parse(content, header.separator, len(header.titles))) is None:
            return None
        values = {key: columns[position] for key, position in header.positions.items()}
        return Chunk(np.arange(self._line + 1, self._line + 1 + columns.shape[1]), values)

    def _parse_clean(self, content: str, count: int) -> Chunk | None:
        import pandas as pd  # slow to import

        separator = self.header.separator
        decimal = "," if separator != "," and "," in content else "."
        if "\0" in content:  # pandas would end the cell there
            return None
        try:
            frame = pd.read_csv(
                io.BytesIO(content.encode(errors="replace")),  # which pandas reads without the GIL
                sep=separator,
                decimal=decimal,
                header=None,
                na_filter=False,
                low_memory=False,
                dtype={i: str for key, i in self.header.positions.items() if not self._columns[key].units},
            )
        except ValueError:
            return None
        if frame.shape != (count, len(self.header.titles)):
            return None
        values = {}
        for key, position in self.header.positions.items():
            column = frame[position]
            if column.dtype.kind in "if" and np.isfinite(column).all():
                values[key] = column.to_numpy(float)
            elif (
                self._columns[key].text
                and column.dtype.kind == "O"
                and column.astype(str).str.fullmatch(r"\w[\w:.+/ -]*\w|\w").all()
            ):
                values[key] = column.to_numpy(object)
            else:
                return None
        if decimal == ",":
            self.note("numbers have decimal commas")
        return Chunk(self._line + 1 + np.arange(count), values)

    def _parse_by_cell(self, content: str) -> Chunk:
        positions = self.header.positions
        lines = []
        rows: dict[str, list[Any]] = {key: [] for key in positions}
        texts = content.split("\n")
        for line, text in enumerate(texts, self._line + 1):
            cells = [tidy(cell) for cell in split(text, self.header.separator)]
            if not any(cells) or is_comment(cells[0]) or cells == self.header.titles:
                continue
            if line == self._units_line and {cell.strip("()[]") for cell in cells} <= {"", "-"}:
                continue  # a row of units that names none
            if len(cells) <= max(positions.values()) and not "".join(texts[line - self._line :]).strip():
                self.note(f"line {line} is incomplete and was left out")
                continue
            if len(cells) <= max(positions.values()) or any(cells[len(self.header.titles) :]):
                cause = f"{len(cells)} cells under a header of {len(self.header.titles)}"
                if self.header.separator == "," and len(cells) > len(self.header.titles):
                    cause += "; with decimal commas, columns must be separated by semicolons"
                raise RecordingError(self.path, cause, line)
            lines.append(line)
            for key, position in positions.items():
                cell = cells[position]
                rows[key].append(cell if self._columns[key].text else self.number(cell, key, line))
        values = {
            key: np.array(found, object if self._columns[key].text else float) for key, found in rows.items()
        }
        return Chunk(np.array(lines, np.int64), values)

    def number(self, cell: str, key: str, line: int) -> float:
        value = number(cell)
        if value is None:
            cause = f"{key} is {cell[:40]!r}, which is not a number"
            if _REGROUPED.fullmatch(cell):
                cause += (
                    "; a spreadsheet has probably taken the decimal point for a thousands separator."
                    " Go back to the logger's own file"
                )
            raise RecordingError(self.path, cause, line)
        if "," in cell:
            self.note("numbers have decimal commas")
        return value
