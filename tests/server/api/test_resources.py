import json

import pytest
from sqlalchemy import text
from websockets.exceptions import ConnectionClosed

from server.api.app import openapi
from tests.kit.home import BEACON, WEARABLE, heard, iso, ms, summary
from tests.kit.waiting import eventually
from tests.kit.walks import plan, room

BOOT = ms("2026-06-01T10:00:00Z")


def follow(home, path):
    pages = []
    while path:
        page = home.api.get(home.url + path).raise_for_status().json()
        pages.append(page["items"])
        path = page["next"]
    return pages


def test_names_stay_as_typed_and_lists_are_paged(any_home):
    names = ["<img src=x>", "=1+1", "Robert'); DROP TABLE residents;--", "李 奶奶", "100%"]
    ids = [any_home.post("/residents", name=name)["id"] for name in names]
    pages = follow(any_home, "/api/v1/residents?limit=2")
    assert [[resident["name"] for resident in page] for page in pages] == [names[:2], names[2:4], names[4:]]
    any_home.api.patch(f"/residents/{ids[0]}", json={"height_m": 1.5})
    assert any_home.get(f"/residents/{ids[0]}") == {
        "id": ids[0],
        "name": names[0],
        "height_m": 1.5,
        "step_scale": 1,
        "simulated": False,
        "bedroom_id": None,
    }


def test_a_period_is_paged_without_gap_or_overlap(any_home):
    resident = any_home.admit()
    any_home.send(*(heard(BOOT, n * 1000, summary(n, east=n)) for n in range(7)))
    period = "from=2026-06-01T12:00:01+02:00&to=2026-06-01T10:07:00Z&limit=3"
    track = follow(any_home, f"/api/v1/residents/{resident}/track?{period}")
    assert [[position["x"] for position in page] for page in track] == [[1, 2, 3], [4, 5, 6]]
    minutes = follow(any_home, f"/api/v1/residents/{resident}/minutes?{period}")
    assert [ms(minute["start"]) for page in minutes for minute in page] == [
        BOOT + n * 60_000 for n in range(1, 7)
    ]


def test_bad_requests_get_a_refusal_that_names_the_cause(any_home):
    any_home.admit()
    huge = json.dumps({"name": "x" * 100_000})
    cases = [
        ("POST", "/residents", "{}", 422, "name: Field required"),
        ("POST", "/residents", '{"name": "  "}', 422, "at least 1"),
        ("POST", "/residents", '{"name": "a\\u0000"}', 422, "control characters"),
        ("POST", "/residents", '{"name": "\\ud800"}', 422, "name"),
        ("POST", "/residents", '{"name": "a", "nmae": 1}', 422, "nmae"),
        ("POST", "/residents", '{"name": "a", "height_m": NaN}', 422, "height_m"),
        ("POST", "/residents", '{"name": ', 422, "not valid JSON"),
        ("POST", "/residents", "[" * 50_000, 400, "parsing"),
        ("POST", "/residents", huge, 413, "64 KiB"),
        ("POST", "/residents", iter([huge.encode()]), 413, "64 KiB"),
        ("PATCH", "/residents/1", '{"name": null}', 422, "name"),
        ("GET", "/residents/99", None, 404, "no resident 99"),
        ("GET", f"/residents/{10**30}", None, 422, "id"),
        ("GET", "/residents/99/reports/daily", None, 404, "no resident 99"),
        ("GET", "/residents/1/reports/daily?date=2026-02-30", None, 422, "date"),
        ("GET", "/residents/1/reports/daily?date=9999-12-31", None, 422, "year"),
        ("GET", "/residents/1/track?from=2026-01-01T00:00:00", None, 422, "timezone"),
        (
            "GET",
            "/residents/1/track?from=2026-02-01T00:00:00Z&to=2026-01-01T00:00:00Z",
            None,
            422,
            "later than",
        ),
        ("GET", "/residents?limit=1000000", None, 422, "limit"),
        ("PATCH", "/home", '{"time_zone": "../etc/passwd"}', 422, "not a time zone"),
        ("POST", "/wearables", '{"address": "12"}', 422, "16 hex digits"),
        ("POST", "/wearables", '{"address": "00:13:a2:00:41:b2:c3:d4"}', 409, "already registered"),
        ("POST", "/beacons", f'{{"address": "{BEACON}", "floor_id": 5, "x": 0, "y": 0}}', 404, "no floor 5"),
        ("POST", "/floors", '{"name": "a", "plan": {"features": [1]}}', 422, "feature 1"),
        ("POST", "/assignments", '{"resident_id": 1, "wearable_id": 7}', 404, "no wearable 7"),
    ]
    for method, path, content, status, cause in cases:
        response = any_home.api.request(
            method, path, content=content, headers={"Content-Type": "application/json"}
        )
        assert (response.status_code, cause in response.json()["detail"]) == (status, True), (
            path,
            response.text,
        )
    assert [len(any_home.items(path)) for path in ("/residents", "/floors", "/beacons")] == [1, 0, 0]


def test_a_new_assignment_ends_the_old_and_periods_cannot_overlap(any_home):
    resident = any_home.admit()
    spare = any_home.post("/wearables", address="0013A20041000009")["id"]
    any_home.post("/assignments", resident_id=resident, wearable_id=spare, since=iso(BOOT))
    old, new = any_home.items("/assignments", resident_id=resident)
    assert (ms(old["until"]), new["until"]) == (BOOT, None)
    backdated = {
        "resident_id": resident,
        "wearable_id": old["wearable_id"],
        "since": iso(BOOT - 1),
        "until": iso(BOOT + 1),
    }
    assert any_home.api.post("/assignments", json=backdated).status_code == 409
    assert any_home.api.patch(f"/assignments/{new['id']}", json={"until": iso(BOOT - 1)}).status_code == 409
    assert (
        ms(any_home.api.patch(f"/assignments/{new['id']}", json={"until": iso(BOOT + 9)}).json()["until"])
        == BOOT + 9
    )


def test_redrawing_a_floor_and_moving_a_beacon_rewrite_no_history(any_home):
    floor = any_home.post("/floors", name="Ground", plan=plan(room("Old lounge", 0, 0, 9, 9)))["id"]
    beacon = any_home.post("/beacons", address=BEACON, floor_id=floor, x=2, y=2)["id"]
    resident = any_home.admit()
    any_home.send(heard(BOOT, 0, summary(), via=BEACON), heard(BOOT, 1000, summary(), via=BEACON))
    before = any_home.track(resident, BOOT)
    assert before[-1]["room"] == "Old lounge"
    any_home.api.patch(
        f"/floors/{floor}", json={"plan": plan(room("Library", 0, 0, 9, 9))}
    ).raise_for_status()
    any_home.api.patch(f"/beacons/{beacon}", json={"x": 7}).raise_for_status()
    assert any_home.track(resident, BOOT) == before
    assert [found["name"] for found in any_home.items("/rooms")] == ["Library"]
    any_home.send(heard(BOOT, 5000, summary(), via=BEACON))
    assert any_home.track(resident, BOOT)[-1]["room"] == "Library"


def test_a_survey_is_stored_and_checked(any_home):
    path = f"/floors/{any_home.post('/floors', name='Ground')['id']}/survey"
    assert any_home.get(path) == {"readings": {}}
    any_home.api.put(path, json={"readings": {BEACON.lower(): [[1, 2, -60]]}}).raise_for_status()
    assert any_home.api.put(path, json={"readings": {BEACON: [[1, 2, 60]]}}).status_code == 422
    assert any_home.get(path) == {"readings": {BEACON: [[1, 2, -60]]}}


def test_an_unknown_device_feeds_nobody_until_it_is_registered(any_home):
    any_home.send(heard(BOOT, 1000, summary(5, east=1)))
    assert [device["address"] for device in any_home.items("/unknown-devices")] == [WEARABLE]
    resident = any_home.admit()
    assert (any_home.items("/unknown-devices"), any_home.track(resident, BOOT)) == ([], [])


@pytest.mark.parametrize("message", ["nonsense", b"\xff", '{"id": "a", "frames": 3}'])
def test_a_malformed_batch_is_not_acknowledged(home, message):
    with home.socket("/uplink", home.gateway_token) as uplink:
        uplink.recv()
        uplink.send(message)
        with pytest.raises(ConnectionClosed, match="invalid batch"):
            uplink.recv()


def test_health_follows_the_database(home):
    def rename(old, new):
        with home.database.write() as db:
            db.execute(text(f"ALTER TABLE {old} RENAME TO {new}"))

    rename("journal", "away")
    eventually(lambda: home.api.get(f"{home.url}/healthz").status_code == 503)
    rename("away", "journal")
    eventually(lambda: home.api.get(f"{home.url}/healthz").json() == {"status": "ok"})


def test_every_answer_is_typed_in_openapi(home):
    document = home.api.get(f"{home.url}/openapi.json").json()
    assert document == json.loads(json.dumps(openapi()))
    for path, operations in document["paths"].items():
        for operation in operations.values():
            answers = {
                status: answer
                for status, answer in operation["responses"].items()
                if status in ("200", "201")
            }
            for answer in answers.values():
                assert answer["content"], path
                if "application/json" in answer["content"]:
                    schema = answer["content"]["application/json"]["schema"]
                    assert "$ref" in schema.get("anyOf", [schema])[0], path
