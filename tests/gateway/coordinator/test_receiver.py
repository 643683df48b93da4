from contextlib import closing

import pytest

from gateway.coordinator import frames, xbee
from gateway.coordinator.receiver import Receiver
from gateway.packets import bodies, codec
from gateway.spool import Spool
from tests.kit.gateway import unwritable
from tests.kit.home import BEACON, WEARABLE

ALARM = codec.relay(WEARABLE, -60, codec.encode(codec.Packet(1, 2, 3, bodies.Alarm("button", 3))))


@pytest.fixture
def spool(tmp_path):
    with closing(Spool(tmp_path)) as opened:
        yield opened


@pytest.mark.parametrize("safe", ["on disk", "at the server"])
def test_an_alarm_is_acknowledged_through_its_beacon_only_once_it_is_safe(spool, monkeypatch, safe):
    receiver = Receiver(spool, escaped=True)
    with unwritable(spool.folder):
        receiver.feed(frames.encode(xbee.receive(BEACON, ALARM), escaped=True), 1.0)
        assert receiver.save() == b""
        batch = spool.batch()
        assert (receiver.save(), receiver.problem) == (b"", None)
    if safe == "on disk":
        monkeypatch.setattr("gateway.spool.spool.CHECK_EVERY_S", 0)
        assert spool.batch() == batch
    else:
        spool.acknowledge(batch.id)
    reply = codec.acknowledgement(codec.decode(BEACON, ALARM))
    assert receiver.save() == frames.encode(xbee.transmit(BEACON, reply), escaped=True)
    assert receiver.save() == b""


def test_the_modules_answer_corrects_the_api_mode(spool):
    receiver = Receiver(spool, escaped=False)
    answer = frames.encode(b"\x88\x01AP\x00\x02", escaped=True)
    receiver.feed(answer + frames.encode(xbee.receive(BEACON, ALARM), escaped=True), 1.0)
    receiver.save()
    assert [frame.payload for frame in spool.batch().frames] == [ALARM]


def test_transparent_mode_is_named_until_a_frame_comes(spool):
    receiver = Receiver(spool, escaped=False)
    receiver.feed(ALARM * 20, 1.0)
    assert "transparent mode" in receiver.problem
    assert "baud rate" in receiver.problem
    receiver.feed(frames.encode(b"\x8a\x06", escaped=False), 2.0)
    assert receiver.problem is None


def test_other_frames_are_counted(spool):
    receiver = Receiver(spool, escaped=False)
    for data in (b"\xa1route", b"\x8b\x01\xff\xfe\x00\x24\x00", b"\x90short"):
        receiver.feed(frames.encode(data, escaped=False), 1.0)
    receiver.save()
    assert spool.batch().faults == {"skipped_frame": 1, "undelivered_reply": 1, "corrupt_frame": 1}
