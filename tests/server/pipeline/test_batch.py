"""Crashes, failing estimators and backlogs, with the pipeline driven by hand."""

import time
import uuid
from concurrent.futures import ThreadPoolExecutor
from itertools import cycle

import pytest
from sqlalchemy import select
from sqlalchemy.exc import OperationalError

from estimators.tracker import Tracker
from gateway.packets import bodies
from server.ingest.alarms import Found, raise_some
from server.ingest.batch import Batch
from server.ingest.intake import accept
from server.pipeline import batch, checkpoints
from server.store import (
    alerts,
    assignments,
    devices,
    floors,
    gateways,
    home,
    journal,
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
    monkeypatch.setattr(checkpoints, "SAVE_AFTER_ENTRIES", save_after)
    with database.write() as db:
        floor = floors.add(db, "Ground", plan(room("Hall", -20, -20, 20, 20)))
        devices.register(db, "beacon", BEACON, {"floor_id": floor.id, "x": 5, "y": 5})
    packets = list(walk_square("samples"))
    deliver([heard(BOOT, packet.ticks_ms, packet.body) for packet in packets])
    processor = batch.Processor(database)
    while processor.process(now_ms()):
        pass

    deliver([heard(BOOT, packet.ticks_ms, packet.body, device=OTHER) for packet in packets])
    monkeypatch.setattr(batch, "BATCH_ENTRIES", 37)
    for turn in range(len(packets) // 37 + 1):
        if turn % 5 == 4:
            processor = batch.Processor(database)
        if turn % 7 == 6:
            with monkeypatch.context() as patch:
                patch.setattr(journal, "finish", lose_connection)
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
    batch.Processor(database).process(now_ms())
    assert [[position.x for position in stored(database, resident)[1]] for resident in (1, 2)] == [
        [1, 3],
        [9],
    ]
    with database.read() as db:
        assert [(fault.kind, fault.count) for fault in gateways.fault_page(db, None, 10)] == [
            ("set_aside", 1)
        ]
        assert db.scalars(
            select(schema.journal.c.ticks_ms).where(schema.journal.c.error.is_not(None))
        ).all() == [2000]


def test_an_alarm_overtakes_a_backlog_without_disturbing_it(database, deliver):
    backlog = [heard(BOOT, n * 1000, summary(0, east=n)) for n in range(1200)]
    deliver([*backlog, heard(BOOT, 1_200_000, bodies.Alarm("button", 1_200_000))])
    with database.read() as db:
        assert [alert.kind for alert in alerts.open_now(db)] == ["button"]
    processor = batch.Processor(database)
    while processor.process(now_ms()):
        pass
    assert [position.x for position in stored(database, 1)[1]] == list(range(1, 1200))


def test_state_that_another_release_saved_does_not_stop_a_wearable(database, deliver):
    deliver([heard(BOOT, 1000, summary(1))])
    batch.Processor(database).process(now_ms())
    with database.write() as db:
        db.execute(schema.wearer_states.update().values(estimators=b'{"shape": "different"}'))
    deliver([heard(BOOT, 2000, summary(2))])
    batch.Processor(database).process(now_ms())
    assert [minute.steps for minute in stored(database, 1)[0]] == [2]


def test_processes_that_both_think_a_lane_is_theirs_change_no_result(database, deliver, monkeypatch):
    packets = list(walk_square("steps"))
    deliver([heard(BOOT, packet.ticks_ms, packet.body) for packet in packets])
    batch.Processor(database).process(now_ms())

    deliver([heard(BOOT, packet.ticks_ms, packet.body, device=OTHER) for packet in packets])
    monkeypatch.setattr(batch, "BATCH_ENTRIES", 5)
    for processor in cycle([batch.Processor(database), batch.Processor(database)]):
        if not all([processor.process(now_ms()), processor.process(now_ms())]):
            break
    assert stored(database, 2) == stored(database, 1)
    assert len(stored(database, 2)[1]) > 100


def test_a_process_takes_only_the_packets_of_its_lanes(database, deliver):
    deliver([heard(BOOT, 1000, summary(1), device=device) for device in (WEARABLE, OTHER)])
    processor, share = batch.Processor(database), {partitions.partition_of(OTHER)}
    assert [resident.id for resident in processor.process(now_ms(), share).residents] == [2]
    assert processor.process(now_ms(), share) is None
    assert [resident.id for resident in processor.process(now_ms()).residents] == [1]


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
        list(threads.map(lambda alarm: raise_some(database, [Found(alarm, None, (), 0)]), alarms))
    with database.read() as db:
        assert [(alert.kind, alert.occurrences) for alert in alerts.open_now(db)] == [("fall", 2)]
