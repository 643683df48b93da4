"""The uplink against a server that refuses, hangs or lags."""

from contextlib import closing, contextmanager

import pytest

from gateway import uplink
from gateway.coordinator import frames, xbee
from gateway.coordinator.receiver import Receiver
from gateway.packets import codec
from gateway.run import RESTARTED, running
from gateway.spool import Spool
from server.ingest.falls import FallFinder
from tests.kit.falls import packets, topple
from tests.kit.gateway import SOURCE, alarm, server, spooled, status
from tests.kit.home import reading
from tests.kit.waiting import eventually
from tests.kit.walks import walk

STATUSES = [status(number) for number in range(8)]


@pytest.fixture
def spool(tmp_path, monkeypatch):
    monkeypatch.setattr(uplink, "RETRY_S", (0.01, 0.01))
    monkeypatch.setattr(uplink, "HEARTBEAT_S", 0.05)
    with closing(Spool(tmp_path)) as opened:
        yield opened


@contextmanager
def sending(spool, answer=lambda batch: "ack"):
    with server(answer) as far, running(spool, uplink.Uplink(spool, far.url, "token").run):
        yield far


def holds(batch, payload):
    return payload.hex() in [frame[3] for frame in batch["frames"]]


def test_a_frame_that_the_server_calls_invalid_costs_only_itself(spool):
    spooled(spool, *STATUSES)
    with sending(spool, lambda batch: 1007 if holds(batch, status(5)) else "ack") as far:
        eventually(lambda: {"refused_frame": 1} in [batch["faults"] for batch in far.taken])
    assert far.payloads() == STATUSES[:5] + STATUSES[6:]


@pytest.mark.parametrize("answer", [lambda batch: 1007, lambda batch: 1013 if batch["frames"] else "ack"])
def test_nothing_is_dropped_for_a_fault_of_the_server(spool, answer):
    spooled(spool, *STATUSES)
    with sending(spool, answer) as far:
        eventually(lambda: len(far.seen) > 10)
        far.answer = lambda batch: "ack"
        eventually(lambda: not spool.depth)
    assert far.payloads() == STATUSES


@pytest.mark.parametrize("answer", ["ignore", 1011, 1013])
@pytest.mark.parametrize("stuck", [status(1), alarm(1)], ids=["ordinary", "alarm"])
def test_an_alarm_passes_a_batch_that_is_never_acknowledged(spool, monkeypatch, answer, stuck):
    monkeypatch.setattr(uplink, "ALARM_TIMEOUT_S", 0.2)
    monkeypatch.setattr(uplink, "REPLY_TIMEOUT_S", 3600)
    spooled(spool, stuck)
    with sending(spool, lambda batch: answer if holds(batch, stuck) else "ack") as far:
        eventually(lambda: far.seen)
        spooled(spool, alarm(2))
        eventually(lambda: far.payloads() == [alarm(2)])


def test_a_thread_that_fails_is_restarted_and_staff_are_told(spool):
    failures = [RuntimeError("unforeseen")]

    def report():
        if failures:
            raise failures.pop()
        return {}

    spooled(spool, alarm(1))
    with server() as far, running(spool, uplink.Uplink(spool, far.url, "token", report).run) as stopped:
        eventually(lambda: far.payloads() == [alarm(1)])
        assert (stopped.is_set(), far.taken[0]["warnings"]) == (False, [RESTARTED])


def received(spool, samples):
    receiver = Receiver(spool, escaped=False)
    for packet in packets(samples):
        wire = frames.encode(xbee.receive(SOURCE, codec.encode(packet)), escaped=False)
        receiver.feed(wire * 2, packet.ticks_ms / 1000)
    receiver.save()


def test_a_fall_behind_a_backlog_is_in_the_first_batch_as_a_preview(spool):
    spooled(spool, *STATUSES * 100)
    received(spool, topple())
    with sending(spool) as far:
        eventually(lambda: not spool.depth)
    previews = far.taken[0]["previews"]
    heard = map(reading, previews)
    assert [fall.at_ticks_ms for fall in FallFinder().feed(list(heard))] == [6000]
    assert previews == far.frames("previews")
    assert len(previews) == len({frame[3] for frame in previews})
    assert {frame[3] for frame in previews} < {frame[3] for frame in far.frames()}


@pytest.mark.parametrize(
    ("backlog", "samples"), [(100, walk([(40, 0)], steps_per_s=2.5)), (0, topple(10))], ids=["walk", "live"]
)
def test_no_preview_is_sent_without_a_tilt_or_without_a_backlog(spool, backlog, samples):
    spooled(spool, *STATUSES * backlog)
    received(spool, samples)
    with sending(spool) as far:
        eventually(lambda: not spool.depth)
    assert far.frames()
    assert not any("previews" in batch or "warnings" in batch for batch in far.taken)


def test_a_server_of_the_first_release_gets_every_frame_and_a_message(spool, caplog):
    spooled(spool, *STATUSES)
    with server() as far:
        far.greeting = {}
        with running(spool, uplink.Uplink(spool, far.url, "token").run):
            eventually(lambda: far.payloads() == STATUSES)
    assert far.taken[0]["radio_warnings"] == [uplink.OLD_SERVER]
    assert caplog.messages.count(uplink.OLD_SERVER) == 1
