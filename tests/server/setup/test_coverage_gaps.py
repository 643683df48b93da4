"""Staff are shown whatever keeps an alert from being raised, or from naming the right resident."""

import json
from contextlib import closing
from pathlib import Path

from server.backup.restoring import restore
from server.store import assignments, overview, rule_settings
from server.store.database import Database, locate, now_ms
from tests.kit.home import USER, iso, ms

HOUR_MS = 3_600_000


def live(home):
    with home.socket("/live", home.token) as feed:
        return json.loads(feed.recv())["residents"]


def put(home, path, **choice):
    return home.api.put(path, json=choice).raise_for_status().json()


def test_a_rule_that_is_off_says_who_why_and_until_when_and_comes_on_again(any_home):
    home, until_ms = any_home, now_ms() + HOUR_MS
    ada, _ = (home.post("/residents", name=name)["id"] for name in ("Ada", "Ben"))
    rule = put(home, f"/residents/{ada}/rules/fall", enabled=False, reason="Physio", until=iso(until_ms))
    assert (rule["chosen"], rule["chosen_by"], ms(rule["until"])) == (["enabled"], USER, until_ms)
    put(home, "/rules/bathroom", enabled=False)
    put(home, f"/residents/{ada}/rules/bathroom", enabled=True)
    put(home, f"/residents/{ada}/rules/button", hours={"start": "22:00", "end": "06:00"})

    (fall, button), (bathroom,) = (resident["alerts_off"] for resident in live(home))
    assert (fall["kind"], fall["by"], fall["reason"], ms(fall["until"])) == ("fall", USER, "Physio", until_ms)
    assert (button["hours"]["start"], bathroom["whole_home"], bathroom["reason"]) == ("22:00", True, None)
    assert home.get("/reports/handover")["residents"][0]["alerts_off"] == [fall, button]
    sheet = home.api.get("/reports/handover?format=csv").text
    assert ("Fall alert off until" in sheet, f"by {USER}: Physio" in sheet) == (True, True)

    with home.database.read() as db:
        assert rule_settings.chosen(db, [ada], until_ms - 1)[ada, "fall"] == {"enabled": False}
        assert rule_settings.chosen(db, [ada], until_ms)[ada, "fall"] == {}
        assert [limit["kind"] for limit in overview.load(db, until_ms, [ada])[0].limits] == ["button"]

    shift_end = iso(now_ms())
    put(home, f"/residents/{ada}/rules/fall")
    assert live(home)[0]["alerts_off"] == [button]
    assert home.get("/reports/handover", to=shift_end)["residents"][0]["alerts_off"] == [fall, button]

    for choice in ({"until": iso(until_ms)}, {"enabled": False, "until": iso(now_ms() - 1)}):
        assert home.api.put("/rules/fall", json=choice).json()["detail"].startswith("until: ")


def test_restoring_a_backup_of_the_first_release_leaves_its_wearables_unconfirmed(tmp_path):
    with (Path(__file__).parents[2] / "releases/0.1.0/home.backup").open("rb") as file:
        restore(url := locate(tmp_path, None), file, ask_staff=True)
    with closing(Database(url)) as database, database.read() as db:
        wearers = [line for line in overview.load(db, now_ms()) if line.has_wearable]
    assert wearers
    assert all(line.unconfirmed for line in wearers)


def test_a_caregiver_confirms_who_wears_what_also_after_a_swap(home):
    ada, ben, cy = (home.admit(name, f"0013A20041B2C30{n}") for n, name in enumerate(("Ada", "Ben", "Cy")))
    with home.database.write() as db:
        assignments.mark_restored(db, now_ms(), now_ms())
    assert [resident["unconfirmed"] for resident in live(home)] == [True] * 3
    with home.client(Authorization=f"Bearer {home.user('night', 'caregiver')}") as nurse:
        for assignment, wearer, left in ((3, cy, [1, 2]), (1, ben, [2]), (2, ada, [])):
            nurse.post(f"/assignments/{assignment}/confirm", json={"resident_id": wearer}).raise_for_status()
            assert [each["id"] for each in nurse.get("/unconfirmed-assignments").json()["items"]] == left
        assert nurse.post("/assignments/3/confirm", json={"resident_id": ada}).status_code == 409
    worn = {
        each["wearable_id"]: each["resident_id"] for each in home.items("/assignments") if not each["until"]
    }
    assert worn == {1: ben, 2: ada, 3: cy}
    assert [resident["unconfirmed"] for resident in live(home)] == [False] * 3
