"""A recording of the serial line, read again: as a listing, or into a server."""

import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path

from gateway import clock
from gateway.capture import recorder
from gateway.coordinator import frames, xbee
from gateway.coordinator.port import IDLE_S
from gateway.coordinator.receiver import Receiver
from gateway.packets import codec
from gateway.packets.bodies import PacketError
from gateway.run import running
from gateway.spool import Spool
from gateway.uplink import Uplink

TIMEOUT_S = 10.0  # with a server that takes nothing
_CHUNKS_A_SAVE = 2000


def _chunks(path: Path) -> Iterator[recorder.SerialChunk]:
    """With an empty one wherever the line went quiet, as a port would give."""
    last_s = 0.0
    for chunk in recorder.chunks(path):
        if chunk.utc_s - last_s > IDLE_S:
            yield recorder.SerialChunk(last_s, True, b"")
        last_s = chunk.utc_s
        yield chunk
    yield recorder.SerialChunk(last_s, True, b"")


def listing(path: Path, tally: Counter[str]) -> Iterator[str]:
    """A line for each frame. `tally` gets the kinds of packet and of fault. Raises RecordingError."""
    escaped = recorder.api_mode_of(path) == 2
    decoders = {received: frames.FrameDecoder(escaped=escaped) for received in (True, False)}
    for chunk in _chunks(path):
        decoder = decoders[chunk.received]
        decoder.feed(chunk.data)
        while (frame := decoder.next(idle=not chunk.data)) is not None:
            if frame in (b"\x88\x01AP\x00\x01", b"\x88\x01AP\x00\x02"):
                decoders[True].escaped = decoders[False].escaped = frame[-1] == 2
            when = datetime.fromtimestamp(chunk.utc_s, UTC).isoformat(timespec="milliseconds")
            yield f"{when} < {_meaning(frame, tally)}" if chunk.received else f"{when} > {_request(frame)}"
    tally.update(decoders[True].faults)


def _request(frame: bytes) -> str:
    if frame[0] in (xbee.AT_COMMAND, xbee.QUEUED_AT_COMMAND):
        return f"AT {ascii(frame[2:4])[2:-1]} {frame[4:].hex()}".strip()
    return frame.hex(" ")


def _meaning(frame: bytes, tally: Counter[str]) -> str:
    try:
        meaning = xbee.parse(frame)
        if not isinstance(meaning, xbee.Received):
            return str(meaning or frame.hex(" "))
        reception = codec.decode(meaning.source, meaning.payload)
    except ValueError as error:
        tally[error.fault if isinstance(error, PacketError) else "corrupt_frame"] += 1
        return f"{frame.hex(' ')}: {error}"
    tally[type(reception.packet.body).__name__] += 1
    relay = f" via {reception.beacon} at {reception.rssi_dbm} dBm" if reception.beacon else ""
    return f"{reception.device}{relay}: {reception.packet}"


def send(path: Path, server: str, token: str) -> None:
    """Packets keep the times at which they were heard, so a server that has them changes nothing.

    Raises RecordingError, and ConnectionError if the server does not take them.
    """
    with tempfile.TemporaryDirectory() as folder, closing(Spool(Path(folder))) as spool:
        uplink, receiver = (
            Uplink(spool, server, token),
            Receiver(spool, escaped=recorder.api_mode_of(path) == 2),
        )
        offset_s = clock.uptime_s() - time.time()
        for number, chunk in enumerate(_chunks(path)):
            if chunk.received:
                receiver.feed(chunk.data, chunk.utc_s + offset_s)
            if number % _CHUNKS_A_SAVE == 0:
                receiver.save()
        receiver.save()
        with running(spool, uplink.run):
            depth, moved_s = spool.depth, clock.uptime_s()
            while spool.depth:
                if spool.depth < depth:
                    depth, moved_s = spool.depth, clock.uptime_s()
                if uplink.refused or clock.uptime_s() - moved_s > TIMEOUT_S:
                    raise ConnectionError(uplink.problem or "the server takes nothing")
                time.sleep(0.05)
