import math

import pytest

from estimators.steps.gait import Gait
from estimators.steps.learning import KnownWalk, learn_scale
from estimators.steps.rhythm import RhythmStepDetector
from tests.kit.walks import walk


def distance_m(steps, scale):
    return sum(step.length_m for step in RhythmStepDetector().feed(walk([(steps, 0)]), Gait(scale=scale)))


def test_a_scale_learnt_on_one_walk_measures_another():
    scale = learn_scale([KnownWalk(40 * 0.45, distance_m(40, 1))])
    assert distance_m(100, scale) == pytest.approx(45, rel=0.01)


def test_longer_walks_weigh_more():
    assert learn_scale([KnownWalk(10, 10), KnownWalk(44, 40)]) == pytest.approx(1.08)


def test_one_wrong_walk_in_three_is_left_out():
    assert learn_scale([KnownWalk(16, 20), KnownWalk(100, 50), KnownWalk(17, 20)]) == pytest.approx(0.825)


@pytest.mark.parametrize(
    ("walks", "advice"),
    [
        ([], "no walk"),
        ([(3, 3)], "too short"),
        ([(math.nan, 10)], "too short"),
        ([(10, 0)], "No steps"),
        ([(10, math.nan)], "No steps"),
        ([(33, 10)], "in metres"),
        ([(10, 60)], "no other"),
        ([(math.inf, 10)], "in metres"),
        ([(10, 10), (20, 10)], "disagree"),
    ],
)
def test_poor_walks_are_refused_with_advice(walks, advice):
    with pytest.raises(ValueError, match=advice):
        learn_scale([KnownWalk(*pair) for pair in walks])
