"""The way to the coordinator: this boot's clock, and the header and check of docs/packets.md."""

import uos
import ustruct
import utime
import xbee

FIRMWARE = b"\x00\x02\x00"
VERSION = 1
SUMMARY, SIGHTINGS, STATUS, ALARM, STORED_MINUTES, HEARTBEAT = 0x01, 0x04, 0x10, 0x11, 0x12, 0x20
RELAY, ACKNOWLEDGEMENT = 0x80, 0x81
UNKNOWN = 255  # a battery's charge
# A Bluetooth advertisement's flags, then maker's data under the number kept for tests. The address follows.
ADVERTISEMENT = b"\x02\x01\x06\x0e\xff\xff\xffSW\x01"

# Waiting for ZigBee's own acknowledgement can stop the program for seconds. What matters is repeated.
_NO_RETRIES = 0x01


def crc(data: bytes) -> bytes:
    """CRC-16/CCITT-FALSE, a byte at a time and without a table."""
    value = 0xFFFF
    for byte in data:
        top = value >> 8 ^ byte
        top ^= top >> 4
        value = (value << 8 ^ top << 12 ^ top << 5 ^ top) & 0xFFFF
    return ustruct.pack("<H", value)


def ticks(ms: int) -> bytes:
    """Milliseconds as a packet's five bytes."""
    return ustruct.pack("<HHB", ms & 0xFFFF, ms >> 16 & 0xFFFF, ms >> 32)


def is_acknowledgement(payload: bytes) -> bool:
    """Whether this is an undamaged acknowledgement."""
    head = bytes((VERSION, ACKNOWLEDGEMENT))
    return len(payload) == 16 and payload[:2] == head and payload[14:] == crc(payload[:14])


def transmit(address: bytes, payload: bytes) -> bool:
    """Send without waiting. False if the module refused."""
    try:
        xbee.transmit(address, payload, tx_options=_NO_RETRIES)
    except OSError:  # not joined, no route, or no buffer free
        return False
    return True


class Link:
    """Numbers, stamps and sends this boot's packets."""

    def __init__(self) -> None:
        self.address = bytes(xbee.atcmd("SH")) + bytes(xbee.atcmd("SL"))
        self.boot = ustruct.unpack("<H", uos.urandom(2))[0]
        self._sequence = 0
        self._ms = 0
        self._read = utime.ticks_ms()

    def now(self) -> int:
        """Milliseconds since boot. The module's own count wraps within two weeks."""
        read = utime.ticks_ms()
        self._ms += utime.ticks_diff(read, self._read)
        self._read = read
        return self._ms

    def next_sequence(self) -> int:
        self._sequence = (self._sequence + 1) & 0xFFFF
        return self._sequence

    def send(self, kind: int, body: bytes, now: int, sequence: int = -1) -> bool:
        """A repeat gives its `sequence`."""
        sequence = self.next_sequence() if sequence < 0 else sequence
        packet = ustruct.pack("<BBHH", VERSION, kind, self.boot, sequence) + ticks(now) + body
        return transmit(xbee.ADDR_COORDINATOR, packet + crc(packet))

    def acknowledged(self, payload: bytes) -> int:
        """The sequence of our packet that `payload` acknowledges, or -1."""
        if is_acknowledgement(payload) and payload[2:12] == self.address + ustruct.pack("<H", self.boot):
            return payload[12] | payload[13] << 8
        return -1
