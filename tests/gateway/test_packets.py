import binascii
import contextlib
import re
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gateway.coordinator import frames, xbee
from gateway.packets import bodies as b
from gateway.packets import codec

WEARABLE, BEACON = "0013A20041B2C3D4", "0013A20041000001"
SPECIFICATION = (Path(__file__).parents[2] / "docs/packets.md").read_text(encoding="utf-8")
EXAMPLES = {
    name: bytes.fromhex(" ".join(line.split("  ")[0] for line in block.splitlines()))
    for name, block in re.findall(r"```([a-z-]+)\n(.*?)```", SPECIFICATION, re.DOTALL)
}
G = 9.80665e-3
TALLY = b.Tally(1234, 20, b.MinuteCount(96, 812))
MEANINGS = {
    "summary": b.Summary(TALLY, 12.5, -3.25),
    "steps": b.Steps(TALLY, (b.StepReading(700, (90.0, 271.5)), b.StepReading(100, (92.3, 273.0)))),
    "samples": b.Samples(
        (
            b.Sample(20, (0, 0, 1000 * G), magnetic=(0, 20, -44)),
            b.Sample(0, (10 * G, -20 * G, 1100 * G), magnetic=(1, 20, -44)),
        )
    ),
    "sightings": b.Sightings((b.HeardBeacon(40, BEACON, -58), b.HeardBeacon(0, "0013A20041000002", -71))),
    "status": b.Status(87, "1.2.0"),
    "alarm": b.Alarm("button", 3_599_000),
    "stored-minutes": b.StoredMinutes(
        7, 41, 900, (b.MinuteCount(12, 150), b.MinuteCount(0, None, False), b.MinuteCount(0, None))
    ),
    "heartbeat": b.Heartbeat(None, "1.2.0"),
}


def packet(body):
    return codec.Packet(7, 300, 3_612_000, body)


def with_crc(data):
    return data + binascii.crc_hqx(data, 0xFFFF).to_bytes(2, "little")


def fault_of(payload):
    with pytest.raises(b.PacketError) as raised:
        codec.decode(WEARABLE, payload)
    return raised.value.fault


def test_every_example_in_the_specification_is_tested():
    assert EXAMPLES.keys() == MEANINGS.keys() | {"envelope", "acknowledgement", "frame"}


@pytest.mark.parametrize("name", MEANINGS)
def test_the_specifications_examples(name):
    assert codec.decode(WEARABLE, EXAMPLES[name]) == codec.Reception(WEARABLE, packet(MEANINGS[name]))
    assert codec.encode(packet(MEANINGS[name])) == EXAMPLES[name]


def test_the_specifications_frame_envelope_and_acknowledgement():
    decoder = frames.FrameDecoder(escaped=True)
    decoder.feed(EXAMPLES["frame"])
    assert xbee.parse(decoder.next()) == xbee.Received(BEACON, EXAMPLES["envelope"])
    reception = codec.decode(BEACON, EXAMPLES["envelope"])
    assert reception == codec.Reception(WEARABLE, packet(MEANINGS["alarm"]), BEACON, -63)
    assert codec.acknowledgement(reception) == EXAMPLES["acknowledgement"]
    assert codec.acknowledgement(codec.decode(WEARABLE, EXAMPLES["summary"])) is None


@pytest.mark.parametrize("rotation", [None, (0.5, -1.0, 2.0)])
@pytest.mark.parametrize("magnetic", [None, (5.0, -10.0, 20.0)])
@pytest.mark.parametrize("compass", [(), (359.9,), (0.0, 180.1)])
def test_a_full_packet_of_any_sensors_fits_in_66_bytes(rotation, magnetic, compass):
    sample = b.Sample(0, (0.0, 0.0, 1000 * G), rotation, magnetic, compass)
    full = b.Samples((sample,) * b.Samples.capacity(sample))
    relayed = codec.relay(WEARABLE, -60, codec.encode(packet(full)))
    assert len(relayed) <= 66
    assert codec.decode(BEACON, relayed).packet.body == full
    with pytest.raises(ValueError, match="fragmented"):
        codec.encode(packet(b.Samples((*full.samples, sample))))


@pytest.mark.parametrize("name", [*MEANINGS, "envelope"])
def test_a_packet_cut_anywhere_is_refused(name):
    faults = {fault_of(EXAMPLES[name][:length]) for length in range(len(EXAMPLES[name]))}
    assert "truncated_packet" in faults <= {"truncated_packet", "corrupt_packet"}


def test_each_other_fault_has_its_name():
    status = EXAMPLES["status"]
    assert fault_of(b"\x02" + status[1:]) == "unknown_version"
    assert fault_of(codec.relay(WEARABLE, -60, b"\x09" + status[1:])) == "unknown_version"
    assert fault_of(b"\x01\x55" + status[2:]) == "unknown_kind"
    assert fault_of(codec.relay(WEARABLE, -60, EXAMPLES["envelope"])) == "unknown_kind"
    assert fault_of(status[:11] + b"\xc8" + status[12:]) == "corrupt_packet"
    assert fault_of(with_crc(status[:11] + b"\xc8" + status[12:-2])) == "invalid_packet"


def test_a_fixed_body_may_grow():
    assert (
        codec.decode(WEARABLE, with_crc(EXAMPLES["summary"][:-2] + b"new")).packet.body == MEANINGS["summary"]
    )


@given(st.sampled_from([body.KIND for body in MEANINGS.values()]), st.binary(max_size=60))
def test_any_bytes_are_a_packet_or_a_named_fault(kind, rest):
    with contextlib.suppress(b.PacketError):
        assert kind == codec.decode(WEARABLE, with_crc(bytes([1, kind]) + rest)).packet.body.KIND


@pytest.mark.parametrize(
    ("body", "ending"),
    [
        (b.Status(87, "0.2.0", worn=False, sensor_ok=False), "00 03"),
        (b.Status(87, "0.2.0", worn=False), "00 01"),
        (b.Alarm("fall", 5, 3.1, dropped=True), "1F 01"),
        (b.Alarm("fall", 5, dropped=True), "00 01"),
        (b.Alarm("fall", 5, 3.1), "00 1F"),
    ],
)
def test_the_flags_of_a_status_and_of_a_fall(body, ending):
    assert body.pack().endswith(bytes.fromhex(ending))
    assert codec.decode(WEARABLE, codec.encode(packet(body))).packet.body == body
