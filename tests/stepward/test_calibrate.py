import json
import re

import numpy as np
import pytest
from typer.testing import CliRunner

from estimators.joints.gravity import still_reading
from estimators.samples import GRAVITY_MS2
from stepward.calibrate.storage import read_calibration
from stepward.cli import app
from stepward.simulator.compasses import published_pair
from tests.kit.calibration_runs import FACES, HARD_IRON_UT, SONG, held, iron_run, table_run, write_table
from tests.kit.home import WEARABLE
from tests.kit.walks import write


def calibrate(*arguments, status=0):
    result = CliRunner().invoke(app, ["calibrate", *map(str, arguments)], catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result.output


def before_and_after(output, name):
    return tuple(map(float, re.search(rf"{name}.*\)\s+(\S+)\s+(\S+)", output).groups()))


@pytest.fixture
def turntable(tmp_path):
    true = np.arange(0, 360, 5.0)
    return write_table(
        tmp_path / "turn.csv", "reference,compass,compass2", true, [*map(published_pair, true)]
    )


@pytest.fixture
def poses(tmp_path):
    t, readings = held(FACES)
    return write_table(tmp_path / "poses.csv", "t,ax,ay,az", t, readings * (1.02, 0.98, 1) + (0.3, -0.2, 0.1))


def test_a_pair_of_compasses_on_a_turntable(turntable, tmp_path):
    output = calibrate("compass", turntable, "--out", tmp_path / "c.json")
    assert before_and_after(output, "largest") == pytest.approx((6.1, 0.4), abs=0.05)
    assert read_calibration(tmp_path / "c.json").heading(published_pair(200)) == pytest.approx(200, abs=0.4)
    assert "A = 4.1°\n" in calibrate("compass", turntable, "--method", "published")


@pytest.mark.parametrize(("header", "against"), [("t,compass,gz", "gyroscope"), ("t,heading,other", "even")])
def test_a_compass_without_a_turntable(tmp_path, header, against):
    t = np.arange(2000) / 50
    file = write_table(tmp_path / "turn.csv", header, t, [published_pair(10 * s)[0] for s in t], 0 * t - 0.17)
    output = calibrate("compass", file)
    assert against in output
    assert before_and_after(output, "largest") == pytest.approx((12.5, 0.7), abs=0.6)


def test_a_magnetometer(tmp_path):
    file = write(tmp_path / "tumble.csv", iron_run(5, 150)[0])
    assert "from a tumble" in calibrate("compass", file, "--out", tmp_path / "c.json")
    assert read_calibration(tmp_path / "c.json").magnetometer.offset == pytest.approx(HARD_IRON_UT, abs=0.2)


def test_an_accelerometer_from_a_recording(poses, tmp_path):
    output = calibrate("accelerometer", poses, "--out", tmp_path / "c.json")
    found = read_calibration(tmp_path / "c.json").accelerometer
    assert before_and_after(output, "largest") == pytest.approx((51, 0), abs=1)
    assert found.offset == pytest.approx((0.3, -0.2, 0.1), abs=0.01)
    assert np.diag(found.matrix) == pytest.approx((1 / 1.02, 1 / 0.98, 1), abs=0.001)


def test_the_published_table_in_counts(tmp_path):
    file, out = write_table(tmp_path / "song.csv", "x,y,z", SONG), tmp_path / "c.json"
    assert "s = 813.949, 815.664, 820.174" in calibrate("accelerometer", file)
    assert "--counts-per-g" in calibrate("accelerometer", file, "--out", out, status=1)
    assert "check the unit" in calibrate("accelerometer", file, "--counts-per-g", 819, status=1)
    calibrate("accelerometer", file, "--out", out, "--counts-per-g", 819, "--zero", 2048)
    corrected = read_calibration(out).accelerometer.apply((SONG - 2048) / 819 * GRAVITY_MS2)
    assert np.linalg.norm(corrected, axis=1) == pytest.approx(GRAVITY_MS2, abs=1e-4)


def test_a_recording_in_counts_that_could_pass_for_mg(tmp_path):
    t, readings = held(FACES)
    file = write_table(tmp_path / "adc.csv", "t,ax,ay,az", t, (512 + readings * 100 / GRAVITY_MS2).round())
    scales = re.search(r"s = (.*) per g", calibrate("accelerometer", file))[1]
    assert list(map(float, scales.split(","))) == pytest.approx([100] * 3, abs=0.2)


def test_known_poses_show_misalignment(tmp_path):
    angles = np.array([(0, 0), (0, 90), (0, 180), (0, -90), (90, 0), (-90, 0)])
    psi = np.array([[1, 0.03, 0], [-0.02, 1, 0.01], [0, 0.02, 1]])
    file = write_table(
        tmp_path / "jig.csv", "alpha,beta,ax,ay,az", angles, still_reading(np.radians(angles)) @ psi
    )
    assert before_and_after(calibrate("accelerometer", file), "largest") == pytest.approx((30, 0), abs=0.1)


def test_a_rate_table(tmp_path):
    true, angles = table_run([(40, -30, 90), (-60, 50, -120)])
    columns = (true.t, true.acceleration + 0.1, true.rotation + 0.01, np.degrees(angles))
    file = write_table(tmp_path / "run.csv", "t,ax,ay,az,gx,gy,gz,pitch,roll,yaw", *columns)
    output = calibrate("rate-table", file, "--out", tmp_path / "c.json")
    assert before_and_after(output, "accelerometer's") == pytest.approx((10.2, 0), abs=0.02)
    assert before_and_after(output, "gyroscope's") == pytest.approx((0.57, 0), abs=0.02)
    assert read_calibration(tmp_path / "c.json").gyroscope.offset == pytest.approx([0.01] * 3, abs=1e-4)


def test_a_file_keeps_its_other_parts_and_no_other_file_is_overwritten(turntable, poses, tmp_path):
    out = tmp_path / "c.json"
    calibrate("compass", turntable, "--out", out)
    calibrate("accelerometer", poses, "--out", out)
    assert json.loads(out.read_text()).keys() == {"compass", "accelerometer"}
    out.write_text('{"worn": "waist"}')
    assert "not a calibration: worn" in calibrate("compass", turntable, "--out", out, status=1)
    assert out.read_text() == '{"worn": "waist"}'


def test_a_wearable_keeps_its_other_parts(home, turntable, poses):
    wearable = home.post("/wearables", address=WEARABLE)["id"]
    access = ("--server", home.url, "--token", home.token, "--wearable")
    calibrate("compass", turntable, *access, wearable)
    calibrate("accelerometer", poses, *access, wearable)
    stored = home.get(f"/wearables/{wearable}")["calibration"]
    assert stored["compass"]["deviation_deg"] == pytest.approx(4.4, abs=0.2)
    assert stored["accelerometer"]["offset"] == pytest.approx((0.3, -0.2, 0.1), abs=0.01)
    assert "the server refused" in calibrate("compass", turntable, *access, wearable + 1, status=1)


@pytest.mark.parametrize(
    ("command", "content", "cause"),
    [
        ("compass", "t,ax,ay,az\n0,0,0,9.8\n", "no column for compass"),
        ("compass", "compass\n" + "10\n" * 50, "all the way round"),
        ("compass", "compass (mil)\n" + "10\n" * 50, "use deg or rad"),
        ("accelerometer", "ax,ay,az\n" + "0,0,9.8\n" * 6, "too alike"),
        ("accelerometer", "ax,ay,az\n" + "0,0,9.8\n" * 600, "this has 1"),
        ("accelerometer", "ax,ay,az\n0,0,1e300\n", "line 2"),
        ("accelerometer", "ax,ay,az\n0,,1\n", "no row has a value"),
        ("rate-table", "t,ax,ay,az\n0,0,0,9.8\n", "no column for pitch, roll, yaw"),
    ],
)
def test_poor_input_is_refused_with_advice(tmp_path, command, content, cause):
    (tmp_path / "poor.csv").write_text(content)
    assert cause in calibrate(command, tmp_path / "poor.csv", "--out", tmp_path / "c.json", status=1)
    assert not (tmp_path / "c.json").exists()
