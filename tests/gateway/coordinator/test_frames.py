"""Framing, against digi-xbee's encoder and parser."""

import pytest
from digi.xbee.models.address import XBee16BitAddress, XBee64BitAddress
from digi.xbee.models.mode import OperatingMode
from digi.xbee.packets import factory
from digi.xbee.packets.base import XBeePacket
from digi.xbee.packets.common import ReceivePacket
from hypothesis import given
from hypothesis import strategies as st

from gateway.coordinator import frames, xbee

SOURCE = "0013A2007E7D1113"
AWKWARD = st.lists(
    st.sampled_from(b"\x7e\x7d\x11\x13\x00\x01\x90\xff") | st.integers(0, 255), max_size=84
).map(bytes)
both_modes = pytest.mark.parametrize("escaped", [False, True], ids=["AP=1", "AP=2"])


def digi_frame(payload, escaped):
    source = XBee64BitAddress.from_hex_string(SOURCE)
    return bytes(
        ReceivePacket(source, XBee16BitAddress.UNKNOWN_ADDRESS, 1, bytearray(payload)).output(escaped)
    )


def decode(stream, escaped, size=10_000):
    decoder, found = frames.FrameDecoder(escaped=escaped), []
    for start in range(0, len(stream), size):
        decoder.feed(stream[start : start + size])
        found += iter(decoder.next, None)
    found += iter(lambda: decoder.next(idle=True), None)
    return found, decoder.faults


@both_modes
@given(st.lists(AWKWARD, max_size=5), st.integers(1, 50))
def test_digis_frames_are_read_however_they_are_cut(escaped, payloads, size):
    found, faults = decode(b"".join(digi_frame(payload, escaped) for payload in payloads), escaped, size)
    assert [xbee.parse(frame) for frame in found] == [xbee.Received(SOURCE, payload) for payload in payloads]
    assert not faults


@both_modes
@given(AWKWARD)
def test_digi_reads_our_frames(escaped, payload):
    assert frames.encode(xbee.receive(SOURCE, payload), escaped=escaped) == digi_frame(payload, escaped)
    wire = bytearray(frames.encode(xbee.transmit(SOURCE, payload), escaped=escaped))
    packet = factory.build_frame(XBeePacket.unescape_data(wire) if escaped else wire, OperatingMode.API_MODE)
    assert (str(packet.x64bit_dest_addr), bytes(packet.rf_data or b"")) == (SOURCE, payload)


@both_modes
@given(AWKWARD, st.integers(1, 50))
def test_noise_costs_no_good_frame(escaped, noise, size):
    found, _ = decode(
        noise + digi_frame(b"one", escaped) + noise + digi_frame(b"two", escaped), escaped, size
    )
    assert xbee.receive(SOURCE, b"one") in found
    assert xbee.receive(SOURCE, b"two") in found


@both_modes
def test_any_damage_to_a_frame_is_counted_and_spares_the_next(escaped):
    victim, good = digi_frame(bytes(range(20, 60)), escaped), digi_frame(b"good", escaped)
    cut = [victim[:length] for length in range(1, len(victim))]
    flipped = [victim[:i] + bytes([victim[i] ^ 0x40]) + victim[i + 1 :] for i in range(1, len(victim))]
    for damaged in cut + flipped:
        found, faults = decode(damaged + good, escaped)
        assert found == [xbee.receive(SOURCE, b"good")]
        assert faults["corrupt_frame"]


def test_a_truncated_frame_that_borrows_a_valid_checksum_swallows_nothing():
    good = digi_frame(b"good", escaped=False)
    head = b"\x90" + bytes(10)
    for borrowed in (2, 6, len(good)):
        filler = (0xFF - sum(head + good[:borrowed])) % 256
        truncated = b"\x7e\x00" + bytes([len(head) + borrowed]) + head + bytes([filler])
        found, _ = decode(truncated + good, escaped=False, size=1)
        assert len(found) == 2
        assert found[1] == xbee.receive(SOURCE, b"good")


@both_modes
def test_an_absurd_length_is_not_waited_for(escaped):
    decoder = frames.FrameDecoder(escaped=escaped)
    decoder.feed(b"\x7e\xff\xff" + digi_frame(b"good", escaped))
    assert decoder.next() == xbee.receive(SOURCE, b"good")


@both_modes
def test_a_pause_inside_a_frame_does_not_lose_it(escaped):
    decoder, wire = frames.FrameDecoder(escaped=escaped), digi_frame(b"slow", escaped)
    decoder.feed(wire[:9])
    assert decoder.next(idle=True) is None
    decoder.feed(wire[9:])
    assert decoder.next() == xbee.receive(SOURCE, b"slow")
