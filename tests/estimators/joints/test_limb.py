from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from estimators.joints.limb import Segment, limb_angles
from tests.kit.calibration_runs import bends, limb

T = np.arange(1300) / 100
ONE_EACH = [[0.2], [0.15]]
ASKEW = [(10, 25, -5), (-15, -20, 10)]


def found(true, distances_m=ONE_EACH, method="default", *, gyroscope=True, aligned=False, **options):
    segments = [
        Segment([unit if gyroscope else replace(unit, rotation=None) for unit in units], distances, 0.3)
        for units, distances in zip(limb(T, true, distances_m, **options), distances_m, strict=True)
    ]
    return limb_angles(segments, method, aligned=aligned)


def rmse_deg(true, *arguments, **options):
    errors = np.degrees(found(true, *arguments, **options).angles) - true
    return np.sqrt(np.nanmean(errors**2, axis=1)).max()


def test_two_units_a_link_take_the_motion_out_as_published():
    true = [bends(T, 40, 1.5, 15), bends(T, 70, 1.2, -20)]
    options = {"method": "published", "gyroscope": False, "aligned": True}
    assert rmse_deg(true, [[0.1, 0.25], [0.08, 0.2]], **options) < 0.5
    assert rmse_deg(true, ONE_EACH, **options) > 8


def test_units_side_by_side_are_fused():
    true, options = [bends(T, 0, 9)], {"method": "published", "aligned": True}
    assert rmse_deg(true, [[0.2, 0.2]], **options) == pytest.approx(
        rmse_deg(true, [[0.2]], **options) / 2**0.5, rel=0.1
    )


@pytest.mark.parametrize(
    ("true", "mounts"),
    [
        ([bends(T, 40, 1.5), bends(T, 110, 1.2)], ASKEW),
        ([bends(T, 40, 1.5), bends(T, 110, 1.2)], [(0, 0, 0), (0, 170, 0)]),
        ([bends(T, 0, 4), bends(T, 130, 4)], ASKEW),
        ([bends(T, -100, 6), bends(T, 100, 6)], ASKEW),
        ([bends(T, 170, 4), bends(T, 20, 4)], ASKEW),
    ],
    ids=["brisk", "one unit reversed", "knee alone", "hip and knee", "arm overhead"],
)
def test_one_unit_a_segment_is_enough_however_it_is_strapped_on(true, mounts):
    assert rmse_deg(true, mounts=mounts) < 1.2
    assert not found(true, mounts=mounts).warnings


def test_a_hinge_may_slope():
    true = [bends(T, 30, 4), bends(T, 120, 4)]
    assert rmse_deg(true, mounts=ASKEW, base=Rotation.from_euler("y", 25, degrees=True)) < 1


@pytest.mark.parametrize("method", ["default", "published"])
def test_slow_movement_needs_no_gyroscope(method):
    assert rmse_deg([bends(T, 30, 6), bends(T, 90, 6)], method=method, gyroscope=False, mounts=ASKEW) < 2.5


def test_what_cannot_be_trusted_is_said():
    slow = [bends(T, 30, 6), bends(T, 90, 6)]
    ((segment, doubt),) = found(slow, gyroscope=False, mounts=[(0, 0, 0), (0, 90, 0)]).warnings
    assert (segment, "same way round" in doubt) == (0, True)
    assert "at the start" in found([bends(T + 1.5, 90, 2)], [[0.2]]).warnings[0][1]
    lying = Rotation.from_euler("y", 90, degrees=True)
    assert "about the vertical" in found([bends(T, 60, 4)], [[0.2]], base=lying).warnings[0][1]
