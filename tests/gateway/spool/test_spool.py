import sqlite3
import time
from contextlib import closing

import pytest

from gateway import clock
from gateway.spool import BATCH_FRAMES, Arrival, Spool, SpoolError
from tests.kit.gateway import drained


def arrivals(*payloads, urgent=False):
    return [Arrival(clock.uptime_s(), "0013A20041B2C3D4", payload, urgent) for payload in payloads]


def payloads(batch):
    return [frame.payload for frame in batch.frames]


def test_a_batch_stays_the_same_across_a_restart_until_it_is_acknowledged(tmp_path):
    with closing(Spool(tmp_path)) as spool:
        spool.add(arrivals(b"a", b"b"), {"corrupt_frame": 2})
        first = spool.batch()
        spool.add(arrivals(b"c"), {"corrupt_frame": 1})
    with closing(Spool(tmp_path)) as spool:
        assert spool.batch() == first
        assert (payloads(first), first.faults, spool.depth) == ([b"a", b"b"], {"corrupt_frame": 2}, 3)
        spool.acknowledge(first.id)
        second = spool.batch()
        assert (payloads(second), second.faults, spool.depth) == ([b"c"], {"corrupt_frame": 1}, 1)
        assert second.id != first.id


def test_an_alarm_overtakes_the_backlog_and_a_batch_that_is_unanswered(tmp_path):
    with closing(Spool(tmp_path)) as spool:
        spool.add(arrivals(*[b"old"] * 2000), {})
        unanswered = spool.batch()
        spool.add(arrivals(b"alarm", urgent=True), {})
        urgent = spool.batch()
        assert payloads(urgent) == [b"alarm"]
        assert spool.batch() == urgent
        spool.acknowledge(urgent.id)
        assert spool.batch() == unanswered
        assert len(unanswered.frames) == BATCH_FRAMES


def test_a_full_spool_drops_the_oldest_but_no_alarm_and_says_so(tmp_path):
    with closing(Spool(tmp_path, max_frames=3)) as spool:
        spool.add(arrivals(b"alarm", urgent=True) + arrivals(b"1", b"2", b"3", b"4"), {})
        assert drained(spool) == ([b"alarm", b"3", b"4"], {"spool_overflow": 2})


def test_the_servers_time_mends_frames_stamped_under_a_wrong_clock(tmp_path, monkeypatch):
    true_s = time.time()
    with monkeypatch.context() as patch:
        patch.setattr(time, "time", lambda: 1000.0)
        spool = Spool(tmp_path)
    with closing(spool):
        spool.add([Arrival(clock.uptime_s() - 60, "0013A20041B2C3D4", b"a")], {})
        assert not spool.batch().frames[0].confirmed
        spool.set_time(true_s, clock.uptime_s())
        (frame,) = spool.batch().frames
        assert frame.confirmed
        assert frame.received_ms / 1000 == pytest.approx(true_s - 60, abs=5)


def test_frames_from_before_a_power_cut_keep_their_own_clock(tmp_path, monkeypatch):
    with closing(Spool(tmp_path)) as spool:
        spool.add(arrivals(b"a"), {})
        before = spool.batch()
    monkeypatch.setattr(clock, "epoch", lambda: "another boot")
    with closing(Spool(tmp_path)) as spool:
        spool.set_time(time.time(), 5.0)
        assert spool.batch() == before


def test_a_spool_in_use_or_from_a_later_release_is_refused(tmp_path):
    with closing(Spool(tmp_path)), pytest.raises(SpoolError, match="another gateway"):
        Spool(tmp_path)
    with closing(sqlite3.connect(tmp_path / "spool.db")) as db:
        db.execute("PRAGMA user_version = 99")
    with pytest.raises(SpoolError, match="later release"):
        Spool(tmp_path)
