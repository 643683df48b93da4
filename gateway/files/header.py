"""Finding a table's header: its line, its separator, and which column is which in what unit."""

import csv
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

SEPARATORS = (",", ";", "\t", "|", " ")

_BRACKETED = re.compile(r"[(\[]([^)\]]{0,40})[)\]]")


@dataclass(frozen=True)
class Column:
    """A column that a reader looks for."""

    names: tuple[str, ...]  # as `normalise_title` leaves them
    units: Mapping[str, float]  # the factor to SI of each unit, named as `normalise_title` leaves it
    required: bool = True
    text: bool = False  # may hold something other than numbers


@dataclass(frozen=True)
class Header:
    """Where a table has the columns that were looked for."""

    separator: str
    titles: list[str]
    positions: dict[str, int]
    units: dict[str, str]  # of the columns whose title names one
    repeated: list[str]  # columns that more than one title could be


def normalise_title(title: str) -> str:
    """Lower-case letters and digits only: `m/s²` gives `ms2`, `µT` gives `ut`, `°/s` gives `degs`."""
    folded = unicodedata.normalize("NFKC", title).lower().replace("μ", "u").replace("°", "deg")
    return re.sub("[^a-z0-9]", "", folded)


def split(line: str, separator: str) -> list[str]:
    """A line's cells."""
    if separator == " ":
        return line.split()
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return [line]


def _match(title: str, column: Column) -> str | None:
    """The unit that `title` states for this column, "" for none, or None if it is another column."""
    bracketed = _BRACKETED.search(title)
    name = normalise_title(_BRACKETED.sub("", title))
    if name in column.names:
        return normalise_title(bracketed[1]) if bracketed else ""
    return next((unit for unit in column.units if name.removesuffix(unit) in column.names), None)


def read_header(line: str, columns: Mapping[str, Column]) -> Header:
    """`line` as a header, split in the way that finds the most of `columns`."""
    candidates = [_read(split(line, separator), separator, columns) for separator in SEPARATORS]
    return max(candidates, key=lambda header: len(header.positions))


def _read(titles: Sequence[str], separator: str, columns: Mapping[str, Column]) -> Header:
    header = Header(separator, [title.strip() for title in titles], {}, {}, [])
    for key, column in columns.items():
        found = [(i, unit) for i, title in enumerate(titles) if (unit := _match(title, column)) is not None]
        if not found:
            continue
        # Loggers often give several times; the names are listed best first.
        found.sort(key=lambda match: _rank(titles[match[0]], match[1], column))
        header.positions[key], unit = found[0]
        if unit:
            header.units[key] = unit
        if len(found) > 1 and normalise_title(titles[found[0][0]]) == normalise_title(titles[found[1][0]]):
            header.repeated.append(key)
    return header


def _rank(title: str, unit: str, column: Column) -> int:
    name = normalise_title(_BRACKETED.sub("", title))
    return column.names.index(name if name in column.names else name.removesuffix(unit))
