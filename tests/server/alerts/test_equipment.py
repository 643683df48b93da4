"""Silence, and who is to blame for it."""

import pytest

from gateway.packets import bodies
from server.store import absences, devices, gateways, schema
from tests.kit.home import BEACON, heard, summary
from tests.kit.ward import Ward


def test_short_drops_raise_nothing_and_a_lasting_silence_raises_one_alert(night):
    for _ in range(20):
        night.ada.heard = False
        night.wait(1)
        night.ada.heard = True
        night.wait(0.5)
    assert night.kinds() == []
    last_ms, night.ada.heard = night.now_ms, False
    night.wait(4)
    night.restart()
    night.wait(1.5)
    (alert,) = night.alerts()
    assert (alert.kind, alert.since_ms, alert.position["room"]) == ("silent", last_ms, "Bedroom")
    night.wait(60)
    assert night.kinds() == ["silent"]


def test_a_wearable_that_comes_and_goes_is_one_alert_which_closes_itself(database):
    ward = Ward(database)
    for _ in range(3):
        ward.ada.heard = False
        ward.wait(6)
        ward.ada.heard = True
        ward.wait(2)
    (alert,) = ward.alerts()
    assert (alert.occurrences, alert.state, alert.ended_ms is None) == (3, "raised", False)
    ward.wait(15)
    (alert,) = ward.alerts()
    assert (alert.state, alert.resolved_by, alert.outcome) == ("resolved", None, None)


def test_a_wearable_that_was_never_heard_is_silent(open_ward):
    ward = open_ward(residents=2)
    with ward.database.write() as db:
        db.execute(schema.presence.delete().where(schema.presence.c.resident_id == 2))
    ward.wearers[1].heard = False
    ward.wait(5)
    assert [(alert.kind, alert.resident_id, alert.position) for alert in ward.alerts()] == [
        ("silent", 2, None)
    ]


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("powered", "lost its power"),
        ("connected", "lost its power"),
        ("radio", "unplugged"),
        ("antenna", "none of its 40"),
    ],
)
def test_a_dead_gateway_is_one_alert_not_forty(open_ward, fault, cause):
    ward = open_ward(residents=40)
    ward.wait(2)
    ward.powered, ward.connected = fault != "powered", fault != "connected"
    ward.radio_problem = "unplugged" if fault == "radio" else None
    for wearer in ward.wearers:
        wearer.heard = fault != "antenna"
    ward.wait(7)
    ward.powered, ward.connected, ward.radio_problem = True, True, None
    for wearer in ward.wearers[:20]:
        wearer.heard = True
    ward.wait(0.5)
    for wearer in ward.wearers:
        wearer.heard = wearer is not ward.ada
    (alert,) = ward.alerts()
    assert (alert.kind, alert.subject_name, alert.ended_ms is None) == ("gateway_down", "Main", False)
    assert cause in alert.reason
    ward.wait(6)
    assert [(alert.kind, alert.resident_id) for alert in ward.alerts()[1:]] == [("silent", 1)]


def test_a_server_that_was_down_blames_nobody(ward):
    ward.now_ms += 3_600_000
    ward.restart()
    ward.powered = False
    ward.walk()
    ward.powered = True
    ward.wait(3)
    assert ward.kinds() == []


def test_a_gateway_that_never_connected_or_was_retired_raises_nothing(ward):
    with ward.database.write() as db:
        gateways.add(db, "Spare")
    ward.powered = False
    ward.wait(2)
    with ward.database.write() as db:
        gateways.retire(db, 1)
    ward.wait(0.5)
    assert [(alert.subject_name, alert.ended_ms) for alert in ward.alerts()] == [("Main", ward.now_ms)]


def test_a_beacon_that_stops_and_starts_again(ward):
    with ward.database.write() as db:
        devices.register(db, "beacon", BEACON, {"name": "Hall", "floor_id": 1, "x": 16, "y": 3})
    ward.wait(6)
    assert ward.kinds() == []
    for beacons, minutes in (([BEACON], 1), ([], 6), ([BEACON], 1)):
        ward.beacons = beacons
        ward.wait(minutes)
    assert [(a.kind, a.subject_name, a.ended_ms is None) for a in ward.alerts()] == [
        ("beacon_down", "Hall", False)
    ]


def test_a_wavering_battery_is_one_alert_until_it_is_charged(ward):
    for battery_pct in (16, 14, 16, 14, 17, 13):
        ward.ada.battery_pct = battery_pct
        ward.wait(1)
        ward.resolve()
    assert [(alert.kind, alert.ended_ms) for alert in ward.alerts()] == [("low_battery", None)]
    ward.ada.battery_pct = 90
    ward.wait(0.5)
    assert ward.alerts()[0].ended_ms == ward.now_ms


def test_marking_somebody_as_away_ends_their_silence(ward):
    ward.ada.heard = False
    ward.wait(6)
    with ward.database.write() as db:
        absences.add(db, 1, ward.now_ms, None, "In hospital")
    ward.wait(25)
    assert [(alert.kind, alert.state) for alert in ward.alerts()] == [("silent", "resolved")]


@pytest.mark.parametrize("says_so", [True, False])
def test_a_dead_accelerometer_is_a_broken_wearable_and_not_one_taken_off(ward, says_so):
    ward.wait(3)
    for _ in range(16):
        ward.now_ms += 30_000
        ticks_ms, address = ward.now_ms - ward.boot_ms, ward.ada.address
        status = bodies.Status(80, "1.0.0", worn=not says_so, sensor_ok=not says_so)
        ward.send(*(heard(ward.boot_ms, ticks_ms, body, device=address) for body in (summary(), status)))
        ward.walk()
    assert [(alert.kind, alert.priority) for alert in ward.alerts()] == [("broken", "urgent")]


def test_a_broken_wearable_rings_though_it_keeps_rebooting(ward):
    for boot in range(2, 6):
        boot_ms, ward.now_ms = ward.now_ms, ward.now_ms + 60_000
        works, dead = (bodies.Status(80, "1.0.0", ok, ok) for ok in (True, False))
        sent = ((500, summary()), (1000, works), (7000, dead), (60_000, summary()))
        ward.send(*(heard(boot_ms, *each, boot=boot, device=ward.ada.address) for each in sent))
        ward.walk()
    assert ward.kinds() == ["broken"]


def test_resolved_while_still_silent_rings_again_after_the_rules_time(ward):
    ward.ada.heard = False
    ward.wait(6)
    ward.resolve()
    ward.wait(4.5)
    assert [alert.state for alert in ward.alerts()] == ["resolved"]
    ward.wait(1)
    assert [(alert.kind, alert.state) for alert in ward.alerts()] == [
        ("silent", "resolved"),
        ("silent", "raised"),
    ]
