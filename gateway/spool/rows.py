"""What the spool holds, and the checks on a row that comes back from its file.

Frames are stamped with the machine's uptime, since its wall clock may be wrong after a power cut.
Each boot of the machine (an epoch) has one offset from uptime to UTC, which the server corrects.
"""

import re
import struct
import zlib
from dataclasses import dataclass
from typing import Any, NamedTuple

from gateway.packets import codec
from gateway.packets.bodies import Alarm, PacketError

DAMAGED = "damaged_frame"  # the fault under which a damaged row is counted
# What a server takes.
MAX_PAYLOAD_BYTES, MAX_FAULT_KINDS, MAX_FAULT_COUNT = 300, 20, 2**40
WORD, ADDRESS = re.compile(r"[0-9a-z_-]{1,40}"), re.compile(r"[0-9A-F]{16}")
_MAX_SECONDS = 1e11


@dataclass(frozen=True)
class Arrival:
    """A packet as the radio received it, stamped with the uptime."""

    uptime_s: float
    source: str
    payload: bytes
    urgent: bool = False


@dataclass(frozen=True)
class Frame:
    """A packet as it is sent to the server, stamped with UTC."""

    received_ms: int  # UTC
    confirmed: bool  # whether the server has vouched for the clock behind `received_ms`
    source: str
    payload: bytes


@dataclass(frozen=True)
class Batch:
    """Frames that are sent together. It keeps its id until acknowledged, so the server can tell a repeat."""

    id: str
    frames: list[Frame]
    faults: dict[str, int]
    urgent: bool = False  # it holds alarms


class Epoch(NamedTuple):
    """One boot of the machine, with the offset from its uptime to UTC."""

    name: str
    offset_s: float
    confirmed: bool


# For a frame whose time was lost. It is sent as if it had just come, unconfirmed, and the server then dates
# it by the wearable's own ticks.
UNDATED = Epoch("undated", 0.0, False)


class Row(NamedTuple):
    """A stored arrival, with its epoch and its batch."""

    epoch: Epoch
    arrival: Arrival
    batch: str | None = None


def is_seconds(value: Any) -> bool:
    """Whether a stored value can be a time."""
    return isinstance(value, float | int) and abs(value) < _MAX_SECONDS


def is_alarm(source: str, payload: bytes) -> bool:
    """Whether a payload is an undamaged fall or call."""
    try:
        return isinstance(codec.decode(source, payload).packet.body, Alarm)
    except PacketError:
        return False


def checksum(epoch_id: int, uptime_s: float, source: str, payload: bytes) -> int:
    """The CRC that is stored with a row."""
    return zlib.crc32(struct.pack("<qd", epoch_id, uptime_s + 0.0) + source.encode() + payload)


def validate_row(stored: tuple[Any, ...], epochs: dict[int, Epoch]) -> tuple[Row | None, bool]:
    """A stored row if it can be sent, and whether it was damaged. Rows of release 0.1.0 have no checksum.

    An alarm whose own packet is whole is sent in spite of other damage: its wearable has stopped repeating.
    """
    epoch_id, uptime_s, source, payload, urgent, crc = stored
    if not (isinstance(source, str) and ADDRESS.fullmatch(source)):
        return None, True
    if not isinstance(payload, bytes) or len(payload) > MAX_PAYLOAD_BYTES:
        return None, True
    if isinstance(epoch_id, int) and is_seconds(uptime_s):
        whole = epoch_id in epochs if crc is None else crc == checksum(epoch_id, uptime_s, source, payload)
        if whole:
            return Row(epochs.get(epoch_id, UNDATED), Arrival(uptime_s, source, payload, bool(urgent))), False
    return (Row(UNDATED, Arrival(0.0, source, payload, True)) if is_alarm(source, payload) else None), True


def validate_faults(stored: list[tuple[Any, Any]], damaged: int) -> dict[str, int]:
    """The stored counts that a server would take, with the rest counted among the `damaged` rows."""
    whole = [
        (kind, count)
        for kind, count in stored
        if isinstance(kind, str) and WORD.fullmatch(kind) and isinstance(count, int)
        if 0 <= count < MAX_FAULT_COUNT // 2
    ][: MAX_FAULT_KINDS - 1]
    faults = dict(whole)
    if damaged := damaged + len(stored) - len(whole):
        faults[DAMAGED] = faults.get(DAMAGED, 0) + damaged
    return faults
