from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from estimators import state
from estimators.samples import GRAVITY_MS2, Samples
from estimators.steps.gait import Gait
from estimators.steps.threshold import ThresholdStepDetector
from tests.kit.walks import walk

WALK = walk([(20, 0)])


@pytest.mark.parametrize("rate_hz", [20, 50, 100, 200])
def test_a_hundred_steps_are_counted_at_any_rate(rate_hz):
    assert len(ThresholdStepDetector().feed(walk([(100, 0)], rate_hz), Gait())) == 100


@pytest.mark.parametrize(("peak_g2", "steps"), [(1.28, 0), (1.33, 10)])
def test_the_threshold_is_1_3(peak_g2, steps):
    t = np.arange(0, 20, 0.01)
    z = GRAVITY_MS2 * np.sqrt(1 + (peak_g2 - 1) * np.sin(np.pi * t))
    assert len(ThresholdStepDetector().feed(Samples(t, np.column_stack((0 * t, 0 * t, z))), Gait())) == steps


def test_a_hundred_steps_are_71_4_m():
    steps = ThresholdStepDetector().feed(walk([(100, 0)]), Gait(height_m=1.5))
    assert sum(step.length_m for step in steps) == pytest.approx(71.4)
    assert steps[0].interval_s is None
    assert [step.interval_s for step in steps[1:]] == pytest.approx([1 / 1.8] * 99, abs=0.04)


def test_six_walks_average_within_the_published_error_at_the_chest():
    walks = [walk([(100, 0)], 100, pace, seed=seed) for seed, pace in enumerate(np.linspace(1.5, 2.0, 6))]
    assert np.mean([len(ThresholdStepDetector().feed(w, Gait())) for w in walks]) == pytest.approx(
        100, abs=0.17
    )


@pytest.mark.parametrize(("power_g2", "steps"), [(3.9, 0), (4.1, 1)])
def test_the_window_is_ten_samples_at_100_hz(power_g2, steps):
    acceleration = np.tile([0, 0, GRAVITY_MS2], (100, 1))
    acceleration[50] *= np.sqrt(power_g2)
    assert len(ThresholdStepDetector().feed(Samples(np.arange(100) / 100, acceleration), Gait())) == steps


@given(st.lists(st.integers(0, len(WALK)), max_size=12))
def test_blocks_and_saving_change_no_step(cuts):
    detector, found = ThresholdStepDetector(), []
    for start, end in pairwise([0, *sorted(cuts), len(WALK)]):
        found += detector.feed(WALK[start:end], Gait())
        detector = state.restore(ThresholdStepDetector, state.save(detector))
    assert found == ThresholdStepDetector().feed(WALK, Gait())
