import numpy as np
import pytest

from estimators.calibration.errors import CalibrationError
from estimators.calibration.iron import fit_iron
from tests.kit.calibration_runs import HARD_IRON_UT, iron_run


def test_a_tumble_gives_hard_and_soft_iron():
    samples, true = iron_run(turns=5, tumble_deg=150)
    fit = fit_iron(samples.magnetic, samples.acceleration)
    assert not fit.level
    assert fit.correction.offset == pytest.approx(HARD_IRON_UT, abs=0.2)
    assert np.std(fit.correction.apply(samples.magnetic) - true) < 0.5
    assert fit.after_ut < 0.5 < 10 < fit.before_ut


@pytest.mark.parametrize("axes", [(0, 1, 2), (1, 2, 0)], ids=["flat", "upright"])
def test_a_level_turn_gives_the_heading(axes):
    samples, true = iron_run()
    fit = fit_iron(samples.magnetic[:, axes], samples.acceleration[:, axes])
    x, y, _ = fit.correction.apply(samples.magnetic[:, axes])[:, np.argsort(axes)].T
    error_deg = np.angle((x + 1j * y) / (true[:, 0] + 1j * true[:, 1]), deg=True)
    assert fit.level
    assert abs(error_deg.reshape(-1, 100).mean(axis=1)).max() < 0.6


@pytest.mark.parametrize(
    ("turns", "tumble_deg", "cause"),
    [(0, 0, "too few directions"), (0.7, 0, "leaves out"), (3, 20, "too few directions")],
)
def test_too_little_turning_is_refused(turns, tumble_deg, cause):
    samples, _ = iron_run(turns, tumble_deg)
    with pytest.raises(CalibrationError, match=cause):
        fit_iron(samples.magnetic, samples.acceleration)


def test_a_field_that_changes_is_refused():
    samples, _ = iron_run(turns=5, tumble_deg=150)
    with pytest.raises(CalibrationError, match="field changed"):
        fit_iron(samples.magnetic + 25 * (samples.t > 30)[:, None], samples.acceleration)
