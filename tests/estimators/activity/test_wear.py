import numpy as np
import pytest

from estimators.activity import ActivityCounter
from estimators.samples import GRAVITY_MS2, Samples
from estimators.steps.gait import Gait

T = np.arange(100 * 60 * 20) / 20


def worn(x_g=0.0, noise_g=0.004, t=T):
    g = np.random.default_rng(0).normal([0, 0.6, 0.8], noise_g, (len(t), 3))
    g[:, 0] += x_g
    activity = ActivityCounter()
    return [m.worn for m in (*activity.feed(Samples(t, g * GRAVITY_MS2), [], Gait()), activity.running())]


def test_a_stuck_sensor_is_not_worn_rather_than_resting_also_early_in_a_minute():
    assert worn(noise_g=0, t=T[T < 122]) == [False] * 3


@pytest.mark.parametrize("noise_g", [0.0005, 0.004, 0.01])
def test_a_table_is_known_after_an_hour_although_the_sensor_drifts(noise_g):
    assert worn(T * 3e-6, noise_g) == [True] * 60 + [False] * 40


def test_wear_begins_with_the_first_movement():
    assert worn(0.3 * (T > 80 * 60 + 55)) == [True] * 60 + [False] * 20 + [True] * 20


@pytest.mark.parametrize("breaths_per_minute", [10, 16, 28])
def test_a_sleeper_who_only_breathes_is_wearing_it(breaths_per_minute):
    assert all(worn(0.006 * np.sin(2 * np.pi * breaths_per_minute / 60 * T)))


def test_a_sleeper_who_stirs_now_and_then_is_wearing_it():
    assert all(worn(0.08 * (T % 3000 > 2999.5)))


def test_missing_time_does_not_count_towards_the_hour():
    assert all(worn(t=T[(T < 600) | (T > 5000)]))


@pytest.mark.parametrize(("size", "noise_g", "works"), [(1, 0.0005, True), (1, 0, False), (0, 0, False)])
def test_a_frozen_or_dead_sensor_is_told_from_a_table(size, noise_g, works):
    g = np.random.default_rng(0).normal([0, 0.6 * size, 0.8 * size], noise_g, (len(T), 3))
    last = ActivityCounter().feed(Samples(T, g * GRAVITY_MS2), [], Gait())[-1]
    assert (last.worn, last.sensor_ok) == (False, works)
