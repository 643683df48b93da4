import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from estimators.calibration.errors import CalibrationError
from estimators.calibration.six_pose import autocalibrate, errors_g, still_poses
from estimators.samples import GRAVITY_MS2
from tests.kit.calibration_runs import FACES, SONG, held


def test_the_published_table():
    fit = autocalibrate(SONG)
    scales = 1 / np.diag(fit.matrix)
    assert fit.centre == pytest.approx((2081.92752, 2041.19224, 1960.46792), abs=0.001)
    assert (scales[0] / scales[1:]) ** 2 == pytest.approx((0.995797, 0.984876), abs=2e-6)
    assert scales == pytest.approx((813.949, 815.664, 820.174), abs=0.001)


def test_rough_poses_agree_with_exact_ones_within_one_percent():
    chance = np.random.default_rng(1)
    rough = Rotation.from_rotvec(chance.normal(0, 10, (6, 3)), degrees=True).apply(FACES)
    exact, rough = (
        (800, 815, 830) * g + (2080, 2040, 1960) + chance.normal(0, 1, (6, 3)) for g in (FACES, rough)
    )
    fit = autocalibrate(rough)
    assert fit.centre == pytest.approx((exact[:3] + exact[3:]).diagonal() / 2, rel=0.01)
    assert 1 / np.diag(fit.matrix) == pytest.approx((exact[:3] - exact[3:]).diagonal() / 2, rel=0.01)


def test_many_poses_give_the_cross_axis_terms():
    response = np.array([[1.02, 0.02, -0.01], [0.02, 0.97, 0.015], [-0.01, 0.015, 1.0]])
    poses = Rotation.random(20, rng=0).apply([0, 0, 1]) @ response + 0.05
    assert autocalibrate(poses).matrix == pytest.approx(np.linalg.inv(response), abs=1e-9)
    assert abs(errors_g(autocalibrate(poses, cross_axis=False), poses)).max() > 0.01


@pytest.mark.parametrize("noise_ms2", [0.02, 0.2])
def test_each_pose_of_a_recording_is_found_once(noise_ms2):
    poses = still_poses(*held([*FACES, FACES[0]], noise_ms2), GRAVITY_MS2) / GRAVITY_MS2
    assert len(poses) == 6
    assert (poses @ FACES.T).max(axis=0) == pytest.approx(1, abs=0.005)


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize(
    "spread_deg", [(0, 0, 0), (8, 8, 8), (180, 2, 2)], ids=["one pose", "near", "one plane"]
)
def test_poses_too_alike_are_refused(spread_deg, seed):
    chance = np.random.default_rng(seed)
    poses = Rotation.from_euler("XYZ", chance.uniform(-1, 1, (6, 3)) * spread_deg, True).apply([0, 0, 815])
    with pytest.raises(CalibrationError, match="too alike"):
        autocalibrate(poses + 2048 + chance.normal(0, 1, (6, 3)))


def test_too_few_poses_and_a_moving_one_are_refused():
    with pytest.raises(CalibrationError, match="this has 5"):
        autocalibrate(SONG[:5])
    with pytest.raises(CalibrationError, match="not still"):
        autocalibrate(np.vstack((FACES, [0.66, 0.66, 0.66])))
