import json

import pytest

from gateway.packets import bodies
from server.store import accounts
from server.store.database import now_ms
from tests.kit.home import PASSWORD_HASH, heard, iso


def raise_alerts(home, *causes):
    """Ten minutes apart, the last just now."""
    boot_ms = now_ms() - len(causes) * 600_000
    for number, cause in enumerate(causes, 1):
        home.send(heard(boot_ms, number * 600_000, bodies.Alarm(cause, number * 600_000, 2.5)))


def alerts_message(socket):
    while (message := json.loads(socket.recv(10)))["type"] != "alerts":
        pass
    return [(alert["kind"], alert["state"]) for alert in message["alerts"]]


def test_an_alert_goes_its_way_in_step_on_every_screen(any_home):
    any_home.admit()
    raise_alerts(any_home, "button", "fall")
    with any_home.database.write() as db:
        token = accounts.issue(db, accounts.add_user(db, "bo", PASSWORD_HASH).id, "token")[1]
    with (
        any_home.socket("/live", token) as one,
        any_home.socket("/live", token) as other,
        any_home.client(Authorization=f"Bearer {token}") as bo,
    ):
        for socket in (one, other):
            fall, button = json.loads(socket.recv())["alerts"]
        assert (fall["title"], fall["late"], button["late"]) == ("Fall", False, True)
        assert fall["reason"] == "The wearable reported a fall."
        path = f"/alerts/{fall['id']}"
        any_home.post(f"{path}/acknowledge")
        assert (
            alerts_message(one) == alerts_message(other) == [("button", "raised"), ("fall", "acknowledged")]
        )
        assert bo.post(f"{path}/acknowledge").json()["acknowledged_by"] == "nurse"

        resolved = bo.post(
            f"{path}/resolve", json={"outcome": "real", "note": "Helped up.\r\nNo injury."}
        ).json()
        assert (resolved["resolved_by"], resolved["note"]) == ("bo", "Helped up.\nNo injury.")
        assert alerts_message(one) == alerts_message(other) == [("button", "raised")]
        refused = any_home.api.post(f"{path}/resolve", json={"outcome": "false"})
        assert (refused.status_code, refused.json()["detail"]) == (
            409,
            "bo has resolved this alert already, as real",
        )


def test_alerts_are_listed_newest_first_by_page_and_filter(any_home):
    resident = any_home.admit()
    raise_alerts(any_home, "fall", "button", "fall")
    any_home.post("/alerts/1/resolve", outcome="false")
    first = any_home.get("/alerts", limit=2)
    second = any_home.api.get(any_home.url + first["next"]).json()
    assert [alert["id"] for alert in first["items"] + second["items"]] == [3, 2, 1]
    assert (second["next"], second["items"][0]["acknowledged_by"]) == (None, "nurse")
    for query, ids in (
        ({"kind": "fall"}, [3, 1]),
        ({"state": "raised", "resident_id": resident}, [3, 2]),
        ({"resident_id": resident + 1}, []),
        ({"from": iso(now_ms() + 1000)}, []),
        ({"to": iso(now_ms() + 1000)}, [3, 2, 1]),
    ):
        assert [alert["id"] for alert in any_home.items("/alerts", **query)] == ids


def test_settings_are_inherited_chosen_and_given_back(any_home):
    path = f"/residents/{any_home.admit()}/rules"
    any_home.api.put("/rules/out_of_bed", json={"after_s": 600}).raise_for_status()
    own = any_home.api.put(f"{path}/out_of_bed", json={"hours": None}).json()
    assert (own["setting"]["after_s"], own["setting"]["hours"], own["chosen"]) == (600, None, ["hours"])
    assert own["inherited"]["hours"] == {"start": "23:00", "end": "06:00"}
    assert own in any_home.items(path)
    assert any_home.api.put(f"{path}/out_of_bed", json={}).json()["setting"] == own["inherited"]
    assert len(any_home.items("/rules")) == len(any_home.items(path)) + 2


def test_what_makes_no_sense_is_refused_with_its_cause(home):
    path = f"/residents/{home.admit()}"
    raise_alerts(home, "fall")
    home.post(f"{path}/absences")
    for method, target, body, status, cause in (
        ("PUT", "/rules/fall", {"after_s": 5}, 422, "no such setting"),
        ("PUT", "/rules/silent", {"after_s": 5}, 422, "at least 60 seconds"),
        ("PUT", "/rules/exit", {"hours": {"start": "25:00", "end": "06:00"}}, 422, "hours.start"),
        ("PUT", "/rules/off_limits", {"room_ids": [7]}, 404, "no room 7"),
        ("PUT", f"{path}/rules/gateway_down", {}, 422, "set it for the home"),
        ("PUT", "/residents/9/rules/fall", {}, 404, "no resident 9"),
        ("PATCH", path, {"bedroom_id": 7}, 404, "no room 7"),
        ("POST", f"{path}/absences", {}, 409, "away then already"),
        ("POST", f"{path}/absences", {"until": "2020-01-01T00:00Z"}, 422, "later than"),
        ("POST", "/alerts/9/acknowledge", None, 404, "no alert 9"),
        ("POST", "/alerts/1/resolve", {"outcome": "real", "note": "a\0"}, 422, "control characters"),
    ):
        answer = home.api.request(method, target, json=body)
        assert (answer.status_code, cause in answer.json()["detail"]) == (status, True), answer.text


@pytest.mark.parametrize("starts_in_ms", [0, 3_600_000])
def test_an_absence_is_ended_or_called_off(home, starts_in_ms):
    path = f"/residents/{home.admit()}/absences"
    absence = home.post(path, since=iso(now_ms() - 1000 + starts_in_ms), reason="At her daughter's")

    def away():
        with home.socket("/live", home.token) as socket:
            return json.loads(socket.recv())["residents"][0]["away"]

    assert away() == (not starts_in_ms)
    home.api.patch(f"{path}/{absence['id']}", json={}).raise_for_status()
    assert (away(), len(home.items(path))) == (False, 0 if starts_in_ms else 1)
