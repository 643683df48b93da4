from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from estimators import state
from estimators.calibration import OffsetEstimator
from estimators.samples import GRAVITY_MS2, Samples

OFFSET_MS2 = np.array([0.3, -0.2, 0.4])
# Upright, on the back, on either side, reclining, upright again.
DAY = [(0, 1, 0), (0, 0, 1), (1, 0, 0), (-1, 0, 0), (0, 0.7, 0.7), (0, 1, 0)]


def worn(poses=DAY, offset=OFFSET_MS2, gain=1.0, noise_ms2=0.03, start_s=0.0):
    directions = np.array(poses) / np.linalg.norm(poses, axis=1, keepdims=True)
    readings = gain * GRAVITY_MS2 * np.repeat(directions, 2400, axis=0) + offset
    noise = np.random.default_rng(0).normal(0, noise_ms2, readings.shape)
    return Samples(start_s + np.arange(len(readings)) / 20, readings + noise)


WORN = worn()


def test_a_day_of_poses_gives_the_offset_without_a_jump():
    taken = WORN.acceleration - OffsetEstimator().feed(WORN).acceleration
    assert not taken[: 4 * 2400].any()
    assert taken[-1] == pytest.approx(OFFSET_MS2, abs=0.01)
    assert abs(np.diff(taken, axis=0)).max() < 0.021


def test_gains_that_are_a_little_off_do_little_harm():
    poses = OffsetEstimator()
    poses.feed(worn(gain=np.array([1.01, 0.99, 1.01])))
    assert poses.offset_ms2 == pytest.approx(OFFSET_MS2, abs=0.12)


def test_it_follows_a_drift():
    poses = OffsetEstimator()
    poses.feed(WORN)
    poses.feed(worn(offset=OFFSET_MS2 + 0.2, start_s=86400))
    assert poses.offset_ms2 == pytest.approx(OFFSET_MS2 + 0.2, abs=0.02)


@pytest.mark.parametrize(
    "samples",
    [
        worn([(np.cos(a), np.sin(a), 0) for a in range(6)]),
        worn(noise_ms2=0.5),
        worn(noise_ms2=0),
        worn(gain=1.1),
        worn(offset=np.array([2.0, 0, 0])),
    ],
    ids=["one plane", "never still", "stuck", "poses that disagree", "implausible"],
)
def test_nothing_changes_unless_it_is_sure(samples):
    assert np.array_equal(OffsetEstimator().feed(samples).acceleration, samples.acceleration)


def test_old_poses_are_forgotten():
    poses = OffsetEstimator()
    poses.feed(worn(DAY[:3]))
    poses.feed(worn(DAY[3:], start_s=4 * 86400))
    assert not poses.offset_ms2.any()


@given(st.lists(st.integers(0, len(WORN)), max_size=8))
def test_blocks_and_saving_change_no_output(cuts):
    poses, found = OffsetEstimator(), []
    for start, end in pairwise([0, *sorted(cuts), len(WORN)]):
        found.append(poses.feed(WORN[start:end]).acceleration)
        poses = state.restore(OffsetEstimator, state.save(poses))
    assert np.array_equal(np.concatenate(found), OffsetEstimator().feed(WORN).acceleration)
