from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from estimators import state
from estimators.activity import ActivityCounter, activity_counter
from estimators.samples import GRAVITY_MS2, Samples
from estimators.steps.gait import Gait, Step

T = np.arange(300 * 50) / 50
UP, FORWARD = np.array([0.6, -0.8, 0]), np.array([0, 0, 1])
# By the minute: sits up, walks for 30 s, leans back, lies, sits up.
LEAN = np.radians([0, 0, 40, 80, 10])[(T // 60).astype(int), None]
BOUNCE = 1 + 0.3 * np.sin(4 * np.pi * T) * ((T >= 70) & (T < 100))
G = (UP * np.cos(LEAN) + FORWARD * np.sin(LEAN)) * BOUNCE[:, None]
DAY = Samples(T, GRAVITY_MS2 * np.random.default_rng(0).normal(G, 0.004))
STEPS = [Step(t - 0.2, t, 0.6, 0.5 if i else None) for i, t in enumerate(T[3525:5001:25].tolist())]


def minutes(samples=DAY, steps=STEPS, worn="waist"):
    activity = ActivityCounter()
    return [*activity.feed(samples, steps, Gait(worn)), activity.running()]


@pytest.mark.parametrize("worn", ["waist", "chest", None])
def test_posture_is_known_from_the_first_walk_on(worn):
    assert [m.posture for m in minutes(worn=worn)] == [None, "upright", "upright", "lying", "upright"]


@pytest.mark.parametrize("worn", ["hand", "ankle"])
def test_a_limb_has_no_posture(worn):
    assert {m.posture for m in minutes(worn=worn)} == {None}


def test_upright_is_forgotten_while_the_wearable_is_not_worn():
    acceleration = DAY.acceleration.copy()
    acceleration[(T > 179) & (T < 240)] = 5.0
    assert [(m.worn, m.posture) for m in minutes(Samples(T, acceleration))[3:]] == [
        (False, None),
        (True, None),
    ]


def test_cadence_and_speed_are_over_the_time_spent_walking():
    rest, walk, *_ = minutes()
    assert (rest.walking_s, rest.cadence_spm, rest.speed_ms) == (0, None, None)
    assert (walk.steps, walk.distance_m, walk.walking_s) == (60, pytest.approx(36), 29.5)
    assert (walk.cadence_spm, walk.speed_ms) == pytest.approx((120, 1.2))
    assert 0.8 < walk.actigraph_vertical / walk.actigraph_counts < 1


def test_a_few_steps_have_no_pace():
    walk = minutes(steps=STEPS[:3])[1]
    assert (walk.steps, walk.cadence_spm, walk.posture) == (3, None, None)


def test_a_gap_is_not_integrated():
    found = minutes(DAY[(T < 10) | (T > 230)], [])
    assert [(m.index, round(m.covered_s)) for m in found] == [(0, 10), (3, 10), (4, 60)]
    assert found[1].counts == found[1].actigraph_counts == 0


def test_a_minute_uses_nothing_from_after_its_end():
    assert minutes(DAY[T < 120]) == minutes()[:2]


PATCHY = DAY[(abs(T - 130) > 3) & ((T < 200) | (np.arange(len(T)) % 7 > 0))]


@given(
    st.lists(st.integers(0, len(PATCHY)), max_size=8),
    st.integers(0, len(PATCHY)),
    st.sampled_from(["default", "published"]),
)
def test_blocks_and_saving_change_no_output(cuts, singly_from, method):
    whole, activity, found = activity_counter(method), activity_counter(method), []
    for start, end in pairwise(sorted([0, *cuts, *range(singly_from, singly_from + 5), len(PATCHY)])):
        block = PATCHY[start:end]
        steps = [step for step in STEPS if len(block) and block.t[0] <= step.known_t <= block.t[-1]]
        found += activity.feed(block, steps, Gait())
        activity = state.restore(ActivityCounter, state.save(activity))
    assert found == whole.feed(PATCHY, STEPS, Gait())
    assert activity.running() == whole.running()
