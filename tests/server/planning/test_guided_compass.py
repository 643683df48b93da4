import pytest

from gateway.packets import bodies
from tests.kit.home import summary
from tests.kit.installer import DEVIATION_DEG, EVERY_WAY, HARD_IRON_UT, Installer


def begun(home, body_of, **run):
    installer = Installer(home)
    installer.say_now(body_of(installer))
    path = f"/wearables/{installer.wearable_id}/compass"
    home.api.put(path, json=run).raise_for_status()
    return installer, path


def walk(home, installer, path, number, heading_deg, **manner):
    home.api.put(f"{path}/legs/{number}").raise_for_status()
    installer.walk(number, heading_deg, **manner)
    return home.get(path)["run"]["legs"][number - 1]["state"]


def test_a_walk_finds_the_deviation_and_keeps_the_other_sensors(any_home):
    home = any_home
    installer, path = begun(home, lambda installer: installer.step(0), first_deg=-20)
    wearable = f"/wearables/{installer.wearable_id}"
    home.api.patch(wearable, json={"calibration": {"accelerometer": {"offset": [0.3, 0, 0]}}})
    assert walk(home, installer, path, 1, 340, swing_deg=40) == "crooked"
    assert "not finished" in home.api.post(f"{path}/apply").json()["detail"]
    for number, leg in enumerate(home.get(path)["run"]["legs"], 1):
        assert walk(home, installer, path, number, leg["heading_deg"]) == "done"

    fit = home.get(path)["run"]["fit"]
    assert (fit["before"], fit["after"]) == pytest.approx((DEVIATION_DEG / 2**0.5, 0), abs=1)
    home.api.post(f"{path}/apply").raise_for_status()
    stored = home.get(wearable)["calibration"]
    assert stored["compass"]["deviation_deg"] == pytest.approx(DEVIATION_DEG, abs=1)
    assert stored["accelerometer"]["offset"] == [0.3, 0, 0]
    assert (home.get(path)["calibrated"], home.get(path)["run"]) == (True, None)


def test_a_square_walked_the_wrong_way_round_is_refused(home):
    installer, path = begun(home, lambda installer: installer.step(0), first_deg=0)
    assert walk(home, installer, path, 1, 0, steps=2) == "unheard"
    for number, leg in enumerate(home.get(path)["run"]["legs"], 1):
        walk(home, installer, path, number, -leg["heading_deg"])
    assert "the way its arrow points" in home.get(path)["run"]["refusal"]
    assert home.api.post(f"{path}/apply").status_code == 409
    assert not home.get(path)["calibrated"]


def test_a_tumble_finds_the_iron_once_it_has_gone_every_way(home):
    installer, path = begun(home, Installer.sample)
    installer.tumble([(0, 0.01 * n, 1) for n in range(20)])
    home.api.post(f"{path}/finish").raise_for_status()
    assert "too few directions" in home.get(path)["run"]["refusal"]

    home.api.put(path, json={}).raise_for_status()
    installer.tumble(EVERY_WAY)
    run = home.get(path)["run"]
    assert (run["sides"], run["enough"], run["fit"]) == (6, True, None)
    for step in ("finish", "apply"):
        home.api.post(f"{path}/{step}").raise_for_status()
    stored = home.get(f"/wearables/{installer.wearable_id}")["calibration"]
    assert stored["magnetometer"]["offset"] == pytest.approx(HARD_IRON_UT, abs=0.2)


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (bodies.Status(80, "1.0.0"), "switch it on"),
        (summary(), "calibrated on the wearable"),
        (bodies.Samples((bodies.Sample(0, (0, 0, 9.8)),)), "no compass readings"),
    ],
)
def test_a_wearable_that_cannot_be_calibrated_here_says_why(home, body, cause):
    installer = Installer(home)
    installer.say_now(body)
    answer = home.api.put(f"/wearables/{installer.wearable_id}/compass", json={"first_deg": 0})
    assert (answer.status_code, cause in answer.json()["detail"]) == (409, True)
