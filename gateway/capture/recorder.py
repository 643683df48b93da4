"""A recording of the serial line, for support: every byte in both directions, with its time."""

import logging
import os
import re
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from gateway import clock
from gateway.coordinator.port import Port
from gateway.files.text import RecordingError, open_text

log = logging.getLogger(__name__)

TITLE = "# Stepward serial recording 1, API mode "
NOTICE = "It holds health data: where residents were, their activity and their alarms."
MAX_BYTES = 200_000_000
_BYTES_A_LINE = 500
_LINE = re.compile(r"(\d{1,10}\.\d{3})\s+([<>])\s+((?:[0-9a-f]{2})+)", re.ASCII | re.IGNORECASE)


@dataclass(frozen=True)
class SerialChunk:
    """Bytes that crossed the serial line together."""

    utc_s: float
    received: bool  # by the gateway
    data: bytes


class Recorder:
    """Writes a recording, until the file is large or the disk full. The gateway then goes on without it."""

    def __init__(self, path: Path, api_mode: int) -> None:
        self._file = os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "wb", buffering=0)
        self._file.write(f"{TITLE}{api_mode}\n# {NOTICE}\n".encode())
        self._offset_s = time.time() - clock.uptime_s()

    def add(self, direction: str, data: bytes) -> None:
        if not data or self._file.closed:
            return
        head = f"{clock.uptime_s() + self._offset_s:.3f} {direction} "
        try:
            for start in range(0, len(data), _BYTES_A_LINE):
                self._file.write(f"{head}{data[start : start + _BYTES_A_LINE].hex()}\n".encode())
            if self._file.tell() > MAX_BYTES:
                raise OSError(f"it has reached {MAX_BYTES // 10**6} MB")
        except OSError as error:
            log.warning("the recording has stopped: %s", error)
            self.close()

    def close(self) -> None:
        with suppress(OSError):
            self._file.close()


@dataclass(frozen=True)
class RecordedPort:
    """A port whose traffic is also recorded."""

    port: Port
    recorder: Recorder

    def read(self) -> bytes:
        data = self.port.read()
        self.recorder.add("<", data)
        return data

    def write(self, data: bytes) -> None:
        self.recorder.add(">", data)
        self.port.write(data)

    def set_baud(self, baud: int) -> None:
        self.port.set_baud(baud)

    def close(self) -> None:
        self.port.close()


def api_mode_of(path: Path) -> int:
    """The API mode that the gateway was started with. Raises RecordingError."""
    with open_text(path) as text:
        head = [line.strip() for line in text.peek(10, 200)]
    for mode in (1, 2):
        if f"{TITLE}{mode}" in head:
            return mode
    raise RecordingError(path, "this is not a recording made by `stepward gateway --record`")


def chunks(path: Path) -> Iterator[SerialChunk]:
    """A recording's chunks, without a last line that was cut short. Raises RecordingError."""
    longest = 2 * _BYTES_A_LINE + 100
    with open_text(path) as text:
        for number, line in enumerate(iter(lambda: text.readline(longest), ""), 1):
            if found := _LINE.fullmatch(line.strip()):
                yield SerialChunk(float(found[1]), found[2] == "<", bytes.fromhex(found[3]))
            elif line.strip()[:1] not in ("", "#") and (line.endswith("\n") or len(line) == longest):
                raise RecordingError(path, "expected a time, < or >, and bytes in hex", number)
