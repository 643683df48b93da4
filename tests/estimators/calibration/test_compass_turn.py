import numpy as np
import pytest

from estimators.calibration.compass_turn import fit_to_even_turn, fit_to_gyroscope, fit_to_turntable
from estimators.calibration.errors import CalibrationError
from estimators.compass import Compass
from stepward.simulator.compasses import DUAL_DEVIATION_DEG, SINGLE_DEVIATION_DEG, published_pair

CIRCLE = np.arange(360.0)
T = np.arange(2000) / 50
EVEN = 77 + np.clip(T - 2, 0, 36) * 11
UNEVEN = EVEN + 25 * np.sin(np.radians(1.3 * EVEN)) + 10 * np.sin(np.radians(3.4 * EVEN))


def read(headings, count=2, noise_deg=0.0):
    readings = np.array([published_pair(heading)[:count] for heading in headings])
    return (readings + np.random.default_rng(0).normal(0, noise_deg, readings.shape)) % 360


def largest_error(compass, count, *, centred=False):
    errors = (np.array([compass.heading(r) for r in read(CIRCLE, count)]) - CIRCLE + 180) % 360 - 180
    return abs(errors - centred * errors.mean()).max()


@pytest.mark.parametrize(
    ("count", "deviation_deg", "published"),
    [(1, 0, 12.5), (1, SINGLE_DEVIATION_DEG, 5.2), (2, 0, 6.1), (2, DUAL_DEVIATION_DEG, 4.3)],
)
def test_the_published_errors(count, deviation_deg, published):
    assert largest_error(Compass(deviation_deg), count) == pytest.approx(published, abs=0.1)


def test_the_published_amplitude_is_fitted_on_a_turntable():
    compass = fit_to_turntable(read(CIRCLE, 1), CIRCLE, published=True).compass
    assert compass == Compass(compass.deviation_deg)
    assert compass.deviation_deg == pytest.approx(10.2, abs=0.1)


@pytest.mark.parametrize(("count", "within_deg"), [(1, 1.0), (2, 0.5)])
def test_phase_and_second_harmonic_take_out_most_of_the_rest(count, within_deg):
    fit = fit_to_turntable(read(CIRCLE[::15], count), CIRCLE[::15])
    assert largest_error(fit.compass, count) < within_deg
    assert abs(fit.after_deg).max() < within_deg < 6 < abs(fit.before_deg).max()


@pytest.mark.parametrize("askew_deg", [4, 179])
def test_a_turntable_shows_a_compass_that_sits_askew(askew_deg):
    assert fit_to_turntable(read(CIRCLE), CIRCLE - askew_deg).compass.offset_deg == pytest.approx(
        askew_deg, abs=0.3
    )


@pytest.mark.parametrize("sense", [1, -1])
def test_a_gyroscope_serves_for_an_uneven_turn(sense):
    rate = -1.05 * np.radians(np.gradient(sense * UNEVEN, T)) + 0.02
    assert largest_error(fit_to_gyroscope(T, read(sense * UNEVEN, noise_deg=1), rate).compass, 2) < 0.8


@pytest.mark.parametrize("sense", [1, -1])
def test_an_even_turn_needs_no_reference(sense):
    assert largest_error(fit_to_even_turn(T, read(sense * EVEN, noise_deg=1)).compass, 2) < 0.8


@pytest.mark.parametrize(
    ("fit", "cause"),
    [
        (lambda: fit_to_even_turn(T, read(UNEVEN)), "not even"),
        (lambda: fit_to_even_turn(T, read(EVEN / 2)), "leave out"),
        (lambda: fit_to_even_turn(T, read(EVEN * 0.8)), "past one full circle"),
        (lambda: fit_to_turntable(read(CIRCLE), -CIRCLE), "clockwise"),
        (lambda: fit_to_turntable(read(CIRCLE[::90]), CIRCLE[::90]), "8 readings"),
        (lambda: fit_to_turntable(read(CIRCLE)[:, [0, 0]], CIRCLE), "back to back"),
    ],
)
def test_poor_turns_are_refused(fit, cause):
    with pytest.raises(CalibrationError, match=cause):
        fit()
