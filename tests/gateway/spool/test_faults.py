"""Damage to a row, to the file, and a disk that takes no more."""

import random
import sqlite3
from contextlib import closing

import pytest

from gateway import clock
from gateway.spool import Spool
from gateway.spool.spool import SET_ASIDE, UNWRITABLE
from server.ingest.gateway_batch import Batch
from tests.kit.gateway import alarm, drained, spooled, status, unwritable

STATUSES = [status(number) for number in range(600)]


@pytest.fixture
def eager(monkeypatch):
    monkeypatch.setattr("gateway.spool.spool.CHECK_EVERY_S", 0)


def filled(folder, *payloads):
    with closing(Spool(folder)) as spool:
        spooled(spool, *payloads)
    return folder / "spool.db"


def changed(file, script):
    with closing(sqlite3.connect(file)) as db:
        db.executescript(script)


def salvaged(spool):
    spool.batch()
    for thread in spool._salvagers:
        thread.join()
    return drained(spool)


@pytest.mark.parametrize(
    "damage",
    [
        "source = '0013A20041B2C3Dt'",
        "source = '0013A20041B2C3D5'",
        "source = CAST(x'ff' AS TEXT)",
        "source = NULL",
        "payload = x'0110'",
        "payload = 'text'",
        "payload = zeroblob(5000)",
        "uptime_s = uptime_s + 32",
        "uptime_s = 9e999",
        "uptime_s = NULL",
        "epoch = 65",
        "epoch = 'a'",
    ],
)
def test_a_damaged_row_is_counted_and_skipped(tmp_path, damage):
    changed(filled(tmp_path, *STATUSES[:3]), f"UPDATE frames SET {damage} WHERE id = 2")
    with closing(Spool(tmp_path)) as spool:
        assert drained(spool) == ([status(0), status(2)], {"damaged_frame": 1})


@pytest.mark.parametrize(
    "damage",
    [
        "UPDATE frames SET batch = 'No Id' WHERE id = 2",
        "UPDATE frames SET batch = x'ff', urgent = NULL",
        "UPDATE frames SET uptime_s = NULL WHERE urgent",
        "UPDATE epochs SET offset_s = 'x'",
        "UPDATE epochs SET offset_s = 1e300, name = 'earlier'",
        "INSERT INTO faults VALUES ('Noise byte', '', 1), ('a', '', -1), ('b', x'00', 1), (NULL, NULL, NULL)",
        "DROP TABLE checksums; DROP TRIGGER frames_delete",  # as release 0.1.0 wrote it
    ],
)
def test_other_damage_costs_no_frame_and_makes_no_invalid_batch(tmp_path, damage):
    changed(filled(tmp_path, *STATUSES[:2], alarm(9)), damage)
    with closing(Spool(tmp_path)) as spool:
        sent = []
        for _ in range(5):
            batch = spool.batch()
            frames = [(f.received_ms, f.confirmed, f.source, f.payload.hex()) for f in batch.frames]
            Batch(id=batch.id, frames=frames, faults=batch.faults)
            assert all(0 < frame.received_ms < 2**42 for frame in batch.frames)
            sent += [frame.payload for frame in batch.frames]
            spool.acknowledge(batch.id)
        assert (sorted(sent), spool.depth, batch.faults) == (sorted([*STATUSES[:2], alarm(9)]), 0, {})


def test_the_first_release_can_still_write_the_file(tmp_path):
    changed(
        filled(tmp_path, status(1)),
        "DELETE FROM frames; INSERT INTO frames VALUES (NULL, 1, 5.0, '0013A20041B2C3D4', x'07', 0, NULL)",
    )
    with closing(Spool(tmp_path)) as spool:
        assert drained(spool) == ([b"\x07"], {})


def overwritten(file, start, length):
    with file.open("r+b") as opened:
        opened.seek(start)
        opened.write(random.Random(0).randbytes(length))


@pytest.mark.parametrize(
    ("damage", "least_saved"),
    [
        pytest.param(lambda file: overwritten(file, 0, 4096), 0, id="its header"),
        pytest.param(lambda file: overwritten(file, 12 * 4096, 4096), 450, id="a page"),
        pytest.param(lambda file: file.write_bytes(file.read_bytes()[:-8192]), 400, id="cut short"),
        pytest.param(lambda file: changed(file, "DROP TABLE epochs"), 600, id="a table"),
    ],
)
def test_a_damaged_file_is_set_aside_and_its_alarm_saved(tmp_path, eager, damage, least_saved):
    damage(filled(tmp_path, alarm(700), *STATUSES))
    with closing(Spool(tmp_path)) as spool:
        payloads, faults = salvaged(spool)
        assert (payloads[0], faults["damaged_spool"]) == (alarm(700), 1)
        assert len(set(payloads)) == len(payloads) > least_saved
        assert spooled(spool, status(1))  # on disk again
    assert (tmp_path / "damaged-1.db").exists()


@pytest.mark.parametrize("seed", range(8))
def test_flipped_bits_anywhere_cost_few_frames_and_no_later_alarm(tmp_path, eager, seed):
    file, chance = filled(tmp_path, *STATUSES), random.Random(seed)
    data = bytearray(file.read_bytes())
    for _ in range(10):
        data[chance.randrange(len(data))] ^= 1 << chance.randrange(8)
    file.write_bytes(data)
    with closing(Spool(tmp_path)) as spool:
        spooled(spool, alarm(700))
        payloads, _ = salvaged(spool)
    assert alarm(700) in payloads
    assert len(set(payloads) & set(STATUSES)) > 400


@pytest.mark.parametrize("damage", [lambda file: overwritten(file, 8192, 40_000), lambda file: file.unlink()])
def test_damage_while_running_is_noticed(tmp_path, eager, damage):
    file = filled(tmp_path, *STATUSES)
    with closing(Spool(tmp_path)) as spool:
        spooled(spool, alarm(700))
        damage(file)
        assert alarm(700) in salvaged(spool)[0]
        assert (spool.warnings.current(), spooled(spool, status(1))) == ([SET_ASIDE], True)


def test_the_warning_lasts_a_day_and_outlasts_a_restart(tmp_path, monkeypatch):
    (tmp_path / "spool.db").write_bytes(b"no database" * 100)
    Spool(tmp_path).close()
    now_s = clock.uptime_s()
    with closing(Spool(tmp_path)) as spool:
        for hours, expected in (23, [SET_ASIDE]), (25, []):
            monkeypatch.setattr(clock, "uptime_s", lambda hours=hours: now_s + hours * 3600)
            assert spool.warnings.current() == expected


@pytest.mark.parametrize("at_start", [False, True])
def test_an_unwritable_file_gives_each_frame_once_and_in_order(tmp_path, monkeypatch, at_start):
    filled(tmp_path, *STATUSES[:250], alarm(700))
    spool = None if at_start else Spool(tmp_path)
    with unwritable(tmp_path):
        spool = spool or Spool(tmp_path)
        assert not spooled(spool, status(250), alarm(701))
        assert (spool.depth, spool.warnings.current()) == (253, [UNWRITABLE])
        assert drained(spool) == ([alarm(700), alarm(701), *STATUSES[:251]], {})
        spooled(spool, status(251))
    monkeypatch.setattr("gateway.spool.spool.CHECK_EVERY_S", 0)
    with closing(spool):
        assert (spooled(spool, status(252)), spool.warnings.current()) == (True, [])
    with closing(Spool(tmp_path)) as spool:
        assert drained(spool) == (STATUSES[251:253], {})


def test_memory_that_is_full_keeps_its_alarms(tmp_path):
    with closing(Spool(tmp_path, max_frames=3)) as spool, unwritable(tmp_path):
        spooled(spool, alarm(700), *STATUSES[:4])
        assert drained(spool) == ([alarm(700), *STATUSES[2:4]], {"spool_overflow": 2})
