"""Leaving the building, on evidence. The front door is at (16, 0)."""

import pytest

from server.alerts.exit_evidence import Evidence, Exits, SignalLevel
from server.alerts.rule import Setting
from server.alerts.rules import left_home
from server.alerts.situation import Situation
from server.store import floors
from server.store.presence import Spot
from tests.kit.ward import CHAIR, DOOR, HALL, STREET


@pytest.fixture
def hall(open_ward):
    """At night, when lingering at an exit rings too."""
    ward = open_ward("2026-06-01 22:00", place=(16, 5))
    ward.wait(2)
    return ward


def seconds_until_left(ward, at_most=120):
    began_ms = ward.now_ms
    while "left_home" not in ward.kinds() and ward.now_ms - began_ms < at_most * 1000:
        ward.seconds(5)
    return (ward.now_ms - began_ms) / 1000 if "left_home" in ward.kinds() else None


def test_heard_outside_after_the_last_metres_were_lost(hall):
    hall.ada.heard = False
    hall.walk((16, -1))
    hall.ada.heard = True
    hall.walk(STREET)
    assert seconds_until_left(hall) <= 15
    hall.wait(60)
    assert [alert.reason for alert in hall.alerts()] == ["Went out by Front door."]


def test_out_of_range_soon_after_the_door_rings_at_the_rules_time(hall):
    hall.walk(DOOR, (16, -10))
    hall.ada.heard = False
    assert seconds_until_left(hall) <= 10


@pytest.mark.parametrize("rest_min", [0, 10])
def test_unheard_from_near_the_door_may_have_left(open_ward, rest_min):
    ward = open_ward(place=HALL)
    ward.wait(2)
    ward.walk((16, 2.6))
    ward.wait(rest_min)
    ward.ada.heard = False
    assert 40 < seconds_until_left(ward) <= 60
    assert ward.alerts()[0].reason.startswith("May have left")
    ward.wait(10)
    assert ward.kinds() == ["left_home"]


def test_unheard_far_from_the_door_is_only_silence(ward):
    ward.wait(2)
    ward.ada.heard = False
    ward.wait(6)
    assert ward.kinds() == ["silent"]


@pytest.mark.parametrize("way", [[(16, 4), (16, 5)], [(16, 3.5)]], ids=["turns back", "sits"])
def test_coming_near_the_door_is_nothing(hall, way):
    hall.walk(*way)
    hall.seconds(60)
    hall.wait(20)
    assert hall.kinds() == []


def test_leaving_again_after_the_acknowledgement_rings(ward):
    for _ in range(2):
        ward.walk(HALL, STREET)
        ward.seconds(20)
        assert ward.alerts()[-1].state == "raised"
        ward.acknowledge()
        ward.walk(HALL, CHAIR)
        ward.wait(1)
    assert ward.kinds() == ["left_home", "left_home"]


def test_resolved_while_still_outside_rings_again_after_the_rules_time(ward):
    ward.walk(HALL, STREET)
    ward.seconds(20)
    ward.resolve()
    ward.seconds(10)
    assert len(ward.alerts()) == 1
    ward.seconds(10)
    first, second = ward.alerts()
    assert (first.state, first.occurrences, second.state) == ("resolved", 1, "raised")
    assert second.reason == "Went out by Front door. It was resolved, but goes on."


def test_may_have_left_and_then_heard_outside_is_one_alert(hall):
    hall.walk(DOOR)
    hall.ada.heard = False
    hall.walk(STREET)
    hall.seconds(60)
    hall.acknowledge()
    hall.ada.heard = True
    hall.seconds(60)
    assert [(alert.kind, alert.ended_ms) for alert in hall.alerts()] == [("left_home", None)]


@pytest.fixture
def landmarks(ward):
    with ward.database.read() as db:
        return floors.layout(db).landmarks


def spot(landmarks, time_s, x, y, radius_m=2.0):
    hall = next(iter(landmarks.exits[1][0].room_ids))
    return Spot(time_s * 1000, 1, hall if y > 0 else None, None, x, y, radius_m)


def test_an_estimate_that_reaches_the_door_after_the_walk_is_at_the_exit(landmarks):
    situation = Situation(1, 0, 0)
    for time_s in range(5, 200, 5):
        situation.note_report(time_s * 1000, 0)
        situation.note_position(
            spot(landmarks, time_s, 16, 4 if time_s < 150 else 1), 0, False, None, landmarks
        )
    assert (situation.exits.at, situation.exits.at_ms) == ("Front door", 150_000)


def test_wheeled_out_of_hearing_of_the_beacons_rings_though_reports_go_on(landmarks):
    situation, due_s = Situation(1, 0, 0), []
    for time_s in range(5, 120, 5):
        situation.note_report(time_s * 1000, 0)
        if time_s <= 20:
            situation.note_signal(-60)
        situation.note_position(
            spot(landmarks, time_s, 16, max(6 - time_s / 4, 1)), 0, time_s <= 20, None, landmarks
        )
        finding = left_home.check(situation, Setting(after_s=15), situation.time_ms)
        if finding and finding.until_ms - finding.since_ms >= 1000 * finding.after_s:
            due_s.append(time_s)
    assert due_s[0] <= 20 + 60


def test_a_fading_signal_shortens_the_wait(landmarks):
    def wait_s(last_dbm):
        exits = Exits()
        for time_s, y in ((5, 9), (10, 5), (15, 0.5)):
            exits = exits.updated(
                Evidence(spot(landmarks, time_s, 16, y), 0.3 * (y < 1), walking=True), landmarks
            )
        signal = SignalLevel(10_000, -55, -55).updated(15_000, last_dbm)
        situation = Situation(1, 15_000, 0, exits=exits, signal=signal)
        return left_home.check(situation, Setting(after_s=15), 20_000).after_s

    assert wait_s(-80) == 15 < wait_s(-55)


def test_lost_sightings_around_a_drop_in_reception_are_not_leaving(landmarks):
    situation = Situation(1, 0, 0)
    for time_s in (*range(5, 100, 5), 145, 150):
        situation.note_report(time_s * 1000, 0)
        if time_s < 90 or time_s == 150:
            situation.note_signal(-60)
        situation.note_position(spot(landmarks, time_s, 16, 5.5), 0, False, None, landmarks)
        assert left_home.check(situation, Setting(after_s=15), situation.time_ms) is None


@pytest.mark.parametrize(("heard_s", "is_outside"), [(0, True), (40, False)], ids=["before a drop", "now"])
def test_a_loud_beacon_far_from_the_door_speaks_against_outside_only_while_it_is_heard(
    landmarks, heard_s, is_outside
):
    situation, beacon = Situation(1, 1000, 0), spot(landmarks, 0, 4, 3)
    situation.note_report(1000 * heard_s, 0)
    situation.note_signal(-50)
    situation.note_report(40_000, 50)
    situation.note_position(spot(landmarks, 40, 16, -15), 1.0, False, None, landmarks, beacon)
    assert (situation.exits.way_out.outside_ms is not None) == is_outside
