from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from estimators import state
from estimators.falls import Falls
from estimators.samples import GRAVITY_MS2, Samples
from estimators.steps.gait import Gait
from tests.kit.falls import joined, topple
from tests.kit.walks import walk

WAIST = Gait("waist")


def falls(samples):
    return [fall.t for fall in Falls().feed(samples, WAIST)]


@pytest.mark.parametrize("rate_hz", [20, 50, 200])
@pytest.mark.parametrize("range_g", [2, 16])
@pytest.mark.parametrize("seed", range(3))
def test_a_fall_is_one_event_at_any_rate_range_and_orientation(rate_hz, range_g, seed):
    fall = topple(rate_hz, at=6 + seed / 11)
    turned = Rotation.random(random_state=seed).apply(fall.acceleration)
    clipped = turned.clip(-range_g * GRAVITY_MS2, range_g * GRAVITY_MS2)
    assert falls(Samples(fall.t, clipped)) == pytest.approx([6 + seed / 11], abs=0.45)


def test_a_fall_is_timed_at_its_impact_and_known_within_four_seconds():
    fall = topple()
    assert falls(fall[fall.t < 9.3]) == pytest.approx([6])


@pytest.mark.parametrize(
    "movement",
    [
        pytest.param(topple(tipped_deg=0), id="a jump"),
        pytest.param(topple(tipped_deg=30), id="dropping into a chair"),
        pytest.param(topple(impact_g=1.3, drop_g=0.9, over_s=3), id="lying down"),
        pytest.param(topple(impact_g=1.9, drop_g=0.9, over_s=2), id="lying down with a bump"),
        pytest.param(topple(over_s=60), id="a knock while lying"),
        pytest.param(walk([(40, 0)], steps_per_s=2.5), id="walking"),
        pytest.param(Samples(np.arange(500) / 50, np.zeros((500, 3))), id="a dead sensor"),
    ],
)
def test_other_movements_are_no_fall(movement):
    assert falls(movement) == []


def test_a_wearable_that_slips_during_a_run_is_no_fall():
    run = topple()
    run.acceleration[:] *= 1 + np.sin(2 * np.pi * 2.5 * run.t)[:, None]
    assert falls(run) == []


def test_a_second_fall_is_a_second_event():
    assert falls(joined(topple(), topple())) == pytest.approx([6, 20])


def test_a_fall_is_caught_though_the_radio_drops_out_after_it():
    fall = topple()
    assert falls(fall[(fall.t < 6.5) | (fall.t > 9.5)]) == pytest.approx([6])


def test_postures_on_two_sides_of_a_long_gap_are_not_compared():
    jump, fall = topple(tipped_deg=0), topple()
    assert falls(joined(jump[jump.t < 6.3], fall[fall.t > 8], gap_s=600)) == []


def test_a_fall_soon_after_switching_on_is_caught():
    assert falls(topple(at=1.2)) == pytest.approx([1.2])


def test_a_sample_that_is_no_number_is_skipped():
    fall = topple()
    fall.acceleration[290, 0] = np.nan
    assert falls(fall) == pytest.approx([6])


TWO_FALLS = joined(topple(20), topple(20, at=2), gap_s=60)


@given(st.lists(st.integers(0, len(TWO_FALLS)), max_size=40))
def test_blocks_and_saving_change_no_fall(cuts):
    detector, found = Falls(), []
    for start, end in pairwise([0, *sorted(cuts), len(TWO_FALLS)]):
        found += detector.feed(TWO_FALLS[start:end], WAIST)
        detector = state.restore(Falls, state.save(detector))
    assert found == Falls().feed(TWO_FALLS, WAIST)
    assert len(found) == 2
