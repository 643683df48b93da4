import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from estimators import state
from estimators.calibration import Calibration, Correction
from estimators.floor import Floor, read_floor
from estimators.position import Place, Sighting, Site
from estimators.steps.gait import Gait
from estimators.steps.length import typical_length_m
from estimators.tracker import Events, Profile, Tracker
from tests.kit.walks import plan, room, walk

SQUARE = [(14, heading) for heading in (0, 90, 180, 270)] * 2
WALK = walk(SQUARE)
SITE = Site({1: read_floor(plan(room("Hall", -2, -2, 12, 12)))}, {"a": Place(1, 0, 0), "b": Place(1, 10, 10)})
SIGHTINGS = [
    Sighting(t + 0.003, "ab"[i % 2], -60 - i % 7) for i, t in enumerate(np.arange(0, 64, 0.3).tolist())
]
CUTS = st.lists(st.integers(1, len(WALK) - 1), max_size=12, unique=True).map(
    lambda c: [0, *sorted(c), len(WALK)]
)
AHEAD = Profile(forward="+y")


def places(events):
    return np.array([(fix.place.x, fix.place.y) for fix in events.fixes])


def test_as_published_two_laps_of_a_square_end_where_they_began():
    events = Tracker.begin("published", start=Place(None, 0, 0)).samples(WALK, [], Site())
    assert len(events.steps) == 112
    assert places(events)[0].tolist() == [0, 0]
    assert places(events).max(axis=0) == pytest.approx((10, 10), abs=0.1)
    assert places(events)[-1] == pytest.approx((0, 0), abs=0.1)
    assert events.fixes[-1].radius_m > 5 * events.fixes[0].radius_m


@settings(max_examples=20)
@given(CUTS, st.booleans(), st.sampled_from(["default", "published"]), st.booleans())
def test_blocks_and_saving_change_no_output(cuts, save, method, gyroscope):
    samples = WALK if gyroscope else replace(WALK, rotation=None)
    whole, tracker = Tracker.begin(method, AHEAD), Tracker.begin(method, AHEAD)
    expected = whole.samples(samples, SIGHTINGS, SITE)
    found, heard_t = Events(), -1
    for start, end in pairwise(cuts):
        block = samples[start:end]
        found += tracker.samples(block, [s for s in SIGHTINGS if heard_t < s.t <= block.t[-1]], SITE)
        heard_t = block.t[-1]
        if save:
            tracker = state.restore(Tracker, state.save(tracker))
    assert found == expected
    assert tracker.activity.running() == whole.activity.running()


@pytest.mark.parametrize("end_s", [3.1, 17.4, 40.0])
def test_a_position_uses_at_most_a_second_of_its_future(end_s):
    def fixes(samples):
        heard = [sighting for sighting in SIGHTINGS if sighting.t <= samples.t[-1]]
        return [
            fix
            for fix in Tracker.begin(profile=AHEAD).samples(samples, heard, SITE).fixes
            if fix.t <= end_s - 1
        ]

    assert fixes(WALK[WALK.t <= end_s]) == fixes(WALK) != []


def test_samples_that_come_again_count_once():
    tracker = Tracker.begin()
    assert [len(tracker.samples(WALK, [], Site()).steps) for _ in range(2)] == [112, 0]


def test_magnetic_north_is_turned_onto_the_plan():
    site = Site({1: Floor(magnetic_north_deg=90)})
    (fix,) = Tracker.begin("published", start=Place(1, 0, 0)).reckoned(1, 0, 10, 14, site).fixes
    assert (fix.place.x, fix.place.y) == pytest.approx((10, 0))


@pytest.mark.parametrize("start", [Place(None, 0, 0), Place(1, 5, 5)], ids=["off the plan", "on it"])
def test_lost_steps_widen_the_radius(start):
    def radius_m(missed):
        return Tracker.begin(start=start).step(1, [90], missed, SITE).fixes[0].radius_m

    assert radius_m(40) > 3 * radius_m(0)


@pytest.mark.parametrize(
    ("gait", "step_m"), [(Gait(), 0.714), (Gait(height_m=1.5), typical_length_m(Gait(height_m=1.5)))]
)
def test_a_summary_is_rescaled_only_when_the_wearers_step_is_known(gait, step_m):
    tracker = Tracker.begin(profile=Profile(gait))
    fixes = [tracker.reckoned(n, 2 * n * 0.714, 0, 2, Site()).fixes[0] for n in range(1, 11)]
    assert fixes[-1].place.x == pytest.approx(20 * step_m)


def test_a_calibration_is_applied_before_anything_else():
    straight = replace(walk([(30, 0)]), rotation=None)
    with_iron = replace(straight, magnetic=straight.magnetic + np.array([20, 0, 0]))
    calibrated = replace(AHEAD, calibration=Calibration(magnetometer=Correction(offset=(20, 0, 0))))
    ends = [places(Tracker.begin(profile=p).samples(with_iron, [], Site()))[-1] for p in (AHEAD, calibrated)]
    assert [math.degrees(math.atan2(*end)) for end in ends] == pytest.approx([-45, 0], abs=4)


def test_a_gap_moves_nobody_and_widens_the_radius():
    samples = walk([(100, 0)])
    fixes = (
        Tracker.begin(profile=AHEAD).samples(samples[(samples.t < 15) | (samples.t > 45)], [], Site()).fixes
    )
    before, after = next((a, b) for a, b in pairwise(fixes) if b.t > 20)
    assert (after.place, after.radius_m - before.radius_m) == (before.place, pytest.approx(15, abs=0.1))
