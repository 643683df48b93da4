from server.notices.escalation import Escalation, apply, plan
from server.reports import alert_list
from server.reports.response_times import alert_report
from server.store import alert_events, alerts, contacts, home, notices, rows, schema
from tests.kit.notices import store_alert

T0 = 1_800_000_000_000


def at(seconds):
    return T0 + seconds * 1000


def turn(database, seconds, error=None):
    """What the courier does at that moment. Returns who is tried, and with what."""
    with database.write() as db:
        while (due := plan(db, at(seconds))).has_changes:
            apply(db, due, at(seconds))
        for due_notice in due.to_send:
            notices.record_attempt(db, due_notice.notice, error, at(seconds))
    return [f"{e.contact.name}: {e.alert.kind} {e.notice.purpose}" for e in due.to_send]


def turns(database, *moments):
    return {second: told for second in moments if (told := turn(database, second))}


def furnish(database, *people):
    with database.write() as db:
        home.init_time_zone(db, "UTC")
        for name, tier, least in people:
            contacts.add(db, {"name": name, "url": "unused", "tier": tier, "least_priority": least})
        return rows.add(db, schema.residents, {"name": "Ada", "simulated": True}).id


def do(database, action, *arguments):
    with database.write() as db:
        return action(db, *arguments)


def history(database, alert):
    return [event.kind for event in do(database, alert_events.of_alert, alert)]


def test_tiers_are_told_in_turn_and_by_priority(database):
    ada = furnish(database, ("nurse", 1, "urgent"), ("manager", 2, "emergency"), ("owner", 3, "routine"))
    do(database, Escalation(emergency_repeat_s=86_400, urgent_repeat_s=86_400).save)
    store_alert(database, ada, "bathroom", T0, priority="urgent")
    store_alert(database, ada, "fall", T0, since_ms=T0 - 3_600_000, late=True)
    assert turns(database, 0, 59, 60, 119, 120, 299, 300, 899, 900, 9999) == {
        0: ["nurse: fall alert"],
        60: ["nurse: bathroom alert"],
        120: ["manager: fall alert"],
        300: ["owner: fall alert"],
        900: ["owner: bathroom alert"],
    }


def test_notices_repeat_until_answered_and_then_those_told_hear_it_once(database):
    ada = furnish(database, ("nurse", 1, "urgent"), ("manager", 2, "urgent"), ("owner", 3, "urgent"))
    fall = store_alert(database, ada, "fall", T0)
    assert turns(database, 0, 119, 120, 239, 240) == {
        0: ["nurse: fall alert"],
        120: ["manager: fall alert", "nurse: fall reminder"],
        240: ["nurse: fall reminder", "manager: fall reminder"],
    }
    do(database, alerts.acknowledge, fall, "bo", at(250))
    assert turns(database, 250, 251, 360) == {250: ["nurse: fall answer", "manager: fall answer"]}
    do(database, alerts.resolve, fall, "bo", "real", None, at(400))
    assert turns(database, 400, 9999) == {}


def test_an_acknowledgement_runs_out_and_reports_keep_the_first(database):
    ada = furnish(database, ("nurse", 1, "urgent"), ("manager", 2, "urgent"))
    fall = store_alert(database, ada, "fall", T0)
    do(database, alerts.acknowledge, fall, "bo", at(10))
    assert turns(database, 10, 609, 610, 729) == {610: ["nurse: fall alert"]}
    again = do(database, alerts.get, fall)
    assert (again.state, again.rings, again.previously_acknowledged_by) == ("raised", 2, "bo")
    assert "manager: fall alert" in turn(database, 730)
    do(database, alerts.acknowledge, fall, "cy", at(740))
    assert list(turns(database, 740, 1339, 1340)) == [740, 1340]
    with database.read() as db:
        assert alert_report(db, T0, at(2000)).care.to_acknowledge.median_s == 10
        standings = [
            alert_list.listed(db, notes=True, as_of_ms=at(s))[0].status_text for s in (5, 20, 700, 800)
        ]
    assert standings == ["Not acknowledged", "Acknowledged", "Ringing again", "Acknowledged"]
    assert history(database, fall).count("rang_again") == 2


def test_it_rings_again_without_contacts_but_not_once_resolved_or_recovered(database):
    ada = furnish(database)
    fall, press, battery = (
        store_alert(database, ada, kind, T0) for kind in ("fall", "button", "low_battery")
    )
    for alert in (fall, press, battery):
        do(database, alerts.acknowledge, alert, "bo", T0)
    do(database, alerts.resolve, press, "bo", "real", None, T0)
    turn(database, 86_400)
    states = [do(database, alerts.get, alert).state for alert in (fall, press, battery)]
    assert states == ["raised", "resolved", "acknowledged"]


def test_retries_back_off_and_their_failures_outlive_the_answer_and_the_contact(database):
    ada = furnish(database, ("nurse", 1, "urgent"))
    fall, press = (store_alert(database, ada, kind, T0, priority="emergency") for kind in ("fall", "button"))
    tried = [s for s in (0, 4, 5, 19, 20, 50, 110, 230, 529, 530, 830) if turn(database, s, "down")]
    assert tried == [0, 5, 20, 50, 110, 230, 530, 830]
    do(database, alerts.acknowledge, fall, "nurse", at(830))
    do(database, contacts.change, 1, {"name": "somebody else"}, at(830))
    do(database, contacts.remove, 1, at(830))
    assert turn(database, 1200) == []
    kept = do(database, notices.newest, None, 9, None, None)
    assert [(n.contact_name, n.state, n.error) for n in kept] == [("nurse", "cancelled", "down")] * 2
    assert history(database, fall) == ["notice_failed", "acknowledged"]
    assert do(database, alerts.get, press).undelivered == 1
    assert do(database, rows.get, schema.contacts, 1).url == ""


def test_a_notice_that_arrives_after_the_answer_is_followed_by_it(database):
    fall = store_alert(database, furnish(database, ("nurse", 1, "urgent")), "fall", T0)
    do(database, apply, do(database, plan, T0), T0)
    (on_its_way,) = do(database, plan, T0).to_send
    do(database, alerts.resolve, fall, "bo", "false", None, at(1))
    assert turn(database, 1) == []
    do(database, notices.record_attempt, on_its_way.notice, None, at(2))
    assert turns(database, 2, 3) == {2: ["nurse: fall answer"]}


def test_repeats_follow_a_step_of_the_clock(database):
    store_alert(database, furnish(database, ("nurse", 1, "urgent")), "fall", T0)
    turn(database, 0)
    do(database, notices.shift_timers, -3_600_000)
    assert turns(database, -3600, -3481, -3480) == {-3480: ["nurse: fall reminder"]}
    unseen = turns(database, -9000, -8881, -8880)  # set back while the server was off
    assert unseen == {-9000: ["nurse: fall reminder"], -8880: ["nurse: fall reminder"]}


def test_only_equipment_stops_escalating_by_recovering(database):
    ada = furnish(database, ("nurse", 1, "routine"))
    battery = store_alert(database, ada, "low_battery", T0, ended_ms=None)
    store_alert(database, ada, "fall", T0)
    assert turn(database, 900, "down") == ["nurse: fall alert", "nurse: low_battery alert"]
    do(database, rows.change, schema.alerts, battery, {"ended_ms": T0})
    assert turn(database, 1000) == ["nurse: fall alert"]
    do(database, rows.change, schema.alerts, battery, {"ended_ms": None})
    assert turn(database, 1001) == ["nurse: low_battery alert"]
