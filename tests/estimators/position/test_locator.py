"""Simulated cases, among them the faults that users of room-tracking systems report."""

import math
import random
from itertools import groupby

import numpy as np
import pytest

from estimators.floor import read_floor
from estimators.position import Place, Sighting, Site
from estimators.steps.gait import Gait
from estimators.steps.length import typical_length_m
from estimators.tracker import Profile, Tracker
from tests.kit.walks import feature, plan, room

STEP_M = 0.5
PROFILE = Profile(Gait(scale=STEP_M / typical_length_m(Gait())))
BEDROOMS = [room("West", 0, 0, 4, 5), room("East", 4, 0, 8, 5)]
WALL_WITH_DOOR = feature("wall", "LineString", [[4, 0], [4, 3.8]])
PAIR = {"w": Place(1, 2, 2.5), "e": Place(1, 6, 2.5)}
HALL = Site(
    {1: read_floor(plan(room("Hall", 0, 0, 40, 6))), 2: read_floor(plan(room("Attic", 0, 0, 40, 6)))},
    {f"{floor}/{x}": Place(floor, x, 3 + 2 * (-1) ** (x // 5)) for floor in (1, 2) for x in range(0, 41, 5)},
)


def signals(site, t, place, chance, sigma_db=3.0, offset_db=0.0, wall_x=None):
    found = []
    for name, beacon in site.beacons.items():
        distance = math.hypot(beacon.x - place.x, beacon.y - place.y, 1)
        loss = 18 * (beacon.floor != place.floor) + 6 * bool(
            wall_x and (beacon.x < wall_x) != (place.x < wall_x)
        )
        found.append(
            Sighting(t, name, offset_db - 46 - 21 * math.log10(distance) - loss + chance.gauss(0, sigma_db))
        )
    return sorted(found, key=lambda sighting: -sighting.rssi_dbm)[:4]


def error_m(fix, place):
    return math.hypot(fix.place.x - place.x, fix.place.y - place.y)


@pytest.mark.parametrize("wander_s", [1, 30, 200])
@pytest.mark.parametrize("walls", [[], [WALL_WITH_DOOR]], ids=["rooms only", "with a wall"])
@pytest.mark.parametrize("has_steps", [True, False], ids=["steps", "radio only"])
def test_an_hour_beside_a_wall_is_one_room_and_a_walk_next_door_shows_in_10_s(wander_s, walls, has_steps):
    site, chance = Site({1: read_floor(plan(*BEDROOMS, *walls))}, PAIR), random.Random(wander_s)
    tracker, fixes, wander = Tracker.begin(profile=PROFILE), [], {"w": 0.0, "e": 0.0}

    def second(t, place):
        keep = math.exp(-1 / wander_s)
        for name in wander:  # each stays within ±6 dB nineteen times in twenty
            wander[name] = keep * wander[name] + chance.gauss(0, 3 * math.sqrt(1 - keep**2))
        heard = signals(site, t, place, chance, 1.0, wall_x=4)
        fixes.extend(
            tracker.sightings(
                [Sighting(t, s.beacon, s.rssi_dbm + wander[s.beacon]) for s in heard], site
            ).fixes
        )

    if has_steps:
        tracker.stood(0, 0, site)
    for t in range(3600):
        second(t, Place(1, 3, 2))
    assert {fix.room for fix in fixes[5:]} == {"West"}

    x, y = 3, 2
    for number, heading in enumerate([0] * 5 + [90] * 6 + [180] * 4):
        x, y = x + STEP_M * math.sin(math.radians(heading)), y + STEP_M * math.cos(math.radians(heading))
        if has_steps:
            fixes.extend(tracker.step(3600 + number / 2, [heading], 0, site).fixes)
        if number % 2:
            second(3600 + number / 2, Place(1, x, y))
    for t in range(3608, 3660):
        second(t, Place(1, x, y))
    through_the_door_s = 3603.5
    assert {fix.room for fix in fixes if fix.t >= through_the_door_s + 10} == {"East"}


def test_a_walker_who_turns_over_in_bed_stays_in_the_room():
    site, rooms = Site({1: read_floor(plan(*BEDROOMS, WALL_WITH_DOOR))}, PAIR), set()
    for seed in range(5):
        tracker, chance = Tracker.begin(profile=PROFILE, start=Place(1, 2.5, 2)), random.Random(seed)
        tracker.step(0, [90], 0, site)
        for t in range(5, 1800, 5):
            shielded_db = {"w": -9, "e": 5} if t // 300 % 2 else {"w": 0, "e": 0}
            heard = signals(site, t, Place(1, 3, 2), chance, 1.4, wall_x=4)
            shifted = [Sighting(t, s.beacon, s.rssi_dbm + shielded_db[s.beacon]) for s in heard]
            rooms |= {fix.room for fix in tracker.sightings(shifted, site).fixes}
    assert rooms == {"West"}


def test_a_walker_who_is_wheeled_away_is_found_again():
    tracker, chance = Tracker.begin(profile=PROFILE, start=Place(1, 4, 3)), random.Random(6)
    tracker.step(0, [90], 0, HALL)
    for t in range(1, 180):
        place = Place(1, 4.5 + min(max(t - 60, 0) * 0.6, 30), 3)
        fix = tracker.sightings(signals(HALL, t, place, chance), HALL).fixes[-1]
        assert t < 140 or error_m(fix, place) < 4


def test_a_tag_heard_every_half_minute_keeps_its_room():
    site, chance = Site({1: read_floor(plan(*BEDROOMS))}, PAIR), random.Random(1)
    tracker, t, rooms = Tracker.begin(), 0, []
    for _ in range(120):
        t += chance.uniform(20, 40)
        rooms += [
            fix.room
            for fix in tracker.sightings(signals(site, t, Place(1, 2, 1.5), chance, wall_x=4), site).fixes
        ]
    assert [name for name, _ in groupby(rooms[1:])] == ["West"]


@pytest.mark.parametrize("offset_db", [0, -15], ids=["as assumed", "a much weaker radio"])
def test_a_wheelchair_is_followed_from_an_unknown_start_without_a_survey(offset_db):
    def ride(seed):
        tracker, chance = Tracker.begin(), random.Random(seed)
        tracker.stood(-1, 0, HALL)
        for t in range(180):
            place = Place(1, 4 + min(max(t - 60, 0) * 0.6, 32), 3)
            yield error_m(
                tracker.sightings(signals(HALL, t, place, chance, offset_db=offset_db), HALL).fixes[-1], place
            )

    errors = np.array([list(ride(seed)) for seed in range(6)])
    assert errors[:, 10:60].mean() < 1.5
    assert errors[:, 60:120].mean() < 4  # it lags while rolling 32 m
    assert errors[:, 130:].mean() < 2


@pytest.mark.parametrize("truth", [Place(1, 33, 3), Place(2, 5, 3)], ids=["far along", "upstairs"])
def test_it_recovers_from_a_wrong_start(truth):
    tracker, chance = Tracker.begin(start=Place(1, 5, 3)), random.Random(3)
    tracker.stood(0, 0, HALL)
    fixes = [fix for t in range(40) for fix in tracker.sightings(signals(HALL, t, truth, chance), HALL).fixes]
    assert all(fix.place.floor == truth.floor and error_m(fix, truth) < 3.5 for fix in fixes[20:])


@pytest.mark.parametrize(("walls", "low_m", "high_m"), [(True, 0, 1), (False, 4, 7)])
def test_walls_hold_a_compass_that_is_ten_degrees_off(walls, low_m, high_m):
    site = Site({1: read_floor(plan(room("Corridor", 0, 0, 40, 2)))}, walls=walls)
    tracker = Tracker.begin(profile=PROFILE, start=Place(1, 1, 1))
    fixes = [tracker.step(number / 2, [80], 0, site).fixes[0] for number in range(64)]
    assert low_m <= abs(fixes[-1].place.y - 1) < high_m


def test_a_survey_mends_what_the_beacons_places_alone_get_wrong():
    floors, chance = {1: read_floor(plan(room("Hall", 0, 0, 20, 4)))}, random.Random(4)
    beacons = {"shielded": Place(1, 2, 2), "plain": Place(1, 10, 2), "loud": Place(1, 18, 2)}
    gains = {"shielded": -14, "plain": 0, "loud": 8}

    def heard(t, place):
        return [
            Sighting(t, s.beacon, s.rssi_dbm + gains[s.beacon])
            for s in signals(Site(floors, beacons), t, place, chance, 2)
        ]

    readings = [
        (s.beacon, x, 2, s.rssi_dbm) for x in range(21) for _ in range(20) for s in heard(0, Place(1, x, 2))
    ]
    survey = {name: np.array([row[1:] for row in readings if row[0] == name], float) for name in beacons}
    truth, errors = Place(1, 5, 2), []
    for site in (Site(floors, beacons), Site(floors, beacons, {1: survey})):
        errors.append(
            error_m(
                Tracker.begin().sightings([s for t in range(30) for s in heard(t, truth)], site).fixes[-1],
                truth,
            )
        )
    assert errors[1] < 1.5 < 3 < errors[0]


def test_the_filter_carries_on_when_its_floor_or_beacons_are_taken_away():
    tracker, chance = Tracker.begin(), random.Random(5)
    tracker.sightings([s for t in range(10) for s in signals(HALL, t, Place(1, 5, 3), chance)], HALL)
    smaller = Site(
        {2: HALL.floors[2]}, {name: place for name, place in HALL.beacons.items() if place.floor == 2}
    )
    fixes = tracker.sightings(
        [s for t in range(10, 30) for s in signals(smaller, t, Place(2, 20, 3), chance)], smaller
    ).fixes
    assert (fixes[-1].room, error_m(fixes[-1], Place(2, 20, 3)) < 3) == ("Attic", True)


def test_the_order_in_which_beacons_are_listed_breaks_no_tie():
    listed, reversed_ = (Site(HALL.floors, dict(order(HALL.beacons.items()))) for order in (list, reversed))
    assert listed.radio(1).nearest(20, 3) == reversed_.radio(1).nearest(20, 3)
