"""The rules about a resident, from packets to alerts."""

import pytest

from server.store import absences, schema
from tests.kit.ward import BED, CHAIR, DOOR, GARDEN, GARDEN_DOOR, HALL, OFFICE, STREET, TOILET, Ward


def test_an_ordinary_morning_raises_nothing(ward):
    ward.walk(TOILET)
    ward.wait(20)
    ward.walk(HALL, DOOR)
    ward.wait(5)
    ward.walk(HALL, OFFICE, HALL, BED)
    ward.ada.counts = 0
    ward.wait(120)
    assert ward.kinds() == []


def test_too_long_in_the_bathroom_is_one_alert_whose_timer_survives_a_restart(database):
    ward = Ward(database)
    ward.walk(TOILET)
    entered_ms = ward.now_ms
    ward.wait(29)
    ward.restart()
    assert ward.kinds() == []
    ward.wait(2)
    (alert,) = ward.alerts()
    assert (alert.kind, alert.position["room"], alert.late, alert.ended_ms) == (
        "bathroom",
        "Toilet",
        False,
        None,
    )
    assert alert.since_ms == pytest.approx(entered_ms, abs=5000)
    assert alert.reason == "Has been in Toilet for more than 30 min."
    ward.restart()
    ward.resolve()
    ward.wait(20)
    ward.walk(HALL)
    ward.wait(1)
    (alert,) = ward.alerts()
    assert alert.ended_ms > entered_ms + 50 * 60_000


def test_an_open_alert_whose_cause_has_ended_hides_no_later_one(ward):
    ward.choose("bathroom", after_s=60)
    ward.choose("no_movement", after_s=300)
    ward.walk(TOILET)
    ward.wait(2)
    ward.acknowledge()
    ward.walk(HALL)
    ward.ada.counts = 0
    ward.wait(8)
    assert ward.kinds() == ["bathroom", "no_movement"]


def test_a_resident_has_their_own_time_on_top_of_the_homes(ward):
    ward.choose("bathroom", None, after_s=120, enabled=False)
    ward.walk(TOILET)
    ward.wait(3)
    assert ward.kinds() == []
    ward.choose("bathroom", enabled=True)
    ward.wait(0.5)
    assert [alert.reason for alert in ward.alerts()] == ["Has been in Toilet for more than 2 min."]


@pytest.mark.parametrize(("place", "minutes"), [(HALL, 45), (BED, 135)])
def test_no_movement_is_allowed_longer_in_bed(ward, place, minutes):
    ward.walk(place)
    ward.ada.counts = 0
    ward.wait(minutes - 2)
    assert ward.kinds() == []
    ward.wait(4)
    assert ward.kinds() == ["no_movement"]


def test_no_movement_is_counted_from_the_start_of_the_day(open_ward):
    ward = open_ward("2026-06-01 06:00")
    ward.ada.counts = 0
    ward.wait(100)
    assert ward.kinds() == []
    ward.wait(7)
    assert [(alert.kind, alert.since_ms - ward.boot_ms) for alert in ward.alerts()] == [
        ("no_movement", 3_600_000)
    ]


def test_a_stuck_sensor_is_never_taken_for_movement(ward):
    ward.ada.counts = 500
    ward.wait(80)
    assert {alert.kind: alert.reason for alert in ward.alerts()}["broken"].startswith(
        "Its motion sensor repeats one value"
    )
    assert "no_movement" in ward.kinds()


def test_a_wearable_on_the_table_is_not_a_collapse(ward):
    ward.ada.counts, ward.ada.worn = 0, False
    ward.wait(100)
    assert ward.kinds() == ["not_worn"]


def test_a_night_with_two_visits_to_the_toilet_raises_nothing(night):
    for _ in range(2):
        night.walk(TOILET)
        night.wait(20)
        night.walk(BED)
        night.wait(15)
    assert night.kinds() == []


def test_staying_up_at_night_is_raised_and_ends_in_bed(night):
    night.walk(CHAIR)
    night.wait(31)
    assert night.kinds() == ["out_of_bed"]
    night.walk(BED)
    night.wait(2)
    assert night.alerts()[0].ended_ms is not None


def test_somebody_elses_bed_is_not_ones_own(night):
    with night.database.write() as db:
        hall = db.execute(schema.rooms.select().where(schema.rooms.c.name == "Hall")).one()
        db.execute(schema.residents.update().values(bedroom_id=hall.id))
    night.walk(CHAIR, BED)
    night.wait(31)
    assert night.kinds() == ["out_of_bed"]


def test_a_fall_in_the_bathroom_at_night_is_one_alert_until_somebody_has_been(night):
    night.walk(TOILET)
    night.alarm("fall")
    night.wait(60)
    assert night.kinds() == ["fall"]
    assert night.alerts()[0].position["room"] == "Toilet"
    night.resolve()
    night.wait(28)
    assert night.kinds() == ["fall"]
    night.wait(4)
    assert night.kinds() == ["fall", "bathroom"]


def test_lingering_at_the_door_at_night(night):
    night.walk(HALL, DOOR, HALL)
    night.wait(1)
    assert night.kinds() == []
    night.walk(DOOR)
    night.wait(1)
    assert [alert.reason for alert in night.alerts()] == ["Has been at Front door for more than 20 s."]


@pytest.mark.parametrize(
    ("last_heard", "reason"), [(STREET, "Went out by Front door."), (DOOR, "has not been heard")]
)
def test_leaving_is_raised_whether_or_not_beacons_reach_outside(ward, last_heard, reason):
    ward.wait(2)
    ward.walk(HALL, last_heard)
    ward.wait(0.5 * (last_heard == STREET))
    ward.ada.heard = False
    ward.wait(10)
    (alert,) = ward.alerts()
    assert (alert.kind, alert.priority) == ("left_home", "emergency")
    assert reason in alert.reason
    assert (alert.position["room"] is None) == (last_heard == STREET)


def test_a_staff_room_and_a_room_of_ones_own_choosing_are_off_limits(ward):
    with ward.database.read() as db:
        toilet = db.execute(schema.rooms.select().where(schema.rooms.c.name == "Toilet")).one()
    ward.choose("off_limits", room_ids=[toilet.id])
    for place in (OFFICE, CHAIR, TOILET):
        ward.walk(place)
        ward.wait(3)
    assert [alert.reason for alert in ward.alerts()] == [
        "Is in Office, which is for staff only.",
        "Is in Toilet, which is off limits.",
    ]


def test_presses_are_one_alert_until_help_is_overdue(ward):
    for _ in range(3):
        ward.alarm("button")
        ward.wait(1)
    ward.acknowledge()
    ward.alarm("button")
    assert [alert.occurrences for alert in ward.alerts()] == [4]
    for _ in range(2):
        ward.wait(1.5)
        ward.alarm("button")
    ward.resolve()
    ward.alarm("button")
    assert [(alert.occurrences, alert.state) for alert in ward.alerts()] == [
        (5, "resolved"),
        (1, "resolved"),
        (1, "raised"),
    ]


def test_what_happened_while_the_network_was_down_is_raised_late_and_placed(database):
    ward = Ward(database)
    ward.connected = False
    ward.walk(HALL, OFFICE)
    ward.wait(2)
    ward.walk(HALL)
    ward.alarm("fall")
    fell_ms = ward.now_ms
    ward.wait(10)
    ward.walk(CHAIR)
    ward.connected = True
    ward.wait(0.5)
    found = {alert.kind: alert for alert in ward.alerts()}
    assert {kind: alert.late for kind, alert in found.items()} == {
        "gateway_down": False,
        "fall": True,
        "off_limits": True,
    }
    assert (found["fall"].since_ms, found["fall"].position["room"]) == (fell_ms, "Hall")


def test_away_raises_only_a_fall_and_the_question_of_being_back_and_timers_start_on_return(ward):
    with ward.database.write() as db:
        absences.add(db, 1, ward.now_ms, ward.now_ms + 3_600_000, None)
    ward.alarm("fall")
    ward.walk(HALL, STREET)
    ward.ada.heard = False
    ward.wait(20)
    ward.ada.heard = True
    ward.walk(HALL, TOILET)
    ward.wait(5)
    assert ward.kinds() == ["fall", "heard_while_away"]
    assert "marked as away" in ward.alerts()[0].reason
    ward.resolve()
    ward.wait(4)
    ward.ada.counts = 0
    ward.wait(35)
    ward.ada.counts = None
    ward.wait(21)
    assert ward.kinds() == ["fall", "heard_while_away"]
    ward.wait(6)
    assert ward.kinds()[2:] == ["bathroom"]


def test_sitting_at_the_garden_door_at_night_is_no_wandering_but_going_through_it_is(database):
    ward = Ward(database, "2026-06-01 21:30", place=HALL)
    ward.walk(GARDEN_DOOR)
    ward.wait(5)
    assert ward.kinds() == []
    ward.walk(GARDEN)
    ward.wait(1.5)
    assert [alert.reason for alert in ward.alerts()] == ["Is outdoors, in Garden."]
