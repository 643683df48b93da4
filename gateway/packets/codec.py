"""The header, check and beacon envelope around a packet's body."""

import binascii
import struct
from dataclasses import dataclass
from functools import lru_cache
from typing import get_args

from gateway.packets.bodies import MAX_BODY_BYTES, Alarm, Body, PacketError, StoredMinutes

VERSION = 1
RELAY = 0x80
ACKNOWLEDGEMENT = 0x81

_HEADER = struct.Struct("<BBHH5s")
_ENVELOPE = struct.Struct("<BB8sB")
ENVELOPE_BYTES = _ENVELOPE.size
_REPLY = struct.Struct("<BB8sHH")
_CHECK_BYTES = 2
_BODIES: dict[int, type[Body]] = {body.KIND: body for body in get_args(Body)}


@dataclass(slots=True)
class Packet:
    """What a wearable or a beacon sent."""

    boot: int
    sequence: int
    ticks_ms: int  # since boot, at the moment of sending
    body: Body


@dataclass(frozen=True)
class Reception:
    """One copy of a packet as it reached the coordinator."""

    device: str
    packet: Packet
    beacon: str | None = None  # that relayed it
    rssi_dbm: int | None = None  # at that beacon


def _checked(data: bytes) -> bytes:
    return data + binascii.crc_hqx(data, 0xFFFF).to_bytes(_CHECK_BYTES, "little")


def encode(packet: Packet) -> bytes:
    """A packet's bytes, with their check."""
    body = packet.body.pack()
    if len(body) > MAX_BODY_BYTES:
        raise ValueError(f"a body of {len(body)} bytes would be fragmented; the limit is {MAX_BODY_BYTES}")
    ticks = packet.ticks_ms.to_bytes(5, "little")
    return _checked(_HEADER.pack(VERSION, packet.body.KIND, packet.boot, packet.sequence, ticks) + body)


def relay(device: str, rssi_dbm: int | None, packet: bytes) -> bytes:
    """What a beacon sends on after hearing `packet` from `device`."""
    return _ENVELOPE.pack(VERSION, RELAY, bytes.fromhex(device), -(rssi_dbm or 0)) + packet


def unwrap(source: str, payload: bytes) -> tuple[str, str | None, int | None, bytes]:
    """The device, the beacon and its RSSI if one relayed it, and the packet. Raises PacketError."""
    if _kind(payload) != RELAY:
        return source, None, None, payload
    if len(payload) < ENVELOPE_BYTES:
        raise PacketError("truncated_packet", "it ends inside the beacon's envelope")
    _, _, device, loss = _ENVELOPE.unpack_from(payload)
    return device.hex().upper(), source, -loss or None, payload[ENVELOPE_BYTES:]


def decode(source: str, payload: bytes) -> Reception:
    """Read the payload that the radio with address `source` sent. Raises PacketError."""
    device, beacon, rssi_dbm, packet = unwrap(source, payload)
    return Reception(device, decode_packet(packet), beacon, rssi_dbm)


def acknowledgement(reception: Reception) -> bytes | None:
    """The reply that lets a wearable stop repeating this packet, if it is a kind that gets one."""
    packet = reception.packet
    if not isinstance(packet.body, Alarm | StoredMinutes):
        return None
    device = bytes.fromhex(reception.device)
    return _checked(_REPLY.pack(VERSION, ACKNOWLEDGEMENT, device, packet.boot, packet.sequence))


def read_acknowledgement(payload: bytes) -> tuple[str, int, int]:
    """The wearable's address, and the boot and sequence of its packet."""
    _, _, device, boot, sequence = _REPLY.unpack_from(payload)
    return device.hex().upper(), boot, sequence


def _kind(data: bytes) -> int:
    if data and data[0] != VERSION:
        raise PacketError("unknown_version", f"it has version {data[0]}; this release reads {VERSION}")
    if len(data) < 2:
        raise PacketError("truncated_packet", "it ends before its kind")
    return data[1]


@lru_cache(maxsize=2048)  # a packet comes through several beacons, and every later stage asks for it again
def decode_packet(data: bytes) -> Packet:
    """Read a packet without an envelope. The result is shared, so never changed. Raises PacketError."""
    kind = _kind(data)
    if kind not in _BODIES:
        raise PacketError("unknown_kind", f"it has the unknown kind 0x{kind:02X}")
    if len(data) < _HEADER.size + _CHECK_BYTES:
        raise PacketError("truncated_packet", "it ends inside its header")
    intact = _checked(data[:-_CHECK_BYTES]) == data
    try:
        body = _BODIES[kind].unpack(data[_HEADER.size : -_CHECK_BYTES])
    except PacketError as error:
        if intact or error.fault == "truncated_packet":
            raise
    if not intact:
        raise PacketError("corrupt_packet", "its CRC does not match")
    _, _, boot, sequence, ticks = _HEADER.unpack_from(data)
    return Packet(boot, sequence, int.from_bytes(ticks, "little"), body)
