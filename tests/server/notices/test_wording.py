from types import SimpleNamespace
from zoneinfo import ZoneInfo

from server.notices.wording import Context, message_for_alert
from tests.kit.home import ms

RAISED = "2026-07-01T01:14Z"


def spot(time, room="Lounge", floor_id=1, radius_m=2.2):
    return {"room": room, "floor_id": floor_id, "time_ms": ms(time), "radius_m": radius_m}


def worded(raised=RAISED, now=None, since=None, present=None, link=None, **more):
    alert = {"id": 7, "kind": "fall", "priority": "emergency", "resident_id": 1, "subject_name": "Ada"}
    alert |= {"reason": "An impact.", "late": False, "raised_ms": ms(raised), "since_ms": ms(since or raised)}
    alert |= {"wearable_id": None, "rang_again_ms": None, "acknowledged_ms": None, "position": spot(raised)}
    context = Context("Rosehill", ZoneInfo("Europe/Berlin"), ms(now or raised), {1: "Ground", 2: "First"})
    return message_for_alert(SimpleNamespace(**alert | more), present, link, context)


def test_a_notice_says_who_where_since_when_and_why():
    told = worded(now="2026-07-01T01:16:30Z", present=spot("2026-07-01T01:16:25Z"), link="http://s/go/x")
    assert told[:2] == (
        "Fall: Ada, Lounge, Ground",
        "Where: Lounge, Ground (within about 2 m, 5 s ago).\nSince 03:14.\nAn impact.\n"
        "Not acknowledged for 2 min.\nRosehill, alert 7.\nI'm going: http://s/go/x",
    )
    assert "Where: not known." in worded(position=None).body


def test_a_caller_who_walks_on_is_sought_where_she_is_now():
    told = worded(now="2026-07-01T01:19Z", present=spot("2026-07-01T01:18:58Z", floor_id=2))
    assert told.title == "Fall: Ada, Lounge, First"
    assert told.body.startswith(
        "Now: Lounge, First (within about 2 m, 2 s ago).\n"
        "It began: Lounge, Ground (within about 2 m, 5 min ago)."
    )


def test_a_wide_radius_is_not_one_room_as_fact():
    told = worded(position=spot(RAISED, radius_m=31))
    assert told.title == "Fall: Ada, near Lounge, Ground"
    assert "near Lounge, Ground (within about 31 m" in told.body
    assert worded(position=spot(RAISED, room=None)).title == "Fall: Ada, Outside, Ground"


def test_a_late_one_says_so_and_an_old_position_is_not_given_as_current():
    late = worded(
        "2026-01-01T23:30Z", since="2026-01-01T22:50Z", position=spot("2026-01-01T22:49Z"), late=True
    )
    assert late.title == "Fall: Ada"
    assert late.body.startswith(
        "Last seen: Lounge, Ground (within about 2 m, 41 min ago), at 23:49 on 1 Jan.\n"
    )
    assert "Late: the news reached the server only at 00:30." in late.body
    assert worded(now="2026-07-01T01:20Z").body.startswith("Last seen: ")


def test_it_says_why_it_rings_again_and_names_a_wearable_that_nobody_has():
    earlier = {"previously_acknowledged_by": "bo", "previously_acknowledged_ms": ms(RAISED)}
    again = worded(now="2026-07-01T01:24Z", rang_again_ms=ms("2026-07-01T01:24Z"), **earlier).body
    assert "Ringing again: bo acknowledged it at 03:14" in again
    assert "Not acknowledged" not in again
    spare = worded(resident_id=None, wearable_id=3, subject_name="Spare 2", position=None)
    assert (spare.title, spare.body[:17]) == ("Fall: unassigned wearable Spare 2", "Where: not known.")


def test_the_hour_that_comes_twice_names_its_zone():
    assert "Since 02:30 CEST." in worded("2026-10-25T00:30Z").body
    assert "Since 02:30 CET." in worded("2026-10-25T01:30Z").body
