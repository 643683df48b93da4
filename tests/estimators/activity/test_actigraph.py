import numpy as np
import pytest

from estimators.activity import ActivityCounter
from estimators.samples import GRAVITY_MS2, Samples
from estimators.steps.gait import Gait

# What agcounts 0.2.6 gives for two minutes of motion_g, by rate in Hz.
EXPECTED = {
    30: [[937, 4631, 4567], [960, 4644, 4567]],
    40: [[896, 4689, 4562], [912, 4698, 4562]],
    50: [[940, 4684, 4570], [960, 4698, 4570]],
    60: [[937, 4631, 4567], [960, 4644, 4567]],
    70: [[940, 4662, 4570], [960, 4674, 4570]],
    80: [[940, 4707, 4570], [960, 4722, 4570]],
    90: [[937, 4631, 4567], [960, 4644, 4567]],
    100: [[938, 4639, 4566], [960, 4644, 4566]],
}


def motion_g(t):
    waves = [np.sin(2 * np.pi * hz * t) for hz in (0.4, 1.9, 7.7, 0.8)]
    return np.column_stack(
        (0.1 * waves[0], 1 + 0.4 * waves[1] + 0.3 * waves[2], 2.5 * waves[3] * (t % 60 < 5))
    )


def minutes(t, stamped=None):
    activity = ActivityCounter()
    samples = Samples(t if stamped is None else stamped, motion_g(t) * GRAVITY_MS2)
    return [*activity.feed(samples, [], Gait()), activity.running()]


@pytest.mark.parametrize("rate_hz", EXPECTED)
def test_the_counts_are_actigraphs_at_its_rates_also_with_times_in_milliseconds(rate_hz):
    t = np.arange(120 * rate_hz) / rate_hz
    found = minutes(t, t.round(3))
    assert [m.actigraph_vertical for m in found] == [axes[1] for axes in EXPECTED[rate_hz]]
    assert [m.actigraph_counts for m in found] == pytest.approx(np.linalg.norm(EXPECTED[rate_hz], axis=1))


@pytest.mark.parametrize(("rate_hz", "jitter"), [(20, 0), (25, 0), (128, 0), (200, 0), (50, 0.4), (100, 0.4)])
def test_other_rates_and_uneven_sampling_come_close(rate_hz, jitter):
    number = np.arange(120 * rate_hz)
    t = (number + np.random.default_rng(0).uniform(0, 2 * jitter, len(number))) / rate_hz
    expected = np.linalg.norm(EXPECTED[30], axis=1)
    assert [m.actigraph_counts for m in minutes(t)] == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize("rate_hz", [40, 50, 100])
def test_lost_samples_and_a_turn_during_a_gap_give_a_still_sensor_no_counts(rate_hz):
    chance = np.random.default_rng(0)
    t = np.arange(61 * rate_hz) / rate_hz
    t = t[((t < 5) | (chance.random(len(t)) > 0.05)) & (abs(t - 30) > 2)]
    g = np.where(t[:, None] < 30, [0, 0, 1], [1, 0, 0]) + chance.normal(0, 0.004, (len(t), 3))
    (minute,) = ActivityCounter().feed(Samples(t, g * GRAVITY_MS2), [], Gait())
    assert minute.actigraph_counts < 10
    assert minute.counts == 0
