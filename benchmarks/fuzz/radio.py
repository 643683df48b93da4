"""Fuzz targets for what comes over the serial line, and from a phone."""

import json
import struct
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import closing, suppress
from functools import cache
from pathlib import Path

from benchmarks.fuzz.files import PLAN
from benchmarks.fuzz.target import Target
from estimators.floor import MAX_COORDINATE_M
from estimators.position import Place
from estimators.tracker import Profile
from gateway.capture import playback, recorder
from gateway.coordinator import frames, xbee
from gateway.files.text import RecordingError
from gateway.packets import bodies, codec
from server.ingest.gateway_batch import Batch, Frame, decode
from server.ingest.phone import _Recording
from server.ingest.phone_message import Push
from server.pipeline.results import Results
from server.pipeline.setup_cache import Assignment, Context
from server.pipeline.wearable_state import WearableState
from server.setup import drawing
from server.store import floors
from server.store.database import Database, locate
from server.store.reading import Reading, Source

WEARABLE, BEACON = "0013A20041B2C3D4", "0013A20041000001"
NOW_MS, DAY_MS = 1_800_000_000_000, 86_400_000

_TALLY = bodies.Tally(30, 4, bodies.MinuteCount(20, 900))
_SAMPLE = bodies.Sample(0, (0.1, 0.2, 9.8), (0.0, 0.1, 0.0), (20.0, 0.0, -40.0))
_BODIES: tuple[bodies.Body, ...] = (
    bodies.Summary(_TALLY, 1.5, -2.0),
    bodies.Steps(_TALLY, (bodies.StepReading(400, (90.0, 92.0)),)),
    bodies.Samples((bodies.Sample(20, (0.1, 0.2, 9.8)), bodies.Sample(0, (3.0, 0.2, 12.0)))),
    bodies.Samples((_SAMPLE,)),
    bodies.Sightings((bodies.HeardBeacon(10, BEACON, -60),)),
    bodies.Status(80, "1.0.0"),
    bodies.Alarm("fall", 60_000, 3.5),
    bodies.StoredMinutes(1, 0, 0, (bodies.MinuteCount(6, 100),)),
    bodies.Heartbeat(None, "1.0.0"),
)
_PAYLOADS = [codec.encode(codec.Packet(1, 1, 120_000, body)) for body in _BODIES]
# Before each packet of a run: its length, its flags, its signal, and the seconds since the one before.
_PACKET_HEADER = struct.Struct("<BBBB")
_RELAYED, _UNCONFIRMED, _CLOCK_AT_1970 = 1, 2, 4


def _line(*, escaped: bool) -> bytes:
    return b"".join(frames.encode(xbee.receive(WEARABLE, p), escaped=escaped) for p in _PAYLOADS)


def _frames(data: bytes, _: Path) -> None:
    """Whatever came before, the next good frames are found."""
    good = xbee.receive(WEARABLE, _PAYLOADS[0])
    for escaped in (False, True):
        decoder, found = frames.FrameDecoder(escaped=escaped), []
        size = 1 + sum(data[:1])
        pieces = [data[at : at + size] for at in range(0, len(data), size)]
        for piece in (*pieces, 2 * frames.encode(good, escaped=escaped), b""):
            decoder.feed(piece)
            while (frame := decoder.next(idle=not piece)) is not None:
                found.append(frame)
                with suppress(ValueError):
                    xbee.parse(frame)
        assert good in found[-2:]


def _packet(data: bytes, _: Path) -> None:
    """What is read can be written, and then reads the same."""
    with suppress(bodies.PacketError):
        codec.acknowledgement(codec.decode(BEACON, data))
    packet = codec.decode(WEARABLE, codec._checked(data[:-2])).packet
    assert type(packet.body).unpack(packet.body.pack()) == packet.body


def _recording(data: bytes, folder: Path) -> None:
    (folder / "line").write_bytes(data)
    list(playback.listing(folder / "line", Counter()))


def _recordings() -> list[bytes]:
    rows = (f"1800000000.000 > {frames.encode(xbee.at_query('AP'), escaped=True).hex()}",)
    heard = f"1800000001.250 < {_line(escaped=True).hex()}"
    return ["\n".join((f"{recorder.TITLE}2", *rows, heard, "")).encode()]


@cache
def _layout(folder: Path) -> floors.Layout:
    with closing(Database(locate(folder, None))) as database, database.write() as db:
        drawing.replace(db, floors.add(db, "Ground floor", {"features": []}).id, json.loads(PLAN))
        return floors.layout(db)


def _run_pipeline(readings: Iterable[Reading], start: Place | None, folder: Path) -> None:
    """No estimator fails, and every result could be true."""
    assignment = Assignment(1, 1, NOW_MS - 400 * DAY_MS, None, start, None, Profile(), 0.6)
    context, wearer, results = Context(1, WEARABLE, [assignment], _layout(folder)), WearableState(), Results()
    for reading in readings:
        wearer.handle(reading, context, results)
    wearer.report(results)
    for spot in results.positions:
        assert all(abs(size) <= MAX_COORDINATE_M for size in (spot.x, spot.y, spot.radius_m))
        assert 0 <= spot.model_m <= 5 * DAY_MS / 1000
    for minute in results.minutes:
        assert 0 <= minute.covered_s <= 60
        assert 0 <= minute.steps <= 300
        assert 0 <= minute.step_length_m < 3
    times_ms = [row.time_ms for row in results.positions] + [alarm.time_ms for alarm in results.alarms]
    times_ms += [row.start_ms for row in results.minutes]
    times_ms += [row.reported_ms for row in results.presence]
    assert all(NOW_MS - 401 * DAY_MS < time_ms < NOW_MS + 130_000 for time_ms in times_ms)


def _heard(data: bytes) -> Iterator[Frame]:
    time_ms = NOW_MS - DAY_MS
    while len(data) > _PACKET_HEADER.size:
        size, flags, loss, wait_s = _PACKET_HEADER.unpack_from(data)
        payload = codec._checked(
            bytes([codec.VERSION]) + data[_PACKET_HEADER.size : _PACKET_HEADER.size + size]
        )
        data, time_ms = data[_PACKET_HEADER.size + size :], min(time_ms + 1000 * wait_s, NOW_MS)
        if flags & _RELAYED:
            payload = codec.relay(WEARABLE, -loss, payload)
        received_ms = 0 if flags & _CLOCK_AT_1970 and flags & _UNCONFIRMED else time_ms
        yield Frame(
            received_ms, not flags & _UNCONFIRMED, BEACON if flags & _RELAYED else WEARABLE, payload.hex()
        )


def _pipeline(data: bytes, folder: Path) -> None:
    readings = decode(1, "", Batch(id="a", frames=list(_heard(data))[:500]), NOW_MS).readings
    for start in (None, Place(1, 2.0, 2.0)):
        _run_pipeline(readings, start, folder)


def _runs() -> list[bytes]:
    def run(flags: int, *these: bodies.Body) -> bytes:
        packets = (codec.encode(codec.Packet(1, n, 120_000 + 1000 * n, b))[1:-2] for n, b in enumerate(these))
        return b"".join(_PACKET_HEADER.pack(len(packet), flags, 60, 1) + packet for packet in packets)

    return [run(_RELAYED, *_BODIES), *(run(flags, *[body] * 4) for body in _BODIES[:5] for flags in (0, 1))]


def _pushes(data: bytes, folder: Path) -> None:
    recording, heard = _Recording("a"), []
    for line in data.splitlines():
        try:
            push = Push.model_validate(json.loads(line))
        except (ValueError, RecursionError):
            continue
        for ms, packet in recording.packets(push, NOW_MS, opposite=False):
            heard.append(Reading(Source("phone", 1), WEARABLE, None, None, ms, True, NOW_MS, packet))
    _run_pipeline(heard, None, folder)


def _messages() -> list[bytes]:
    def message(number: int, sensors: Iterable[str]) -> str:
        time = (NOW_MS + 1000 * number) * 10**6
        payload = [
            {"name": name, "time": time + tick * 20_000_000, "values": {"x": 0.1, "y": 0.2, "z": 9.8}}
            for tick in range(2)
            for name in sensors
        ]
        beacon = {"manufacturerData": f"ffff535701{BEACON}", "rssi": -60}
        payload.append({"name": "bluetooth-1", "time": time, "values": beacon})
        payload.append({"name": "battery", "time": time, "values": {"batteryLevel": 0.5}})
        return json.dumps({"messageId": number, "sessionId": "a", "payload": payload})

    kinds = (("totalacceleration", "gyroscope", "magnetometer"), ("accelerometer", "gravity"))
    return ["\n".join(message(number, sensors) for number in range(3)).encode() for sensors in kinds]


TARGETS = {
    "frames": Target(_frames, (), lambda: [_line(escaped=False), _line(escaped=True)]),
    "packet": Target(_packet, (bodies.PacketError,), lambda: [*_PAYLOADS]),
    "pipeline": Target(_pipeline, (), _runs),
    "line": Target(_recording, (RecordingError,), _recordings),
    "push": Target(_pushes, (), _messages),
}
