"""Crashes, failing estimators and backlogs, with the pipeline driven by hand."""

import json
import random
import re
import time
import uuid
from concurrent.futures import ThreadPoolExecutor
from itertools import cycle

import pytest
from sqlalchemy import Engine, event, select
from sqlalchemy.exc import OperationalError

from estimators.tracker import Tracker
from gateway.packets import bodies, codec
from server.ingest.alarms import PendingAlarm, raise_some
from server.ingest.gateway_batch import Batch
from server.ingest.intake import accept
from server.live.resident import LiveResident
from server.pipeline import processor as pipeline
from server.pipeline import state_cache
from server.store import (
    absences,
    alerts,
    assignments,
    devices,
    faults,
    floors,
    gateways,
    home,
    journal,
    overview,
    partitions,
    rows,
    schema,
)
from server.store.alarms import Alarm
from server.store.database import now_ms
from tests.kit.home import BEACON, WEARABLE, heard, summary
from tests.kit.walks import plan, room
from tests.server.pipeline.test_results import BOOT, walk_square

OTHER = "0013A20041000009"


@pytest.fixture
def deliver(database):
    with database.write() as db:
        home.init_time_zone(db, "UTC")
        token = gateways.token_for(db, "Main")
        for address in (WEARABLE, OTHER):
            resident = rows.add(db, schema.residents, {"name": address, "simulated": False})
            assignments.add(db, resident.id, devices.register(db, "wearable", address, {}).id, 0)

    def send(frames):
        for start in range(0, len(frames), 500):
            accept(database, token, Batch(id=uuid.uuid4().hex, frames=frames[start : start + 500]), now_ms())

    return send


def in_batches_of(count, monkeypatch):
    monkeypatch.setattr(journal, "ROW_READINGS", count)
    monkeypatch.setattr(pipeline, "BATCH_READINGS", 1)


def drain(database):
    processor = pipeline.Processor(database)
    while processor.process(now_ms()):
        pass


def lose_connection(*_):
    raise OperationalError("", None, OSError("the connection is lost"))


def stored(database, resident_id):
    with database.read() as db:
        return [
            sorted(
                db.execute(
                    select(*(c for c in table.c if not c.foreign_keys)).where(
                        table.c.resident_id == resident_id
                    )
                )
            )
            for table in (schema.minutes, schema.positions)
        ]


@pytest.mark.parametrize("save_after", [1, 100, 10_000])
def test_restarts_and_failed_commits_change_no_result(database, deliver, monkeypatch, save_after):
    monkeypatch.setattr(state_cache, "SAVE_AFTER_READINGS", save_after)
    with database.write() as db:
        floor = floors.add(db, "Ground", plan(room("Hall", -20, -20, 20, 20)))
        devices.register(db, "beacon", BEACON, {"floor_id": floor.id, "x": 5, "y": 5})
    packets = list(walk_square("samples"))
    deliver([heard(BOOT, packet.ticks_ms, packet.body) for packet in packets])
    drain(database)

    in_batches_of(37, monkeypatch)
    deliver([heard(BOOT, packet.ticks_ms, packet.body, device=OTHER) for packet in packets])
    processor = pipeline.Processor(database)
    for turn in range(len(packets) // 37 + len(packets) // 500 + 1):
        if turn % 5 == 4:
            processor = pipeline.Processor(database)
        if turn % 7 == 6:
            with monkeypatch.context() as patch:
                patch.setattr(partitions, "advance", lose_connection)
                with pytest.raises(OperationalError):
                    processor.process(now_ms())
        processor.process(now_ms())
    assert stored(database, 2) == stored(database, 1)
    assert sum(minute.steps for minute in stored(database, 2)[0]) == 112


def test_a_packet_that_breaks_an_estimator_is_set_aside_and_the_rest_go_on(database, deliver, monkeypatch):
    reckoned = Tracker.reckoned

    def fragile(self, t, east_m, north_m, steps, site):
        events = reckoned(self, t, east_m, north_m, steps, site)
        if east_m == 2:
            raise ArithmeticError("boom")
        return events

    monkeypatch.setattr(Tracker, "reckoned", fragile)
    deliver(
        [heard(BOOT, n * 1000, summary(n, east=n)) for n in (1, 2, 3)]
        + [heard(BOOT, 0, summary(east=9), device=OTHER)]
    )
    pipeline.Processor(database).process(now_ms())
    assert [[position.x for position in stored(database, resident)[1]] for resident in (1, 2)] == [
        [1, 3],
        [9],
    ]
    with database.read() as db:
        assert [(fault.kind, fault.count) for fault in faults.page(db, None, 10)] == [("set_aside", 1)]
        assert [
            codec.decode_packet(data).ticks_ms for data in db.scalars(select(schema.set_aside.c.payload))
        ] == [2000]


def test_an_alarm_overtakes_a_backlog_without_disturbing_it(database, deliver):
    backlog = [heard(BOOT, n * 1000, summary(0, east=n)) for n in range(1200)]
    deliver([*backlog, heard(BOOT, 1_200_000, bodies.Alarm("button", 1_200_000))])
    with database.read() as db:
        assert [alert.kind for alert in alerts.open_now(db)] == ["button"]
    drain(database)
    assert [position.x for position in stored(database, 1)[1]] == list(range(1, 1200))


def test_state_that_another_release_saved_does_not_stop_a_wearable(database, deliver):
    deliver([heard(BOOT, 1000, summary(1))])
    pipeline.Processor(database).process(now_ms())
    with database.write() as db:
        db.execute(schema.checkpoints.update().values(estimators=b'{"shape": "different"}'))
    deliver([heard(BOOT, 2000, summary(2))])
    pipeline.Processor(database).process(now_ms())
    assert [minute.steps for minute in stored(database, 1)[0]] == [2]


def test_processes_that_both_think_a_partition_is_theirs_change_no_result(database, deliver, monkeypatch):
    packets = list(walk_square("steps"))
    deliver([heard(BOOT, packet.ticks_ms, packet.body) for packet in packets])
    drain(database)

    in_batches_of(5, monkeypatch)
    deliver([heard(BOOT, packet.ticks_ms, packet.body, device=OTHER) for packet in packets])
    for processor in cycle([pipeline.Processor(database), pipeline.Processor(database)]):
        if not all([processor.process(now_ms()), processor.process(now_ms())]):
            break
    assert stored(database, 2) == stored(database, 1)
    assert len(stored(database, 2)[1]) > 100


def test_a_process_takes_only_the_packets_of_its_partitions(database, deliver):
    deliver([heard(BOOT, 1000, summary(1), device=device) for device in (WEARABLE, OTHER)])
    processor, share = pipeline.Processor(database), {partitions.partition_of(OTHER)}
    assert list(json.loads(processor.process(now_ms(), share).residents)) == ["2"]
    assert processor.process(now_ms(), share) is None
    assert list(json.loads(processor.process(now_ms()).residents)) == ["1"]


@pytest.mark.parametrize("database_url", ["postgresql"], indirect=True)
def test_one_fall_through_two_wearables_and_two_processes_is_one_alert(database, deliver, monkeypatch):
    with database.write() as db:
        db.execute(schema.assignments.update().values(resident_id=1))
    alarms = [Alarm(address, 1, 1000, "fall", now_ms()) for address in (WEARABLE, OTHER)]

    reaching = alerts.lasting_until
    monkeypatch.setattr(
        alerts, "lasting_until", lambda *arguments: (reaching(*arguments), time.sleep(0.3))[0]
    )
    with ThreadPoolExecutor() as threads:
        list(threads.map(lambda alarm: raise_some(database, [PendingAlarm(alarm, None, (), 0)]), alarms))
    with database.read() as db:
        assert [(alert.kind, alert.occurrences) for alert in alerts.open_now(db)] == [("fall", 2)]


@pytest.mark.parametrize("kind", ["samples", "steps"])
def test_repeats_of_any_age_change_no_result(database, deliver, kind):
    with database.write() as db:
        floor = floors.add(db, "Ground", plan(room("Hall", -20, -20, 20, 20)))
        devices.register(db, "beacon", BEACON, {"floor_id": floor.id, "x": 5, "y": 5})
    chance, packets = random.Random(0), list(walk_square(kind))
    once, repeated = (
        [heard(BOOT, p.ticks_ms, p.body, device=d, via=BEACON) for p in packets] for d in (WEARABLE, OTHER)
    )
    for index in sorted(chance.sample(range(1, len(repeated)), 20), reverse=True):
        repeated[index:index] = repeated[max(index - chance.choice([1, 3, 200]), 0) : index]
    deliver(once + repeated)
    drain(database)
    assert stored(database, 2) == stored(database, 1)
    assert len(stored(database, 2)[1]) > 20


def test_what_the_feed_gets_from_memory_is_what_a_snapshot_reads(database, deliver):
    processor = pipeline.Processor(database)

    def check(*frames, now=None):
        deliver(list(frames))
        (sent,) = json.loads(processor.process(now or now_ms()).residents).values()
        with database.read() as db:
            expected = LiveResident.from_row(*overview.load(db, now or now_ms(), [1]))
        assert sent == expected.model_dump(mode="json")
        return expected

    check(heard(BOOT, 1000, summary(1, east=1)))
    assert check(heard(BOOT, 2001, summary(2, east=2.5)), heard(BOOT, 2002, bodies.Status(9, "1.0.0"))).trail
    with database.write() as db:
        rows.change(db, schema.residents, 1, {"name": "Ada"})
        absences.add(db, 1, soon := now_ms() + 60_000, None, None)
    assert (shown := check(heard(BOOT, 3000, summary(3, east=3)))).name == "Ada"
    assert not shown.away
    assert check(heard(BOOT, 4000, summary(4, east=4)), now=soon).away


def test_a_batch_reads_no_set_up_that_has_not_changed(database, deliver):
    processor, statements = pipeline.Processor(database), []
    deliver([heard(BOOT, 1000, summary(1))])
    processor.process(now_ms())
    deliver([heard(BOOT, 2000, summary(2))])

    def note(_connection, _cursor, statement, *_):
        statements.append(statement)

    event.listen(Engine, "before_cursor_execute", note)
    try:
        assert processor.process(now_ms()).residents
    finally:
        event.remove(Engine, "before_cursor_execute", note)
    assert any("FROM journal" in each for each in statements)
    assert not [
        each for each in statements if re.search("FROM (devices|residents|rule_settings|absences|home)", each)
    ]
