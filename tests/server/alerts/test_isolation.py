"""A bad wearable, saved state, gateway or clock costs only itself."""

import pytest

from server.pipeline.processor import Processor
from server.store import faults, gateways, presence, schema
from tests.kit.home import heard, summary
from tests.kit.ward import BED, CHAIR, HALL, OFFICE, TOILET, Ward

HOUR_MS, YEAR_MS = 3_600_000, 365 * 86_400_000


def reported_ms(ward):
    with ward.database.read() as db:
        return [row.reported_ms for row in db.execute(schema.presence.select().order_by("resident_id"))]


def second_gateway(ward):
    with ward.database.write() as db:
        return gateways.token_for(db, "Annex")


@pytest.mark.parametrize(
    ("table", "spoilt"),
    [
        (schema.checkpoints, {"clocks": b"\x00rubbish"}),
        (schema.checkpoints, {"estimators": b"[]"}),
        (schema.devices, {"calibration": {"compass": 3}}),
        (schema.presence, {"situation": {"time_ms": "never"}}),
    ],
    ids=["clocks", "estimators", "calibration", "situation"],
)
def test_what_cannot_be_read_starts_afresh(open_ward, table, spoilt):
    ward = open_ward(residents=2)
    ward.wait(2)
    with ward.database.write() as db:
        db.execute(table.update().where(next(iter(table.primary_key)) == 1).values(spoilt))
    ward.restart()
    ward.wait(1)
    assert reported_ms(ward) == [ward.now_ms] * 2


def test_results_that_cannot_be_stored_are_set_aside_for_that_wearable_alone(database, monkeypatch):
    ward, record = Ward(database, residents=3), presence.record
    monkeypatch.setattr(
        presence,
        "record",
        lambda db, found: record(
            db, [row._replace(worn=None) if row.resident_id == 2 else row for row in found]
        ),
    )
    ward.wait(7)
    assert [time_ms == ward.now_ms for time_ms in reported_ms(ward)] == [True, False, True]
    assert [(alert.kind, alert.resident_id) for alert in ward.alerts()] == [("silent", 2)]


@pytest.mark.parametrize("damage", [lambda row: b"\x01", lambda row: row[:-1] + bytes([row[-1] ^ 1])])
def test_a_damaged_journal_row_costs_only_itself_and_is_counted(ward, damage):
    ward.send(heard(ward.boot_ms, 31_000, summary(), device=ward.ada.address))
    with ward.database.write() as db:
        last = db.execute(schema.journal.select().order_by(schema.journal.c.id.desc())).first()
        db.execute(
            schema.journal.update()
            .where(schema.journal.c.id == last.id)
            .values(readings=damage(last.readings))
        )
    ward.wait(0.5)
    assert reported_ms(ward) == [ward.now_ms]
    with ward.database.read() as db:
        assert [fault.kind for fault in faults.page(db, None, 9)] == ["set_aside"]


def test_one_gateways_backlog_hides_nobodys_silence_behind_another(open_ward, monkeypatch):
    ward = open_ward(residents=2)
    annex, bo = second_gateway(ward), ward.wearers.pop()
    ward.wait(2)
    ward.ada.heard = False
    monkeypatch.setattr(Processor, "process", lambda *_: None)
    for minute in range(6):
        ward.send(*bo.frames(ward.boot_ms, ward.boot_ms + 200_000 + minute), token=annex, spool_depth=50_000)
        ward.wait(1)
    assert ("silent", 1) in [(alert.kind, alert.resident_id) for alert in ward.alerts()]


@pytest.mark.parametrize("restart", [False, True])
def test_minutes_that_a_second_gateway_delivers_after_newer_ones_raise_their_alert_late(database, restart):
    ward = Ward(database)
    annex = second_gateway(ward)
    ward.wait(1)
    held, hear = [], ward._hear
    ward._hear, entered_ms = held.extend, ward.now_ms
    ward.walk(HALL, OFFICE)
    ward.wait(4)
    ward.walk(HALL, CHAIR)
    ward._hear = hear
    ward.wait(2)
    if restart:
        ward.restart()
    ward.send(*held, token=annex)
    ward.seconds(5)
    (alert,) = ward.alerts()
    assert (alert.kind, alert.late, alert.position["room"]) == ("off_limits", True, "Office")
    assert entered_ms < alert.since_ms < alert.ended_ms - 4 * 60_000 + 10_000
    assert reported_ms(ward) == [ward.now_ms]
    with database.read() as db:
        assert max(row.x for row in db.execute(schema.positions.select())) > 21
        assert db.execute(schema.presence.select()).one().position["room"] == "Bedroom"


@pytest.mark.parametrize("step_ms", [-HOUR_MS, HOUR_MS, -YEAR_MS, YEAR_MS])
def test_timers_run_on_through_a_step_of_the_clock(database, step_ms):
    ward = Ward(database, residents=2)
    ward.choose("bathroom", after_s=360)
    ward.wait(2)
    ward.walk(TOILET)
    ward.wearers[1].heard = False
    ward.wait(2)
    ward.step_clock(step_ms)
    ward.wait(2.5)
    assert ward.kinds() == []
    ward.wait(2)
    assert sorted(ward.kinds()) == ["bathroom", "silent"]
    assert reported_ms(ward)[0] == ward.now_ms
    assert reported_ms(ward)[1] == pytest.approx(ward.now_ms - 6.5 * 60_000, abs=10_000)


def test_times_that_a_wrong_clock_left_in_the_future_are_mended(ward):
    ward.now_ms, ward.boot_ms = ward.now_ms + YEAR_MS, ward.boot_ms + YEAR_MS
    ward.wait(1.5)
    ward.alarm("button")
    ward.now_ms, ward.boot_ms = ward.now_ms - YEAR_MS, ward.boot_ms - YEAR_MS
    ward.wait(0.5)
    assert reported_ms(ward) == [ward.now_ms]
    assert ward.alerts()[0].raised_ms <= ward.now_ms
    ward.walk(HALL, OFFICE)
    ward.wait(1)
    assert ward.kinds() == ["button", "off_limits"]


@pytest.mark.parametrize(("aside_m", "kinds"), [(0, []), (1.4, ["no_movement"])])
def test_motionless_for_hours_at_night_is_calm_only_when_surely_in_bed(open_ward, aside_m, kinds):
    ward = open_ward("2026-06-01 00:30", place=(BED[0] + aside_m, BED[1]))
    ward.ada.counts = 0
    ward.wait(200)
    assert [(alert.kind, "on the floor" in alert.reason) for alert in ward.alerts()] == [
        (k, True) for k in kinds
    ]
