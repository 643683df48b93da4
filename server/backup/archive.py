"""The backup file: lines of JSON, compressed with gzip.

    {"stepward_backup": 1, "revision": "0001", "made_ms": 1797867931241}
    {"table": "rooms", "columns": ["id", "name"], "last_id": 7}
    [[1, "Lounge"], [2, "Hall"]]
    {"rows": 2}

Each table comes after those that it refers to, and is followed by any number of lines of its rows.
Bytes are in base64, and a JSON value is its text. `last_id` is the highest id ever given out.
"""

import gzip
import zlib
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, BinaryIO

from pydantic import BaseModel, Field, TypeAdapter
from pydantic_core import from_json, to_json

FORMAT = 1
MAX_LINE_BYTES = 128 * 1024 * 1024  # several times the largest floor picture
_MAX_HEAD_BYTES = 4096
_LINE_BYTES = 1024 * 1024  # beyond this, rows are spread over several lines
_LEVEL = 3  # quick, since a server is at work beside it

Rows = Sequence[Sequence[Any]]


class BackupError(Exception):
    """A backup cannot be made or restored. The message says why."""


class Head(BaseModel):
    """The first line of a backup."""

    stepward_backup: int
    revision: str  # the migration whose tables these are
    made_ms: int = Field(ge=0, lt=2**47)


class TableHead(BaseModel):
    """The line that begins a table."""

    table: str
    columns: list[str]
    last_id: int | None


class _End(BaseModel):
    rows: int


_MARK = TypeAdapter[TableHead | _End](TableHead | _End)


def _lines(rows: Rows) -> Iterator[bytes]:
    line = to_json(rows)
    if len(line) <= _LINE_BYTES or len(rows) == 1:
        yield line
    else:
        yield from _lines(rows[: len(rows) // 2])
        yield from _lines(rows[len(rows) // 2 :])


def write(file: BinaryIO, head: Head, parts: Iterable[TableHead | Rows]) -> int:
    """Write a backup file, and return the number of rows."""
    count = 0
    with gzip.GzipFile("", "wb", _LEVEL, file) as packed:
        packed.write(to_json(head) + b"\n")
        for part in parts:
            if isinstance(part, TableHead):
                packed.write(to_json(part) + b"\n")
            else:
                count += len(part)
                packed.writelines(line + b"\n" for line in _lines(part))
        packed.write(to_json(_End(rows=count)) + b"\n")
    return count


def damaged(how: str) -> BackupError:
    """Build the error for a damaged backup."""
    return BackupError(f"the backup is damaged or cut off: {how}")


def _line(packed: gzip.GzipFile, limit: int) -> bytes:
    try:
        return packed.readline(limit)
    except EOFError:
        raise damaged("it ends too soon") from None
    except (gzip.BadGzipFile, zlib.error):
        raise damaged("it does not decompress, or its checksum is wrong") from None


def _parts(packed: gzip.GzipFile) -> Iterator[TableHead | Rows]:
    count = 0
    while line := _line(packed, MAX_LINE_BYTES):
        try:
            found = from_json(line)
            part = found if isinstance(found, list) else _MARK.validate_python(found)
        except ValueError:
            raise damaged("one of its lines cannot be read") from None
        if isinstance(part, _End):
            if _line(packed, 1) or part.rows != count:  # reading on also checks the checksum
                raise damaged("it does not hold the rows that it counts")
            return
        count += len(part) if isinstance(part, list) else 0
        yield part
    raise damaged("it ends too soon")


def read(file: BinaryIO) -> tuple[Head, Iterator[TableHead | Rows]]:
    """Open a backup file. It is known to be whole only once the parts have ended without an error."""
    packed = gzip.GzipFile("", "rb", fileobj=file)
    try:
        first = from_json(packed.readline(_MAX_HEAD_BYTES))
        if first["stepward_backup"] > FORMAT:
            raise BackupError("a later release made this backup; upgrade Stepward first")
        return Head.model_validate(first), _parts(packed)
    except (EOFError, zlib.error):
        raise damaged("its beginning cannot be read") from None
    except (gzip.BadGzipFile, ValueError, LookupError, TypeError):
        raise BackupError("this is not a file as `stepward backup` writes it") from None
