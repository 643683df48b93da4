"""XBee API framing: bytes in, frames out.

On the wire a frame is 0x7E, a big-endian 16-bit length, the data, and a checksum. With AP=2 four
byte values are escaped, so 0x7E always starts a frame. With AP=1 it may also occur inside one.
"""

import re
from collections import Counter
from enum import Enum, auto

START = 0x7E
ESCAPE = 0x7D
ESCAPE_MASK = 0x20
# The longest that a ZigBee module delivers is 0x91 with a reassembled payload: 18 + 255 bytes.
MAX_DATA_BYTES = 300

_NEEDS_ESCAPE = re.compile(rb"[\x7e\x7d\x11\x13]")
_ESCAPED = re.compile(rb"\x7d(.)", re.DOTALL)
_RECEIVE_FRAME_START = re.compile(rb"\x7e(?:\x00(?:.(?:[\x90\x91]|\Z)|\Z)|\Z)", re.DOTALL)


def encode(data: bytes, *, escaped: bool) -> bytes:
    """A frame's bytes on the wire."""
    body = len(data).to_bytes(2, "big") + data + bytes([0xFF - sum(data) % 256])
    if escaped:
        body = _NEEDS_ESCAPE.sub(lambda match: bytes([ESCAPE, match[0][0] ^ ESCAPE_MASK]), body)
    return bytes([START]) + body


class _NoFrame(Enum):
    INCOMPLETE = auto()
    CORRUPT = auto()


class FrameDecoder:
    """Finds frames in a stream that may be cut anywhere and may hold noise."""

    def __init__(self, *, escaped: bool) -> None:
        self.escaped = escaped
        self.faults: Counter[str] = Counter()  # corrupt_frame, and noise_byte for bytes outside good frames
        self._buffer = bytearray()
        self._explained = 0  # bytes at the head of the buffer that belong to a frame already delivered

    def feed(self, data: bytes) -> None:
        self._buffer += data

    def next(self, *, idle: bool = False) -> bytes | None:
        """The data of the next frame, or None until more bytes come.

        Pass `idle` once the line has gone quiet, so that a frame that was cut short does not hold
        back whole ones behind it.
        """
        while True:
            start = self._buffer.find(START)
            self._skip(len(self._buffer) if start < 0 else start)
            if start < 0:
                return None
            found = self._read(0)
            if isinstance(found, tuple):
                self._pass(found[1])
                return found[0]
            if found is _NoFrame.INCOMPLETE and not (idle and self._whole_frame_follows()):
                return None
            if not self._explained:
                self.faults["corrupt_frame"] += 1
            self._skip(1)

    def _read(self, start: int) -> tuple[bytes, int] | _NoFrame:
        """The data of the frame at `start`, and the position of the first byte that may start another."""
        longest = start + 1 + (MAX_DATA_BYTES + 3) * 2
        following = self._buffer.find(START, start + 1, longest) if self.escaped else -1
        raw = bytes(self._buffer[start + 1 : following if following >= 0 else longest])
        body = raw
        if self.escaped:
            dangling = (len(raw) - len(raw.rstrip(bytes([ESCAPE])))) % 2
            body = _ESCAPED.sub(lambda match: bytes([match[1][0] ^ ESCAPE_MASK]), raw[: len(raw) - dangling])
        length = int.from_bytes(body[:2], "big")
        if len(body) >= 2 and not 0 < length <= MAX_DATA_BYTES:
            return _NoFrame.CORRUPT
        if len(body) < max(length, 1) + 3:
            return _NoFrame.CORRUPT if following >= 0 else _NoFrame.INCOMPLETE
        if sum(body[2 : length + 3]) % 256 != 0xFF:
            return _NoFrame.CORRUPT
        size = length + 3
        if self.escaped:
            size = min(size + len(_NEEDS_ESCAPE.findall(body[:size])), len(raw))
        return body[2 : length + 2], start + 1 + size

    def _pass(self, end: int) -> None:
        # With AP=1, one truncated frame in 256 borrows a valid checksum from the frames behind it.
        # So whatever looks like a received packet inside a frame is read as well.
        inner = _RECEIVE_FRAME_START.search(self._buffer, 1, end + 3)
        self._explained = max(self._explained, end)
        self._skip(min(inner.start(), end) if inner else end)

    def _whole_frame_follows(self) -> bool:
        starts = (i for i, byte in enumerate(self._buffer) if i and byte == START)
        return any(isinstance(self._read(start), tuple) for start in starts)

    def _skip(self, count: int) -> None:
        if count > self._explained:
            self.faults["noise_byte"] += count - self._explained
        self._explained = max(self._explained - count, 0)
        del self._buffer[:count]
