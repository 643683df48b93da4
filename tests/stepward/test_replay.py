import csv

import numpy as np
import pytest

import stepward
from server.store.database import now_ms
from tests.kit import commands
from tests.kit.falls import topple, unheard
from tests.kit.home import ms
from tests.kit.waiting import eventually
from tests.kit.walks import write_hall_walk


def flags(home, resident, speed):
    return "--server", home.url, "--token", home.token, "--resident", resident, "--speed", speed


def test_a_replay_gives_what_analyse_finds_and_ends_now(any_home, tmp_path):
    path, resident = write_hall_walk(tmp_path), any_home.post("/residents", name="Walker")["id"]
    any_home.api.patch(f"/residents/{resident}", json={"step_scale": 1.13})
    analysis, began_ms = stepward.analyse(path, tmp_path), now_ms()
    commands.invoke("replay", path, *flags(any_home, resident, 0), check=True)
    assert any_home.recent_steps(resident) == analysis.steps == 40
    with (analysis.folder / "track.csv").open() as file:
        *_, expected = csv.DictReader(file)
    last = any_home.track(resident)[-1]
    assert (last["x"], last["y"]) == pytest.approx((float(expected["x"]), float(expected["y"])), abs=1)
    assert last["room"] == "Hall"
    assert began_ms - 4000 < ms(last["time"]) < now_ms()

    commands.invoke("replay", path, *flags(any_home, resident, 0), check=True)
    assert any_home.recent_steps(resident) == 80
    assert [len(any_home.items(path)) for path in ("/floors", "/beacons", "/gateways", "/faults")] == [
        1,
        5,
        1,
        0,
    ]


def test_a_replay_outlasts_a_server_that_is_killed(tmp_path, home):
    path, resident = write_hall_walk(tmp_path), home.post("/residents", name="Walker")["id"]
    home.stop()
    serve = ("serve", "--port", home.port, "--data-dir", tmp_path)
    with commands.started(*serve) as first:
        first.stdout.readline()
        with commands.started("replay", path, *flags(home, resident, 4)) as replay:
            eventually(lambda: home.recent_steps(resident), 90)
            first.kill()
            first.wait()
            assert replay.poll() is None
            with commands.started(*serve):
                assert replay.wait(90) == 0
                assert home.recent_steps(resident) == 40


def test_a_wrong_token_resident_or_file_is_explained_and_changes_nothing(home, tmp_path):
    path, resident = write_hall_walk(tmp_path), home.post("/residents", name="Walker")["id"]
    (tmp_path / "late.csv").write_text(path.read_text() + "99,oops,0,0,0,0,0\n")
    for arguments, cause in (
        ((path, *flags(home, resident, 0), "--token", "wrong"), "valid token"),
        ((path, *flags(home, 99, 0)), "no resident 99"),
        ((tmp_path / "late.csv", *flags(home, resident, 0)), "'oops'"),
    ):
        result = commands.invoke("replay", *arguments)
        assert (result.returncode, cause in result.stderr) == (1, True)
    assert home.items("/floors") == home.items("/wearables") == []


@pytest.mark.parametrize("heard_again_t", [14.2, np.inf], ids=["a gap", "the end"])
def test_a_fall_rings_though_the_recording_breaks_off_after_it(home, tmp_path, heard_again_t):
    fall, path = topple(), tmp_path / "fall.csv"
    fall.t[fall.t > 6.2] += 8
    heard = unheard(fall, 6.2, heard_again_t)
    np.savetxt(
        path, np.column_stack((heard.t, heard.acceleration)), "%.3f", ",", header="t,ax,ay,az", comments=""
    )
    resident = home.post("/residents", name="Walker")["id"]
    assert stepward.analyse(path, tmp_path, picture=False).falls == 1
    commands.invoke("replay", path, *flags(home, resident, 0), check=True)
    (alert,) = eventually(lambda: [alert for alert in home.items("/alerts") if alert["kind"] == "fall"])
    assert (alert["subject_name"], "signal was lost" in alert["reason"]) == ("Walker", True)
