from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import block_diag
from scipy.spatial.transform import Rotation

from estimators import state
from estimators.attitude import attitude_filter
from estimators.attitude.lee import START_TILT_VARIANCE, LeeFilter
from estimators.samples import GRAVITY_MS2, Samples
from tests.kit.calibration_runs import sensed

T = np.arange(3000) / 100


def waved(mean_ms2, pace):
    """A unit waved about in the hand, after two seconds at rest."""
    ramp = np.clip(T / 2 - 1, 0, 1)[:, None]
    ramp = ramp**3 * (10 - 15 * ramp + 6 * ramp**2)
    angles = 35 * ramp * np.sin(pace * np.outer(T, (0.7, 1.1, 0.9)))
    position = ramp * np.sin(np.outer(T, (5.1, 6.3, 4.4)))
    size = np.linalg.norm(np.diff(position, 2, axis=0) * 100**2, axis=1).mean()
    return Rotation.from_euler("ZYX", angles, degrees=True), position * mean_ms2 / size


def toppled():
    """A unit 0.8 m up a rod that falls from near upright, and stops on a mat."""
    angle, rate, angles = 0.02, 0.0, []
    for t in np.arange(4000) / 1000:
        mat = 900 * (angle - 1.45) + 45 * rate if angle > 1.45 else 0
        rate += (t > 1) * (12 * np.sin(angle) - mat) / 1000
        angle += rate / 1000
        angles.append((angle, 0, 0))
    attitude = Rotation.from_rotvec(angles[::10])
    return attitude, attitude.apply([0, 0, 0.8])


def noisy(samples):
    chance = np.random.default_rng(0)
    return replace(
        samples,
        acceleration=samples.acceleration + chance.normal(0, 0.02, samples.rotation.shape),
        rotation=samples.rotation + chance.normal(0.001, 0.005, samples.rotation.shape),
    )


WAVED = noisy(sensed(T, *waved(1.1, 1)))[:600]


@pytest.mark.parametrize(
    ("motion", "tilt_deg", "acceleration_ms2"),
    [
        (waved(1.1, 1), (0.468, 0.453), (0.089, 0.102, 0.065)),
        (waved(3.7, 4), (5.27, 3.48), (0.584, 0.414, 0.796)),
        (toppled(), (1.59, 1.17), (0.118, 0.888, 0.176)),
    ],
    ids=["slow", "fast", "falling"],
)
def test_simulated_motion_comes_near_the_published_errors(motion, tilt_deg, acceleration_ms2):
    """The paper's motion is known only by its mean acceleration, so errors are pooled over the axes."""
    attitude, position = motion
    true = sensed(T[: len(position)], attitude, position)
    quaternions, acceleration = LeeFilter().feed_with_acceleration(noisy(true))
    up = attitude.inv().apply([0, 0, 1])
    found_up = Rotation.from_quat(quaternions, scalar_first=True).inv().apply([0, 0, 1])
    errors = np.degrees(found_up - up), acceleration - (true.acceleration - GRAVITY_MS2 * up)
    for error, published in zip(errors, (tilt_deg, acceleration_ms2), strict=True):
        assert np.sqrt((error**2).sum(axis=1).mean()) < 1.5 * np.linalg.norm(published)


def test_it_is_the_papers_matrix_equations():
    lee, eye, h = LeeFilter(), np.eye(3), 0.01
    ca, gyroscope, accelerometer = lee.ca, lee.gyroscope_noise_rad_s**2, lee.accelerometer_noise_ms2**2
    x = np.append(WAVED.acceleration[0] / np.linalg.norm(WAVED.acceleration[0]), np.zeros(3))
    p, observe = np.diag([START_TILT_VARIANCE] * 3 + [0] * 3), np.hstack((GRAVITY_MS2 * eye, eye))
    for rotation, reading in zip(WAVED.rotation[:-1], WAVED.acceleration[1:], strict=True):
        z = np.cross(eye, x[:3])
        f = block_diag(eye - h * np.cross(eye, rotation), ca * eye)
        q = block_diag(-(h**2) * gyroscope * z @ z, (ca**2 * x[3:] @ x[3:] / 3 + accelerometer) * eye)
        x, p = f @ x, f @ p @ f.T + q
        gain = p @ observe.T @ np.linalg.inv(observe @ p @ observe.T + accelerometer * eye)
        x, p = x + gain @ (reading - observe @ x), p - gain @ observe @ p
        x[:3] /= np.linalg.norm(x[:3])
    lee.feed(WAVED)
    assert lee.state == pytest.approx(x, abs=1e-9)


def test_the_heading_follows_the_gyroscope():
    turn = sensed(T[:301], Rotation.from_rotvec(np.outer(T[:301], (0, 0, 30)), degrees=True))
    last = Rotation.from_quat(attitude_filter("published").feed(turn)[-1], scalar_first=True)
    assert last.as_rotvec(degrees=True) == pytest.approx((0, 0, 90), abs=0.01)


def test_times_that_do_not_advance_change_nothing():
    rows = np.array([*range(400), 399, 390, 391, *range(400, 600)])
    found = LeeFilter().feed(Samples(WAVED.t[rows], WAVED.acceleration[rows], WAVED.rotation[rows]))
    assert np.array_equal(found, LeeFilter().feed(WAVED)[np.maximum.accumulate(rows)])


def test_it_starts_again_after_a_gap_even_upside_down_or_weightless():
    readings = np.array([[0, 0, 0], [0, 0, 9.8], [0, 0, -9.8], [9.8, 0, 0]])
    found = LeeFilter().feed(Samples(np.array([0, 5, 10, 15.0]), readings, np.ones((4, 3))))
    assert Rotation.from_quat(found, scalar_first=True).apply(readings)[:, 2] == pytest.approx(
        (0, 9.8, 9.8, 9.8)
    )


@given(st.lists(st.integers(0, len(WAVED)), max_size=8))
def test_blocks_and_saving_change_no_output(cuts):
    lee, found = LeeFilter(), []
    for start, end in pairwise([0, *sorted(cuts), len(WAVED)]):
        found.append(np.hstack(lee.feed_with_acceleration(WAVED[start:end])))
        lee = state.restore(LeeFilter, state.save(lee))
    assert np.array_equal(np.concatenate(found), np.hstack(LeeFilter().feed_with_acceleration(WAVED)))
