"""The one place where a file becomes text: compression, encoding and line ends."""

import codecs
import gzip
import io
import json
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, BinaryIO, TextIO

MAX_JSON_CHARACTERS = 20_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = {b"PK\x03\x04": "a zip archive or an Excel workbook", b"\xd0\xcf\x11\xe0": "an Excel workbook"}


class RecordingError(ValueError):
    """A file that cannot be used. The message names the file, the place in it, and the cause."""

    def __init__(self, path: Path, cause: str, line: int | None = None) -> None:
        super().__init__(f"{path}{f', line {line}' if line else ''}: {cause}")
        self.cause, self.line = cause, line


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    # What a file that is not UTF-8 nearly always is. Digits are the same in every such code page.
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("stepward-windows-1252", _as_windows_1252)


@dataclass(frozen=True)
class Text:
    """A decoded file, whose next lines can be peeked at."""

    stream: TextIO
    _file: BinaryIO
    _size: int
    _ahead: list[str] = field(default_factory=list)

    def peek(self, lines: int, limit: int) -> list[str]:
        """The next lines, cut at `limit` characters each, which are then still to be read."""
        while len(self._ahead) < lines and (line := self.stream.readline(limit)):
            self._ahead.append(line)
        return self._ahead[:lines]

    def readline(self, limit: int) -> str:
        return self._ahead.pop(0) if self._ahead else self.stream.readline(limit)

    def read(self, characters: int) -> str:
        """That many characters, or all that were peeked at if those are more."""
        ahead = "".join(self._ahead)
        self._ahead.clear()
        return ahead + self.stream.read(max(characters - len(ahead), 0))

    @property
    def fraction_read(self) -> float:
        return self._file.tell() / self._size if self._size else 0.0  # a pipe has no size


def _encoding(head: bytes) -> str:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if head.count(0) > len(head) // 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return "utf-8-sig"


def as_text(path: Path, file: io.BufferedReader, size: int) -> Text:
    """An open file as text, whatever its compression and encoding."""
    source = gzip.GzipFile(fileobj=file) if file.peek(2)[:2] == b"\x1f\x8b" else file
    head = source.peek(256)[:256]
    if head[:4] in _NOT_TEXT:
        raise RecordingError(path, f"this is {_NOT_TEXT[head[:4]]}; save or unpack it as CSV")
    return Text(io.TextIOWrapper(source, _encoding(head), "stepward-windows-1252"), file, size)


@contextmanager
def open_text(path: Path) -> Iterator[Text]:
    """Open a file as text. Any failure to read it raises RecordingError."""
    try:
        with path.open("rb") as file:
            yield as_text(path, file, path.stat().st_size)
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise RecordingError(path, f"the gzip file is damaged or cut short ({error})") from error
    except OSError as error:
        raise RecordingError(path, error.strerror or str(error)) from error


def read_json(path: Path) -> Any:
    """Read a JSON file. Raises RecordingError."""
    with open_text(path) as text:
        content = text.read(MAX_JSON_CHARACTERS + 1)
    if len(content) > MAX_JSON_CHARACTERS:
        raise RecordingError(path, f"a JSON file may have at most {MAX_JSON_CHARACTERS:,} characters")
    try:
        return json.loads(content.rstrip("\x1a\0"))
    except json.JSONDecodeError as error:
        raise RecordingError(path, f"not valid JSON: {error.msg}", error.lineno) from error
    except (RecursionError, ValueError) as error:
        raise RecordingError(path, "the JSON is nested too deeply or holds too long a number") from error
