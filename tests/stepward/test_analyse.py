import csv
import shutil
from dataclasses import replace

import numpy as np
import pytest

import stepward
from tests.kit import commands
from tests.kit.walks import walk, write, write_hall_walk


def rows(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def names(folder):
    return {path.name for path in folder.iterdir()}


def test_the_command_writes_the_files_and_a_summary(tmp_path):
    result = commands.run("analyse", write_hall_walk(tmp_path), "--out", tmp_path / "out", "--worn", "waist")
    assert result.returncode == 0, result.stderr
    out = tmp_path / "out/walk"
    assert names(out) == {"steps.csv", "track.csv", "falls.csv", "minutes.csv", "picture.png"}
    assert (len(rows(out / "steps.csv")), rows(out / "falls.csv")) == (40, [])
    first, *_, last = rows(out / "track.csv")
    assert [float(first[key]) for key in "txy"] == pytest.approx([0, 2, 5], abs=0.1)
    assert np.hypot(float(last["x"]) - 30.6, float(last["y"]) - 5) < min(float(last["radius_m"]), 2.5)
    assert [(minute["start"], minute["steps"]) for minute in rows(out / "minutes.csv")] == [("0", "40")]
    assert (out / "picture.png").read_bytes().startswith(b"\x89PNG")
    assert result.stdout.split("walk")[1].split()[:2] == ["0:00:26", "40"]


def test_only_what_the_input_allows_is_written_and_nothing_stale_stays(tmp_path):
    samples = walk([(10, 0)])
    assert "attitude.csv" in names(
        stepward.analyse(write(tmp_path / "a.csv", samples, gyroscope=True), tmp_path).folder
    )
    assert len(rows(tmp_path / "a/attitude.csv")) == len(samples)
    found = stepward.analyse(write(tmp_path / "a.csv", replace(samples, magnetic=None)), tmp_path)
    assert names(found.folder) == {"steps.csv", "falls.csv", "minutes.csv", "picture.png"}


def test_signals_alone_give_a_track_and_no_steps(tmp_path):
    write_hall_walk(tmp_path)
    found = stepward.analyse(tmp_path / "walk.rssi.csv", tmp_path / "out")
    assert (found.steps, names(found.folder)) == (None, {"track.csv", "picture.png"})
    assert float(rows(found.folder / "track.csv")[-1]["x"]) > 20


def test_use_motion_ignores_the_signals(tmp_path):
    path = write_hall_walk(tmp_path)
    tracks = [
        rows(stepward.analyse(path, tmp_path, use=use).folder / "track.csv")
        for use in (["motion"], ["motion", "rssi"])
    ]
    (tmp_path / "walk.rssi.csv").unlink()
    unheard = stepward.analyse(path, tmp_path, use=["motion", "rssi"])
    assert tracks[1] != tracks[0] == rows(unheard.folder / "track.csv")


def test_a_gap_is_missing_time(tmp_path):
    samples = walk([(400, 0)])
    found = stepward.analyse(
        write(tmp_path / "a.csv", samples[(samples.t < 50) | (samples.t > 130)]), tmp_path
    )
    minutes = rows(found.folder / "minutes.csv")
    assert [(m["start"], m["state"]) for m in minutes] == [
        ("0", "measured"),
        ("60", "missing"),
        ("120", "measured"),
        ("180", "measured"),
    ]
    assert minutes[1]["counts"] == minutes[1]["steps"] == ""
    assert found.steps == pytest.approx(400 - 80 * 1.8, abs=2)


def test_a_bad_file_is_named_and_costs_neither_the_others_nor_its_earlier_results(tmp_path):
    good, bad = write(tmp_path / "good.csv", walk([(10, 0)])), tmp_path / "bad.csv"
    shutil.copy(good, bad)
    stepward.analyse(bad, tmp_path / "out")
    bad.write_text(good.read_text().replace("\n0.100,", "\n0.100,oops"))
    result = commands.invoke("analyse", bad, tmp_path / "absent.csv", good, "--out", tmp_path / "out")
    assert result.returncode == 1
    assert "bad.csv, line 7" in result.stderr
    assert "absent.csv: No such file" in result.stderr
    assert "Traceback" not in result.stderr
    assert names(tmp_path / "out") == {"bad", "good"}
    assert len(rows(tmp_path / "out/bad/steps.csv")) == len(rows(tmp_path / "out/good/steps.csv")) == 10


def test_a_walk_has_a_pace_an_intensity_and_a_posture(tmp_path):
    found = stepward.analyse(write(tmp_path / "a.csv", walk([(100, 0)])), tmp_path, picture=False)
    (minute,) = rows(found.folder / "minutes.csv")
    step = rows(found.folder / "steps.csv")[50]
    assert [minute[key] for key in ("counts_scale", "intensity", "posture")] == [
        "stepward",
        "moderate",
        "upright",
    ]
    assert [float(minute["cadence_spm"]), found.cadence_spm] == pytest.approx([108, 108], abs=1)
    assert float(step["cadence_spm"]) == pytest.approx(108, abs=5)
    speeds = [float(step["speed_ms"]), float(minute["speed_ms"]), found.speed_ms]
    assert speeds == pytest.approx([1.8 * float(step["length_m"])] * 3, rel=0.06)
    assert (found.active_s, found.not_worn_s) == (pytest.approx(found.duration_s), 0)


def test_the_published_counts_are_named_and_a_hand_has_no_intensity(tmp_path):
    path = write(tmp_path / "a.csv", walk([(40, 0)]))
    found = stepward.analyse(path, tmp_path, worn="hand", method="published", picture=False)
    (minute,) = rows(found.folder / "minutes.csv")
    assert [minute[key] for key in ("counts_scale", "intensity", "posture")] == ["published", "", ""]
    assert found.active_s is None


@pytest.mark.parametrize("duration_s", [30, 130, 400])
def test_a_stuck_sensor_is_not_worn_and_is_still_drawn(tmp_path, duration_s):
    (tmp_path / "a.csv").write_text(
        "t,ax,ay,az\n" + "".join(f"{n / 20},0,0,9.8\n" for n in range(20 * duration_s))
    )
    found = stepward.analyse(tmp_path / "a.csv", tmp_path)
    assert {(m["state"], m["counts"], m["mets"]) for m in rows(found.folder / "minutes.csv")} == {
        ("not_worn", "", "")
    }
    assert (found.steps, found.not_worn_s) == (None, pytest.approx(duration_s, abs=0.1))
    assert "picture.png" in names(found.folder)


def count_file(path, mode, epochs):
    header = (
        "--- Data File Created By ActiGraph date format dd/MM/yyyy ---\nStart Time 22:00:00\n"
        f"Start Date 01/02/2026\nEpoch Period (hh:mm:ss) 00:00:30\nCurrent Battery Voltage: 4 Mode = {mode}\n"
    )
    path.write_text(header + "\n".join(epochs))
    return path


def test_an_actigraph_count_file_gives_minutes(tmp_path):
    epochs = ["600,0,800,50,0,0,30,0,0"] * 2 + ["0,0,0,0,0,30,0,0,0"] * 180 + ["30,0,40,1,0,0,0,0,30"] * 3
    found = stepward.analyse(count_file(tmp_path / "a.csv", 61, epochs), tmp_path)
    minutes = rows(found.folder / "minutes.csv")
    keys = ("start", "counts", "steps", "measured_s", "state", "actigraph_counts", "intensity", "posture")
    assert [",".join(minutes[i][key] for key in keys) for i in (0, 1, -1)] == [
        "2026-02-01T22:00:00,1200,100,60.0,measured,2000,moderate,upright",
        "2026-02-01T22:01:00,0,0,60.0,not_worn,0,,",
        "2026-02-01T23:32:00,30,1,30.0,measured,50,sedentary,lying",
    ]
    assert {minute["counts_scale"] for minute in minutes} == {"actigraph_axis1"}
    assert (found.duration_s, found.not_worn_s, found.steps, found.falls) == (5550, 5400, 103, None)
    assert names(found.folder) == {"minutes.csv", "picture.png"}


def test_a_count_file_of_one_axis_is_judged_by_that_axis_cut_points(tmp_path):
    found = stepward.analyse(count_file(tmp_path / "a.csv", 0, ["520", "520", "15"]), tmp_path)
    minutes = rows(found.folder / "minutes.csv")
    assert [(m["steps"], m["intensity"]) for m in minutes] == [("", "moderate"), ("", "light")]


def test_the_track_names_its_room_as_text(tmp_path):
    path, floor = write_hall_walk(tmp_path), tmp_path / "hall.geojson"
    floor.write_text(floor.read_text().replace('"Lobby"', '"=1+1, \\"Caf\\u00e9\\""'))
    first, *_, last = rows(stepward.analyse(path, tmp_path, picture=False).folder / "track.csv")
    assert (first["room"], last["room"]) == ('\'=1+1, "Café"', "Hall")


def test_a_beacon_that_is_not_on_the_floor_is_named(tmp_path):
    path, signals = write_hall_walk(tmp_path), tmp_path / "walk.rssi.csv"
    signals.write_text(signals.read_text().replace("b34", "\u0417\u0430\u043b"), "cp1251")
    (note,) = stepward.analyse(path, tmp_path, picture=False).notes
    assert "not on the floor" in note
    assert "UTF-8" in note
