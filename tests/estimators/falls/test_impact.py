import subprocess
import sys
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from estimators import state
from estimators.falls import FallDetector
from estimators.samples import GRAVITY_MS2, Samples
from estimators.steps.gait import Gait
from tests.kit.falls import joined, topple, unheard
from tests.kit.walks import walk

WAIST = Gait("waist")


def falls(samples):
    return [fall.t for fall in FallDetector().feed(samples, WAIST)]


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


def finished(samples, gait=WAIST):
    detector = FallDetector()
    return detector.feed(samples, gait) + detector.finish(gait)


def test_a_fall_whose_impact_was_lost_is_caught_but_lying_down_over_a_gap_is_not():
    (fall,) = finished(unheard(topple(), 5.9, 6.5))
    assert (fall.t, fall.impact_seen, fall.needs_place) == (pytest.approx(6, abs=0.6), False, False)
    assert finished(unheard(topple(impact_g=1.3, drop_g=0.9, over_s=1.5), 5.8, 6.1)) == []


@pytest.mark.parametrize("after_s", [0.01, 0.3, 1])
@pytest.mark.parametrize("gap_s", [5.5, 8, 600, np.inf])
def test_a_fall_that_goes_unheard_is_one_event_decided_by_its_first_ten_seconds(after_s, gap_s):
    whole = topple()
    heard = joined(whole, whole[whole.t > 8])
    heard.t[heard.t > 6 + after_s] += min(gap_s, 1e6)
    (fall,) = finished(heard[heard.t < 1e6])
    assert (fall.t, fall.impact_seen, fall.unheard_after, fall.dropped) == (6, True, True, False)
    assert finished(heard[heard.t < 16]) == [fall]


@pytest.mark.parametrize(
    "movement", [topple(tipped_deg=0, drop_g=0.6), walk([(40, 0)], steps_per_s=2.5)], ids=["jump", "walk"]
)
def test_other_movements_that_go_unheard_are_no_fall(movement):
    assert [fall for t in np.arange(5, 7, 0.1) for fall in finished(unheard(movement, t))] == []


def test_a_sensor_that_dies_and_goes_silent_is_no_fall():
    dying = topple(tipped_deg=0, impact_g=1, drop_g=1)
    dying.acceleration[dying.t > 6] = 0
    assert finished(unheard(dying, 7)) == []


def test_nothing_is_guessed_for_a_wearable_in_the_hand():
    assert finished(unheard(topple(), 6.01), Gait("hand")) == []
    assert len(finished(topple(), Gait("hand"))) == 1


WALK = walk([(20, 0)])
STANDING, LYING = topple()[:200], topple()[400:]


@pytest.mark.parametrize("gap_s", [1, 8, 600])
def test_upright_then_a_gap_then_lying_is_a_fall_that_needs_the_place(gap_s):
    (fall,) = finished(joined(WALK, LYING, gap_s))
    assert (fall.needs_place, fall.impact_seen) == (True, False)
    assert fall.t == pytest.approx(WALK.t[-1] + gap_s, abs=0.25)


def test_getting_up_in_a_gap_is_no_fall():
    to_bed = joined(WALK, topple(impact_g=1, drop_g=1, over_s=4))
    assert finished(joined(to_bed, STANDING, gap_s=8)) == []


@pytest.mark.parametrize(
    ("drop_g", "breath_g", "dropped"), [(0.05, 0, True), (0.05, 0.02, False), (0.7, 0, False)]
)
def test_a_dropped_wearable_is_a_fall_that_says_so(drop_g, breath_g, dropped):
    samples = topple(drop_g=drop_g)
    samples.acceleration[:, 1] += breath_g * GRAVITY_MS2 * np.sin(2 * samples.t)
    assert [fall.details()["dropped"] for fall in finished(samples)] == [dropped]


def test_a_state_that_the_first_release_saved_in_the_middle_of_a_fall_goes_on():
    detector = state.restore(FallDetector, Path(__file__).with_name("saved_by_0.1.0.json").read_bytes())
    fall = topple(20)
    (found,) = detector.feed(fall[fall.t > 6.12], WAIST)
    assert (found.t, found.peak_g) == (6, pytest.approx(4, abs=0.1))


def test_it_needs_no_compiler():
    script = "import sys; sys.modules['numba'] = None; import estimators.falls, server.ingest.falls"
    subprocess.run([sys.executable, "-c", script], check=True)


FALLS = joined(unheard(topple(20), 5.9, 6.5), unheard(topple(20, at=2), 2.2), gap_s=60)
FALLS = joined(joined(FALLS, WALK[::2], gap_s=30), LYING[::2], gap_s=20)


@given(st.lists(st.integers(0, len(FALLS)), max_size=40))
def test_blocks_and_saving_change_no_fall(cuts):
    detector, found = FallDetector(), []
    for start, end in pairwise([0, *sorted(cuts), len(FALLS)]):
        found += detector.feed(FALLS[start:end], WAIST)
        detector = state.restore(FallDetector, state.save(detector))
    assert found == FallDetector().feed(FALLS, WAIST)
    assert len(found) == 3
