"""From the coordinator's bytes to the spool, and the replies that go back over the air."""

import logging
from collections import Counter

from gateway.coordinator import frames, xbee
from gateway.packets import codec
from gateway.packets.bodies import Alarm, PacketError
from gateway.spool import Arrival, Spool

log = logging.getLogger(__name__)

# Several whole frames' worth: no working link is noisy for this long.
UNREADABLE_AFTER_BYTES = 400
UNREADABLE = (
    "bytes arrive but no API frame does: the module is in transparent mode (set AP to 1 or 2), "
    "at another baud rate, or in the other API mode"
)


class Receiver:
    """Decodes frames into the spool. A packet that it cannot read is spooled too, for the server to count."""

    def __init__(self, spool: Spool, *, escaped: bool) -> None:
        self._spool = spool
        self._decoder = frames.FrameDecoder(escaped=escaped)
        self._faults: Counter[str] = self._decoder.faults
        self._unsaved: list[Arrival] = []
        self._bytes_since_frame = 0

    @property
    def problem(self) -> str | None:
        return UNREADABLE if self._bytes_since_frame > UNREADABLE_AFTER_BYTES else None

    def feed(self, data: bytes, uptime_s: float) -> None:
        """Take bytes that arrived at `uptime_s`. No bytes means that the line is idle."""
        self._decoder.feed(data)
        self._bytes_since_frame += len(data)
        while (frame := self._decoder.next(idle=not data)) is not None:
            self._bytes_since_frame = 0
            self._handle(frame, uptime_s)

    def save(self) -> bytes:
        """Spool what was fed. Returns the replies to write back, for what is on disk or at the server."""
        safe = []
        if self._unsaved or self._faults:
            if self._spool.add(self._unsaved, self._faults):
                safe = self._unsaved
            self._unsaved = []
            self._faults.clear()
        replies = filter(None, map(_reply, self._spool.take_secured() + safe))
        return b"".join(frames.encode(reply, escaped=self._decoder.escaped) for reply in replies)

    def _handle(self, frame: bytes, uptime_s: float) -> None:
        try:
            meaning = xbee.parse(frame)
        except ValueError:
            self._faults["corrupt_frame"] += 1
            return
        match meaning:
            case xbee.Received():
                self._receive(meaning, uptime_s)
            case xbee.TransmitStatus(delivered=False):
                self._faults["undelivered_reply"] += 1
            case xbee.ModemStatus(description):
                log.info("the coordinator %s", description)
            case xbee.AtResponse("AP", True, b"\x01" | b"\x02" as mode):
                self._decoder.escaped = mode == b"\x02"
            case None:
                self._faults["skipped_frame"] += 1

    def _receive(self, received: xbee.Received, uptime_s: float) -> None:
        reception = _decoded(received.source, received.payload)
        urgent = reception is not None and isinstance(reception.packet.body, Alarm)
        self._unsaved.append(arrival := Arrival(uptime_s, received.source, received.payload, urgent))
        if reception:
            self._spool.previews.watch(reception, arrival)


def _decoded(source: str, payload: bytes) -> codec.Reception | None:
    try:
        return codec.decode(source, payload)
    except PacketError:
        return None


def _reply(arrival: Arrival) -> bytes | None:
    reception = _decoded(arrival.source, arrival.payload)
    reply = codec.acknowledgement(reception) if reception else None
    return xbee.transmit(arrival.source, reply) if reply else None
