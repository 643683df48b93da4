import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from stepward.cli import app
from tests.kit.calibration_runs import bends, limb, write_table

T = np.arange(700) / 100
TRUE = [bends(T, 30, 2), bends(T, 100, 2)]


def joints(*arguments, status=0):
    result = CliRunner().invoke(app, ["joints", *map(str, arguments)], catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result.output


def write(path, unit, shift_s=0):
    return write_table(path, "t,ax,ay,az,gx,gy,gz", unit.t + shift_s, unit.acceleration, unit.rotation)


def ranges_deg(folder):
    return pd.read_csv(folder / "range.csv")["range_deg"].tolist()


@pytest.mark.parametrize("clock_s", [0, 1_800_000_000.9])
def test_a_knee_from_units_that_start_apart_at_different_rates(tmp_path, clock_s):
    (thigh,), (shank,) = limb(T, TRUE, [[0.2], [0.15]], mounts=[(10, 25, -5), (-15, -20, 10)])
    files = (
        write(tmp_path / "thigh.csv", thigh, clock_s),
        write(tmp_path / "shank.csv", shank[20::2], clock_s),
    )
    assert "thigh to shank" in joints(*files, "--out", tmp_path / "out")
    assert ranges_deg(tmp_path / "out") == pytest.approx((30, 100), abs=1)
    angles = pd.read_csv(tmp_path / "out" / "angles.csv")
    assert abs(angles["bend1_deg"] - TRUE[1][20 : 20 + len(angles), 1]).max() < 1.5
    assert (tmp_path / "out" / "joints.png").read_bytes().startswith(b"\x89PNG")


def test_the_published_method_with_two_units_a_segment(tmp_path):
    units = [unit for segment in limb(T, TRUE, [[0.1, 0.25], [0.08, 0.2]]) for unit in segment]
    files = [write(tmp_path / f"unit{i}.csv", unit) for i, unit in enumerate(units)]
    options = ("--out", tmp_path, "--method", "published")
    assert "slow movement" not in joints(*files, *options, "--at", "0.1,0.25:0.3", "--at", "0.08,0.2")
    assert ranges_deg(tmp_path) == pytest.approx((30, 100), abs=2)
    assert "slow movement" in joints(*files[::2], *options)
    assert "places 2 units" in joints(*files, *options, "--at", "0.1,0.25", status=2)
    assert "segment's length" in joints(*files, *options, "--at", "0.1,0.25", "--at", "0.08,0.2", status=2)


def test_a_calibration_is_applied(tmp_path):
    ((unit,),) = limb(T, [bends(T, 90, 6)], [[0.0]])
    file = write_table(tmp_path / "arm.csv", "t,ax,ay,az", T, unit.acceleration + np.array([0, 1, 0]))
    (tmp_path / "c.json").write_text('{"accelerometer": {"offset": [0, 1, 0]}}')
    joints(file, "--out", tmp_path, "--calibration", tmp_path / "c.json")
    assert ranges_deg(tmp_path) == pytest.approx([90], abs=1)


def test_files_that_cannot_be_compared_are_refused(tmp_path):
    (thigh,), (shank,) = limb(T, TRUE, [[0.2], [0.15]])
    first = write(tmp_path / "thigh.csv", thigh)
    for unit, shift_s, cause in (
        (shank, 60, "shares under a second"),
        (shank, 1_800_000_000, "has dates"),
        (shank[(T < 2) | (T > 4)], 0, "missing after t = 1.99"),
    ):
        assert cause in joints(
            first, write(tmp_path / "shank.csv", unit, shift_s), "--out", tmp_path, status=1
        )
