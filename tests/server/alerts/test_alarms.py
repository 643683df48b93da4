"""Falls and calls ring whoever sends them, and whatever else is broken."""

import json
import threading
from contextlib import nullcontext

import pytest
from sqlalchemy import text

from gateway.packets import bodies
from server.alerts import alarms
from server.pipeline.processor import Processor
from server.store import devices, journal, schema
from server.store.database import now_ms
from tests.kit.home import BEACON, heard, reading, summary
from tests.kit.waiting import eventually
from tests.kit.ward import Ward

STRANGER = "0013A200DEAD0001"


def press(ward, device=None, boot_ms=None, cause="button", **more):
    boot_ms = boot_ms or ward.boot_ms
    ticks_ms = ward.now_ms - boot_ms
    return heard(boot_ms, ticks_ms, bodies.Alarm(cause, ticks_ms), device=device or ward.ada.address, **more)


@pytest.mark.parametrize("registered", [False, True])
def test_a_wearable_that_nobody_has_rings_with_its_place(database, registered):
    ward = Ward(database)
    with database.write() as db:
        devices.register(db, "beacon", BEACON, {"floor_id": 1, "x": 10, "y": 3})
        if registered:
            devices.register(db, "wearable", STRANGER, {})
    sightings = bodies.Sightings((bodies.HeardBeacon(0, BEACON, -55),))
    ward.send(heard(ward.boot_ms, ward.now_ms - ward.boot_ms - 3000, sightings, device=STRANGER))
    ward.send(press(ward, STRANGER), press(ward, STRANGER))
    (alert,) = ward.alerts()
    assert (alert.subject_name, alert.resident_id, alert.occurrences) == (STRANGER, None, 1)
    assert (alert.position["room"], alert.position["floor"]) == ("Toilet", "Ground")
    assert ("No resident has it" if registered else "not registered") in alert.reason


def test_strangers_cannot_flood_the_screen_or_hide_a_resident(ward):
    ward.send(*(press(ward, f"0013A200DEAD{n:04X}") for n in range(60)), press(ward))
    found = ward.alerts()
    assert [alert.resident_id for alert in found] == [1, *[None] * alarms.MAX_UNKNOWN_RINGING]
    assert sum(alert.occurrences for alert in found) == 61
    ward.acknowledge()
    ward.send(press(ward, "0013A200BEEF0000"))
    assert (ward.alerts()[-1].subject_name, ward.alerts()[-1].state) == ("0013A200BEEF0000", "raised")


def test_a_call_after_a_reboot_with_the_same_id_and_ticks_is_not_merged_into_a_resolved_alert(ward):
    ward.send(first := press(ward, boot_ms=ward.now_ms - 5000))
    ward.resolve()
    ward.now_ms += 20_000
    ward.send(first)
    assert len(ward.alerts()) == 1
    ward.send(press(ward, boot_ms=ward.now_ms - 5000))
    assert [(alert.state, alert.occurrences) for alert in ward.alerts()] == [("resolved", 1), ("raised", 1)]


def test_a_reboot_with_the_same_id_is_followed_within_three_reports(open_ward):
    ward = open_ward()
    ward.boot_ms = ward.now_ms
    ward.seconds(15)
    with ward.database.read() as db:
        assert (
            db.scalar(schema.presence.select().with_only_columns(schema.presence.c.reported_ms))
            == ward.now_ms
        )


@pytest.mark.parametrize("wrong_by_ms", [-50 * 365 * 86_400_000, -3_600_000, 3_600_000])
def test_an_alarm_from_a_gateway_with_a_wrong_clock_names_its_wearer(ward, wrong_by_ms):
    ward.send(press(ward, cause="fall", late_ms=wrong_by_ms, confirmed=False, boot=9))
    assert [(alert.kind, alert.resident_id) for alert in ward.alerts()] == [("fall", 1)]


@pytest.mark.parametrize(
    "table", ["presence", "rule_settings", "absences", "alarms", "assignments", "journal"]
)
def test_a_table_that_cannot_be_read_does_not_stop_an_alarm(database, table):
    ward = Ward(database)
    with database.write() as db:
        db.execute(text(f"ALTER TABLE {table} RENAME TO lost"))
    with pytest.raises(Exception, match="journal") if table == "journal" else nullcontext():
        ward.send(press(ward))
    assert ward.kinds() == ["button"]


def test_an_alarm_that_cannot_be_worked_out_rings_bare_and_holds_up_no_other(database, monkeypatch):
    ward = Ward(database, residents=2)
    monkeypatch.setattr(alarms.fall, "reason", lambda _: 1 / 0)
    ward.send(press(ward, cause="fall"), press(ward, ward.wearers[1].address))
    assert [(alert.kind, alert.resident_id) for alert in ward.alerts()] == [("fall", None), ("button", 2)]
    assert ward.ada.address in ward.alerts()[0].reason


def test_a_place_that_cannot_be_read_hides_neither_resident_nor_alert(home):
    home.admit()
    home.send(heard(now_ms() - 9000, 1000, summary(1, east=1)))
    with home.database.write() as db:
        db.execute(schema.presence.update().values(position={"time_ms": now_ms(), "x": "here"}))
    home.send(heard(now_ms() - 9000, 8000, bodies.Alarm("button", 8000), boot=2))
    with home.database.write() as db:
        db.execute(schema.presence.update().values(position={"x": "here"}))
    with home.socket("/live", home.token) as live:
        snapshot = json.loads(live.recv())
    assert [(each["name"], each["position"]) for each in snapshot["residents"]] == [("Ada", None)]
    assert [each["kind"] for each in snapshot["alerts"]] == ["button"]
    assert home.api.post("/alerts/1/acknowledge").status_code == 200


def test_a_wearer_from_a_restored_backup_is_named_with_doubt(ward):
    with ward.database.write() as db:
        db.execute(schema.assignments.update().values(restored_ms=ward.now_ms))
    ward.alarm("button")
    assert "may be somebody else" in ward.alerts()[0].reason


def test_a_call_reaches_the_feed_while_the_pipeline_hangs_and_beside_a_damaged_frame(home, monkeypatch):
    home.admit()
    released = threading.Event()
    monkeypatch.setattr(Processor, "process", lambda *_: released.wait(30) and None)
    damaged = heard(now_ms() - 9000, 1000, summary(1))
    damaged[2] = "0013A2004\x7fB2C3D4"
    try:
        with home.socket("/uplink", home.gateway_token) as link:
            link.recv()
            frames = [damaged, None, heard(now_ms() - 9000, 8000, bodies.Alarm("fall", 8000))]
            link.send(json.dumps({"id": "a", "frames": frames, "faults": {"No Word": -1}}))
            assert json.loads(link.recv())["ack"] == "a"
        with home.socket("/live", home.token) as live:
            assert [alert["subject_name"] for alert in json.loads(live.recv())["alerts"]] == ["Ada"]
    finally:
        released.set()
    assert home.faults()["invalid_frame"] == 2


def test_a_call_is_shown_from_memory_while_the_database_is_held(home):
    def unsaved():
        return json.loads(live.recv(10)).get("condition", {}).get("unsaved_alarms")

    home.admit()
    with home.socket("/uplink", home.gateway_token) as link, home.socket("/live", home.token) as live:
        link.recv()
        with home.database.write():
            frames = [heard(now_ms() - 9000, 8000, bodies.Alarm("button", 8000))]
            link.send(json.dumps({"id": "a", "frames": frames}))
            assert eventually(unsaved) == ["Call button: Ada"]
        assert json.loads(link.recv())["ack"] == "a"
        eventually(lambda: unsaved() == [])
    assert [alert["kind"] for alert in home.items("/alerts")] == ["button"]


def test_an_alarm_that_the_first_release_left_in_the_journal_rings(home):
    home.admit()
    home.stop()
    with home.database.write() as db:
        journal.append(db, [reading(heard(now_ms() - 9000, 8000, bodies.Alarm("fall", 8000)))])
    home.start()
    eventually(lambda: [alert["subject_name"] for alert in home.items("/alerts")] == ["Ada"])
