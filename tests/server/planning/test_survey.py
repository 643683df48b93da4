import pytest

from server.planning import survey_draft
from server.store import installation
from tests.kit import cottage
from tests.kit.installer import Installer
from tests.kit.waiting import eventually


def test_a_survey_outlasts_a_restart_shows_its_effect_and_is_applied(any_home):
    home, floor_id = any_home, cottage.install(any_home)
    path, installer = f"/floors/{floor_id}/survey-draft", Installer(home, loudness_db=9)
    proposed = home.get(path)["proposed"]
    assert {spot["room"] for spot in proposed} == set(cottage.ROOMS)

    installer.survey(floor_id, 7)
    assert "at least 8 spots, and this one has 7" in home.api.post(f"{path}/apply").json()["detail"]
    home.stop()
    home.start()
    installer.survey(floor_id, 3)
    draft = home.get(path)
    assert (len(draft["spots"]), len(draft["proposed"])) == (10, len(proposed) - 10)

    check = home.get(f"{path}/check")
    assert check["after"]["signal_db"] < check["before"]["signal_db"] - 2
    assert min(check[when]["right_room_pct"] for when in ("before", "after")) >= 50
    assert home.get(f"/floors/{floor_id}/survey")["readings"] == {}
    assert home.api.post(f"{path}/apply").status_code == 204
    readings = home.get(f"/floors/{floor_id}/survey")["readings"]
    assert set(readings) == set(cottage.BEACONS) - set(check["unsurveyed"])
    places = {(x, y) for rows in readings.values() for x, y, _ in rows}
    assert places == {(spot["x"], spot["y"]) for spot in draft["spots"]}
    assert sum(map(len, readings.values())) == 10 * 10 * 3  # the eleventh second is too late
    assert (home.get(path)["spots"], home.get(path)["replaces"]) == ([], True)


@pytest.mark.parametrize(("seconds", "kept"), [(0, 0), (1, 1)])
def test_a_spot_is_given_up_only_if_nothing_was_heard(home, seconds, kept):
    path, installer = f"/floors/{cottage.install(home)}/survey-draft", Installer(home)
    listening = home.post(f"{path}/spots", wearable_id=installer.wearable_id, x=4, y=10)["listening"]
    assert (listening["room"], listening["progress"], listening["unheard"]) == ("Room 1", 0, False)
    installer.stand(4, 10, seconds)
    draft = home.get(path)
    assert len(draft["spots"]) == kept
    assert draft["listening"] is None if kept else draft["listening"]["unheard"]


def test_spots_are_refused_taken_back_and_discarded(home):
    floor_id, installer = cottage.install(home), Installer(home)
    path, deaf = f"/floors/{floor_id}/survey-draft", cottage.install(home, {})
    spot = {"wearable_id": installer.wearable_id, "x": 4, "y": 10}
    for where, body, cause in (
        (floor_id, spot | {"x": 40}, "in no room"),
        (floor_id, spot | {"wearable_id": 99}, "wearable"),
        (deaf, spot, "no beacons yet"),
    ):
        assert cause in home.api.post(f"/floors/{where}/survey-draft/spots", json=body).json()["detail"]

    installer.survey(floor_id, 2)
    first, second = home.get(path)["spots"]
    assert home.api.delete(f"/floors/{deaf}/survey-draft/spots/{second['id']}").status_code == 404
    home.api.delete(f"{path}/spots/{second['id']}").raise_for_status()
    assert home.get(path)["spots"] == [first]
    home.api.delete(path).raise_for_status()
    assert home.get(path)["spots"] == []


def test_the_last_spot_is_stored_without_a_request_and_so_outlives_the_journal(monkeypatch, request):
    monkeypatch.setattr(survey_draft, "STORE_EVERY_S", 0.05)
    home = request.getfixturevalue("home")
    floor_id = cottage.install(home)
    Installer(home).survey(floor_id, 1)

    def stored():
        with home.database.read() as db:
            return installation.spots(db, floor_id)[0].readings

    eventually(stored)
    assert len(stored()) == 10 * 3
