from dataclasses import replace

import numpy as np
import pytest

from estimators.calibration.errors import CalibrationError
from estimators.calibration.known_inputs import fit_known
from estimators.calibration.rate_table import fit_rate_table, true_gravity, true_rotation
from estimators.samples import GRAVITY_MS2
from tests.kit.calibration_runs import FACES, table_run

SHORT = [(40, -30, 90), (-60, 50, -120)]
LONG = [*SHORT, (170, 0, 0), (90, 10, 200), (0, -80, 100), (-90, 0, 100)]
MG, DEG = GRAVITY_MS2 / 1000, np.radians(1)
SKEW = np.array([[1.02, 0.02, -0.01], [-0.015, 0.97, 0.01], [0.02, 0.005, 1.01]])


def rms(values):
    return np.sqrt(np.mean(values**2))


def test_the_true_readings_follow_from_the_rotation_matrix():
    true, angles = table_run(LONG)
    assert true_gravity(angles) == pytest.approx(true.acceleration)
    assert abs(true_rotation(angles, np.gradient(angles, true.t, axis=0)) - true.rotation)[1:].max() < 1e-3


def test_the_published_figures():
    """The paper's errors after calibration are taken as noise, and the rest as gain and bias."""
    true, angles = table_run(SHORT)
    chance = np.random.default_rng(0)
    readings = replace(
        true,
        acceleration=1.004 * true.acceleration + MG * chance.normal((6, -7, 5), 18.2, angles.shape),
        rotation=1.01 * true.rotation + DEG * chance.normal((0.7, -0.6, 0.65), 0.663, angles.shape),
    )
    accelerometer, gyroscope = fit_rate_table(readings, angles, cross_axis=False)
    assert rms(readings.acceleration - true.acceleration) / MG == pytest.approx(19.5, abs=0.4)
    assert rms(readings.rotation - true.rotation) / DEG == pytest.approx(0.953, abs=0.03)
    after = accelerometer.correction.apply(readings.acceleration) - true.acceleration
    assert rms(after) / MG == pytest.approx(18.2, abs=0.4)
    after = gyroscope.correction.apply(readings.rotation) - true.rotation
    assert rms(after) / DEG == pytest.approx(0.663, abs=0.02)


def test_cross_axis_terms_come_where_the_run_allows():
    true, angles = table_run(LONG)
    readings = replace(
        true, acceleration=true.acceleration @ SKEW.T + 0.2, rotation=true.rotation @ SKEW.T + 0.01
    )
    wrapped = np.radians(np.degrees(angles).round(2) % 360)
    for fit, offset in zip(fit_rate_table(readings, wrapped), (0.2, 0.01), strict=True):
        assert np.array(fit.correction.matrix) == pytest.approx(np.linalg.inv(SKEW), abs=1e-3)
        assert fit.correction.offset == pytest.approx([offset] * 3, rel=0.01)
        assert fit.after < fit.before / 50
    assert not fit_rate_table(*table_run(SHORT))[0].cross_axis


def test_misalignment_is_fitted_from_known_poses_and_inverted():
    psi = SKEW / np.linalg.norm(SKEW, axis=0)
    assert fit_known(FACES, FACES @ psi, cross_axis=True).apply(FACES @ psi) == pytest.approx(FACES, abs=1e-5)


def test_poor_runs_are_refused():
    with pytest.raises(CalibrationError, match="hardly tries the accelerometer along y"):
        fit_rate_table(*table_run([(40, 0, 90), (-80, 0, 0)]))
    true, angles = table_run(LONG)
    with pytest.raises(CalibrationError, match=r"read 57\.3, 57\.3, 57\.3 times"):
        fit_rate_table(replace(true, rotation=np.degrees(true.rotation)), angles)
    with pytest.raises(CalibrationError, match="one clock"):
        fit_rate_table(replace(true, rotation=np.roll(true.rotation, 50, axis=0)), angles)
    with pytest.raises(CalibrationError, match="no gyroscope"):
        fit_rate_table(replace(true, rotation=None), angles)
