"""What the data of an XBee API frame means. Layouts are those of Digi's XBee 3 Zigbee user guide."""

from collections.abc import MutableMapping
from dataclasses import dataclass

AT_COMMAND = 0x08
QUEUED_AT_COMMAND = 0x09
TRANSMIT_REQUEST = 0x10
EXPLICIT_TRANSMIT_REQUEST = 0x11
AT_RESPONSE = 0x88
MODEM_STATUS = 0x8A
TRANSMIT_STATUS = 0x8B
RECEIVE = 0x90
EXPLICIT_RECEIVE = 0x91

MAX_JOINING_S = 254  # to a module, 255 means for ever

_UNKNOWN_NETWORK_ADDRESS = b"\xff\xfe"
_ACKNOWLEDGED = 0x01
_INVALID_COMMAND = b"\x02"
# With AO=1 the module also passes up ZigBee's own traffic. Serial data is this cluster and profile.
_DIGI_DATA = bytes.fromhex("0011 C105")
_SHORTEST = {AT_RESPONSE: 5, MODEM_STATUS: 2, TRANSMIT_STATUS: 7, RECEIVE: 12, EXPLICIT_RECEIVE: 18}
_MODEM_STATES = {
    0x00: "was reset",
    0x01: "was reset by its watchdog",
    0x02: "joined a network",
    0x03: "left its network",
    0x06: "started as coordinator",
    0x07: "changed its network key",
    0x0D: "has too high a supply voltage",
    0x43: "lets devices join",
    0x44: "no longer lets devices join",
}


@dataclass(frozen=True)
class Received:
    """A packet that came over the air."""

    source: str  # the 64-bit address as 16 hex digits: the 16-bit one changes on rejoining
    payload: bytes


@dataclass(frozen=True)
class TransmitStatus:
    """Whether a packet that was sent arrived."""

    delivered: bool


@dataclass(frozen=True)
class ModemStatus:
    """A change that the module reports by itself."""

    description: str


@dataclass(frozen=True)
class AtResponse:
    """The answer to an AT command."""

    command: str
    ok: bool
    value: bytes


def parse(data: bytes) -> Received | TransmitStatus | ModemStatus | AtResponse | None:
    """The meaning of a frame, or None for the kinds that Stepward has no use for.

    Raises ValueError if the frame is too short for its type.
    """
    kind = data[0]
    if len(data) < _SHORTEST.get(kind, 0):
        raise ValueError(f"a frame of type 0x{kind:02X} has only {len(data)} bytes")
    if kind == RECEIVE or (kind == EXPLICIT_RECEIVE and data[13:17] == _DIGI_DATA):
        return Received(data[1:9].hex().upper(), data[_SHORTEST[kind] :])
    if kind == TRANSMIT_STATUS:
        return TransmitStatus(delivered=data[5] == 0)
    if kind == MODEM_STATUS:
        return ModemStatus(_MODEM_STATES.get(data[1], f"reports status 0x{data[1]:02X}"))
    if kind == AT_RESPONSE:
        return AtResponse(data[2:4].decode("ascii", "replace"), data[4] == 0, data[5:])
    return None


def transmit(destination: str, payload: bytes) -> bytes:
    """A request to send `payload`. Its frame id is not 0, so the module reports the delivery."""
    address = bytes.fromhex(destination) + _UNKNOWN_NETWORK_ADDRESS
    return bytes([TRANSMIT_REQUEST, 1]) + address + bytes([0, 0]) + payload


def transmitted_payload(request: bytes) -> bytes:
    """The inverse of `transmit`, for whatever stands in for a coordinator."""
    return request[14:]


def at_query(command: str) -> bytes:
    """A request to read a setting, or to run a command."""
    return bytes([AT_COMMAND, 1]) + command.encode("ascii")


def at_set(command: str, value: bytes) -> bytes:
    """A request to change a setting. It takes effect with the next AC."""
    return bytes([QUEUED_AT_COMMAND, 1]) + command.encode("ascii") + value


def at_answer(request: bytes, settings: MutableMapping[str, int]) -> bytes:
    """A module's answer to `at_query` or `at_set`, for whatever stands in for one."""
    command, value = request[2:4].decode("ascii", "replace"), request[4:]
    head = bytes([AT_RESPONSE]) + request[1:4]
    if command not in settings:
        return head + (b"\x00" if command in ("AC", "WR") else _INVALID_COMMAND)
    if not value:
        return head + b"\x00" + as_bytes(settings[command])
    settings[command] = int.from_bytes(value, "big")
    return head + b"\x00"


def as_bytes(value: int) -> bytes:
    """A setting's value, big-endian, in as few bytes as hold it."""
    return value.to_bytes((value.bit_length() + 7) // 8 or 1, "big")


def permit_joining(seconds: int) -> bytes:
    """ZigBee's Mgmt_Permit_Joining_req to every router: NJ opens only the module that it is set on."""
    routers = bytes.fromhex("000000000000FFFF FFFC")
    endpoints_cluster_profile = bytes.fromhex("00 00 0036 0000")
    request = bytes([1, seconds, 1])  # its number, the time, and "the trust centre too"
    return bytes([EXPLICIT_TRANSMIT_REQUEST, 0]) + routers + endpoints_cluster_profile + bytes(2) + request


def receive(source: str, payload: bytes) -> bytes:
    """What a coordinator writes on hearing `payload`, for whatever stands in for one."""
    return (
        bytes([RECEIVE]) + bytes.fromhex(source) + _UNKNOWN_NETWORK_ADDRESS + bytes([_ACKNOWLEDGED]) + payload
    )
