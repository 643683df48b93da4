from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from estimators import state
from estimators.samples import GRAVITY_MS2, Samples
from estimators.steps import step_detector
from estimators.steps.gait import Gait
from estimators.steps.rhythm import RhythmStepDetector
from estimators.steps.threshold import ThresholdStepDetector
from tests.kit.walks import walk

WAIST = Gait("waist")


def steps(samples, gait=WAIST):
    return RhythmStepDetector().feed(samples, gait)


def upright(t, vertical_ms2, sideways_ms2=0.0):
    return Samples(t, np.column_stack((0 * t + sideways_ms2, 0 * t, GRAVITY_MS2 + vertical_ms2)))


def jolts(t, starts, size_ms2, length_s=0.52):
    """One cycle of a sine from each of `starts`."""
    phase = (t[:, None] - np.asarray(starts)) / length_s
    return (np.where((phase >= 0) & (phase < 1), np.sin(2 * np.pi * phase), 0) * size_ms2).sum(axis=1)


def test_the_method_selects_the_detector():
    assert (step_detector("default").kind, step_detector("published").kind) == ("rhythm", "threshold")


@pytest.mark.parametrize("rate_hz", [20, 25, 50, 100, 200])
@pytest.mark.parametrize("steps_per_s", [0.75, 1.2, 1.8, 3.0])
def test_every_step_is_counted_at_any_rate_and_pace(rate_hz, steps_per_s):
    assert len(steps(walk([(40, 0)], rate_hz, steps_per_s), Gait())) == 40


def test_a_pure_sinusoid_is_counted_and_timed():
    t = np.arange(0, 24, 0.01)
    found = steps(upright(t, 3 * np.sin(2 * np.pi * 2 * np.clip(t - 2, 0, 20))))
    assert [step.t for step in found] == pytest.approx(2.05 + np.arange(40) / 2, abs=0.05)
    assert found[0].interval_s is None
    assert [step.interval_s for step in found[1:]] == pytest.approx([0.5] * 39, abs=0.03)


@pytest.mark.parametrize("seed", range(4))
def test_orientation_changes_nothing(seed):
    level = walk([(30, 0)])
    turned = steps(Samples(level.t, Rotation.random(random_state=seed).apply(level.acceleration)))
    assert [(s.t, s.length_m) for s in turned] == [pytest.approx((s.t, s.length_m)) for s in steps(level)]


def test_uneven_sampling_changes_neither_count_nor_distance():
    even = walk([(50, 0)], 200)
    uneven = steps(even[np.random.default_rng(0).random(len(even)) < 0.3])
    assert len(uneven) == 50
    assert sum(s.length_m for s in uneven) == pytest.approx(sum(s.length_m for s in steps(even)), rel=0.01)


def test_a_shuffle_too_soft_for_the_published_method_is_counted():
    t = np.arange(0, 34, 0.02)
    shuffle = upright(t, 0.3 * np.sin(2 * np.pi * 1.3 * np.clip(t - 2, 0, 30)))
    assert len(steps(shuffle)) == 39 - 2  # the first two are over 5 s old when the rhythm is sure
    assert ThresholdStepDetector().feed(shuffle, WAIST) == []


def test_a_limp_counts_both_feet():
    t = np.arange(0, 32, 0.02)
    strides = 2 + 1.4 * np.arange(20)
    assert len(steps(upright(t, jolts(t, strides, 2.0) + jolts(t, strides + 0.55, 0.9)))) == 40


@pytest.mark.parametrize("steps_per_s", [1.4, 1.8])
def test_lost_packets_lose_few_steps(steps_per_s):
    t = np.arange(0, 204 / steps_per_s, 0.04)
    sent = upright(t, jolts(t, 1 + np.arange(200) / steps_per_s, 3.0))
    arrived = np.repeat(np.random.default_rng(0).random(len(t)) > 0.05, 3)[: len(t)]
    assert len(steps(sent[arrived])) == pytest.approx(200, abs=2)


def test_steps_are_known_within_half_a_second_once_the_walk_is_under_way():
    delays_s = [step.known_t - step.t for step in steps(walk([(30, 0)]))]
    assert 0 < min(delays_s) < max(delays_s[2:]) < 0.5


def test_no_step_is_more_than_five_seconds_late():
    t = np.arange(0, 40, 0.02)
    found = steps(upright(t, 0.4 * np.sin(2 * np.pi * 0.8 * t)))
    assert 3 < max(step.known_t - step.t for step in found) < 5


def test_a_gap_is_not_walked():
    whole = walk([(60, 0)])
    found = steps(whole[(whole.t < 12) | (whole.t > 22)])
    assert len(found) == pytest.approx(60 - 18, abs=1)
    assert not [step for step in found if 12 < step.t < 22]
    assert next(step for step in found if step.t > 12).interval_s is None


@pytest.mark.parametrize("noise_ms2", [0.0, 0.15])
def test_a_still_or_stuck_sensor_takes_no_steps(noise_ms2):
    t = np.arange(0, 600, 0.04)
    assert steps(upright(t, np.random.default_rng(0).normal(0, noise_ms2, len(t)))) == []


def test_a_sensor_that_reads_zero_takes_no_steps():
    assert steps(Samples(np.arange(500) / 50, np.zeros((500, 3)))) == []


def test_sitting_down_and_getting_up_are_no_steps():
    t = np.arange(0, 20, 0.02)
    assert steps(upright(t, jolts(t, [3, 3.7, 12], 3.0))) == []


@pytest.mark.parametrize(("sway_ms2", "count"), [(0.0, 0), (1.6, 8)])
def test_soft_uneven_bounces_are_steps_only_with_sway(sway_ms2, count):
    t = np.arange(0, 12, 0.02)
    starts = 2 + np.cumsum([0, 0.55, 0.6, 0.9, 1.0, 0.55, 0.6, 0.9])
    assert len(steps(upright(t, jolts(t, starts, 0.7), sway_ms2 * np.sin(2 * np.pi * t)))) == count


@pytest.mark.parametrize(("worn", "count"), [("hand", 20), ("waist", 21)])
def test_a_faint_bounce_after_a_walk_is_handling_unless_the_wearable_is_strapped_on(worn, count):
    t = np.arange(0, 20, 0.02)
    bounces = jolts(t, 2 + 0.55 * np.arange(20), 4.0) + jolts(t, [15.0], 2.0)
    assert len(steps(upright(t, bounces), Gait(worn))) == count


def test_a_sample_that_is_no_number_is_skipped():
    broken = walk([(30, 0)])
    broken.acceleration[300, 1] = np.nan
    assert len(steps(broken)) == 30


WALK = walk([(30, 0)], 25)
BROKEN_WALK = WALK[(WALK.t < 8) | (WALK.t > 10)]


@given(st.lists(st.integers(0, len(BROKEN_WALK)), max_size=30))
def test_blocks_and_saving_change_no_step(cuts):
    detector, found = RhythmStepDetector(), []
    for start, end in pairwise([0, *sorted(cuts), len(BROKEN_WALK)]):
        found += detector.feed(BROKEN_WALK[start:end], WAIST)
        detector = state.restore(RhythmStepDetector, state.save(detector))
    assert found == steps(BROKEN_WALK)
