"""Simulated wearers with noise and loss: wheeled, asleep, outside, and under a site that changes."""

import gzip
import random
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from benchmarks import recovery
from benchmarks.recovery import BEDROOMS, ROOMS, settled
from benchmarks.scenes import RADIOS, Scene, home
from estimators import state
from estimators.floor import Floor, read_floor
from estimators.position import Place, Sighting, Site
from estimators.position.particles import ERRORS
from estimators.position.radio import expected
from estimators.tracker import Tracker
from stepward.simulator.building import DINING, LINDEN_HOUSE, LOUNGE, STREET
from tests.kit.walks import plan, room

FIRMWARE = RADIOS["firmware"]
SEEDS = range(12)


def held(shown):
    return np.mean([each.error_m <= each.fix.radius_m for each in shown])


@pytest.mark.parametrize("radio", ["firmware", "relayed"])
@pytest.mark.parametrize("walks", [True, False], ids=["a walker", "a wheelchair user"])
def test_someone_wheeled_to_the_dining_room_is_there_within_15_s(radio, walks):
    scenes = [settled(seed, RADIOS[radio], ROOMS[seed], walks=walks) for seed in SEEDS]
    assert not any(scene.fix.wheeled for scene in scenes)
    rides = [recovery.ride(scene, DINING) for scene in scenes]
    assert sum(arrived.fix.room == DINING for _, arrived in rides) >= 10
    assert held([shown for way, _ in rides for shown in way]) > 0.75
    assert sum(any(shown.fix.wheeled for shown in (*way, arrived)) for way, arrived in rides) >= 10
    assert not any(scene.rest(60)[-1].fix.wheeled for scene in scenes)


@pytest.mark.parametrize("radio", RADIOS.values(), ids=RADIOS)
def test_sleepers_who_turn_over_keep_their_room_and_stay_inside(radio):
    for seed, name in enumerate(("Room 1", "Room 1", "Room 4", "Room 7", "Room 9", "Room 7")):
        night = recovery.night(seed, radio, name, turns=6)
        assert {shown.fix.room for shown in night} == {name}
        assert max(shown.fix.outside for shown in night) < 0.5


def test_a_sleeper_stays_when_the_rooms_beacon_dies():
    for seed, name in enumerate(BEDROOMS):
        scene = settled(seed, FIRMWARE, name)
        scene.dead, before = {f"1/{name}"}, scene.fix.room
        assert {shown.fix.room for shown in scene.rest(120)} == {before}


def test_a_beacon_that_is_known_to_be_down_drives_nobody_from_its_room():
    def found_in_their_room(seed, down):
        scene = Scene(seed, FIRMWARE, "Room 1")
        scene.dead, scene.site = {"1/Room 1"}, scene.site.with_beacons_down(down)
        return scene.rest(60)[-1].fix.room == "Room 1"

    untold, told = (sum(found_in_their_room(seed, down) for seed in range(30)) for down in ([], ["1/Room 1"]))
    assert untold < 15 < 20 < told


@pytest.mark.parametrize("heard", [True, False], ids=["still heard", "silent"])
def test_a_beacon_that_is_down_is_expected_at_rest_only_while_it_is_heard(heard):
    scene = settled(0, FIRMWARE, "Room 2")
    signal_map = scene.site.signal_map(1, "1/Room 2")
    scene.dead, scene.site = set() if heard else {"1/Room 2"}, scene.site.with_beacons_down(["1/Room 2"])
    assert scene.rest(60)[-1].fix.room == "Room 2"
    assert ("1/Room 2" in scene.tracker.locator.disagreement.resting_dbm) == heard
    assert scene.site.signal_map(1, "1/Room 2") is signal_map
    assert not home().down


def test_one_faint_beacon_after_a_long_silence_is_enough_to_leave_the_bedroom():
    scene = settled(0, FIRMWARE, "Room 4")
    scene.tracker.reckoned(scene.t + 80, *vars(scene.tracker.reckoning).values(), 0, scene.site)
    scene.deliver([Sighting(scene.t + 80, "1/Corridor A", -72)])
    fix = scene.tracker.locator.fix(scene.t + 85, scene.site)
    assert fix.wheeled
    assert fix.outside > 0.5


def test_a_lift_changes_the_floor():
    assert sum(recovery.lift(seed, FIRMWARE).fix.place.floor == 2 for seed in SEEDS) >= 10


def test_a_leap_of_the_reckoning_is_undone_within_30_s_and_the_radius_says_so_meanwhile():
    leaps = [recovery.leap(seed, FIRMWARE, ROOMS[seed]) for seed in SEEDS]
    assert sum(shown[-1].fix.room == ROOMS[seed] for seed, shown in enumerate(leaps)) >= 9
    assert held([each for shown in leaps for each in shown]) > 0.75


def test_when_beacons_are_moved_on_the_plan_the_search_restarts_within_30_s():
    """They were drawn at the wrong ends of the corridor."""
    site = home()
    mirrored = {name: replace(at, x=24 - at.x) if at.x < 24 else at for name, at in site.beacons.items()}
    rooms = []
    for seed in SEEDS:
        scene = Scene(seed, FIRMWARE, "Room 2")
        scene.site = replace(site, beacons=mirrored)
        assert scene.rest(90)[-1].error_m > 5
        scene.site = site
        rooms.append(scene.rest(30)[-1].fix.room)
    assert rooms.count("Room 2") >= 10


def test_a_survey_that_leaves_out_their_room_moves_nobody():
    for seed, name in enumerate(("Room 1", "Room 7", "Room 4")):
        shown = recovery.partial_survey(seed, FIRMWARE, name)
        assert {each.fix.room for each in shown} == {name}
        assert max(each.fix.outside for each in shown) < 0.2


def test_a_room_that_a_survey_left_out_follows_the_law_from_its_beacon():
    """From next door, that beacon is reported only when it happens to be loud, and says little."""
    survey = Scene(0, FIRMWARE, LOUNGE).survey({"Room 3", "Room 4"})
    xs, ys = np.array([10, 8.5, 11.5], np.float32), np.array([9.25, 7.5, 11], np.float32)
    maps = [site.signal_map(1, "1/Room 3") for site in (home(), replace(home(), surveys={1: survey}))]
    plain, surveyed = (expected(*each, xs, ys)[0] for each in maps)
    assert surveyed - plain == pytest.approx([surveyed[0] - plain[0]] * 3, abs=0.3)
    assert abs(surveyed[0] - plain[0]) < 4


def test_changed_maps_drop_the_errors_that_were_learnt_against_the_old_ones():
    scene = settled(0, FIRMWARE, "Room 2")
    locator, beacons = scene.tracker.locator, scene.site.beacons
    locator.fix(scene.t, replace(scene.site))
    assert locator.cloud[ERRORS::2].any()
    locator.fix(scene.t, replace(scene.site, beacons=beacons | {"1/Room 2": Place(1, 7, 11)}))
    assert not locator.cloud[ERRORS::2].any()


@pytest.mark.parametrize("radio", ["firmware", "relayed"])
def test_heard_outside_means_outside(radio):
    walked = [recovery.walked_out(seed, RADIOS[radio]).fix for seed in SEEDS]
    assert sum(fix.outside > 0.9 and fix.room is None for fix in walked) >= 11
    wheeled = [recovery.wheeled_to(seed, RADIOS[radio], STREET).fix for seed in SEEDS]
    assert sum(fix.outside > 0.5 and fix.room is None for fix in wheeled) >= 8


def test_someone_first_heard_outside_is_told_from_someone_first_heard_inside():
    outside, inside = (
        np.mean([Scene(seed, FIRMWARE, where).rest(60)[-1].fix.outside for seed in range(36)])
        for where in (STREET, "Room 1")
    )
    assert inside < 0.2 < 0.4 < outside


def test_the_radius_grows_when_no_beacon_is_heard_any_more():
    scene = settled(0, FIRMWARE, "Room 2")
    scene.dead = set(scene.site.beacons)
    assert scene.rest(15)[-1].fix.radius_m < 3
    assert scene.rest(60)[-1].fix.radius_m > 10


def test_a_new_wearable_has_no_position_until_a_beacon_is_heard():
    tracker, site = Tracker.begin(), home()
    assert [tracker.reckoned(t, t, 0, t, site).fixes for t in range(3)] == [[], [], []]
    heard = [
        Sighting(3, f"1/{name}", dbm) for name, dbm in (("Room 2", -50), ("Room 1", -66), ("Room 3", -66))
    ]
    assert tracker.sightings(heard, site).fixes[-1].room == "Room 2"


def test_with_no_plan_there_is_a_position_from_a_start_or_from_the_first_move():
    assert Tracker.begin(start=Place(None, 2, 3)).stood(0, 0, Site()).fixes[0].place == Place(None, 2, 3)
    tracker = Tracker.begin()
    assert tracker.reckoned(0, 0, 0, 0, Site()).fixes == []
    assert tracker.reckoned(1, 0, 1, 1, Site()).fixes[0].place == Place(None, 0, 1)


@pytest.mark.parametrize("names", [("Twelve", "Thirteen"), ("East", "West")], ids=["renamed", "swapped"])
def test_the_named_room_follows_a_renaming_at_once(names):
    def site(west, east):
        return Site({1: read_floor(plan(room(west, 0, 0, 4, 5), room(east, 4, 0, 8, 5)))})

    tracker, before = Tracker.begin(start=Place(1, 2, 2)), site("West", "East")
    assert [tracker.stood(t, 0, before).fixes[0].room for t in (0, 60)] == ["West", "West"]
    assert tracker.stood(61, 0, site(*names)).fixes[0].room == names[0]


def test_saving_and_cutting_change_nothing_of_a_ride():
    class Interrupted(Scene):
        def deliver(self, sightings):
            fixes = []
            for sighting in sightings:
                self.tracker = state.restore(Tracker, state.save(self.tracker))
                fixes += self.tracker.sightings([sighting], self.site).fixes
            return fixes

    def shown(scene):
        return (
            scene.rest(10) + scene.walk("Room 2") + scene.rest(40) + scene.wheel(STREET, 0.8) + scene.rest(30)
        )

    whole = shown(Scene(1, FIRMWARE, "Room 3"))
    assert any(each.fix.wheeled for each in whole)
    assert shown(Interrupted(1, FIRMWARE, "Room 3")) == whole


def test_a_tracker_that_the_first_release_saved_carries_on():
    """It was saved 5 s after the start, having heard the beacon of Room 2 loudest."""
    saved = gzip.decompress(Path(__file__).with_name("saved_by_0.1.0.json.gz").read_bytes())
    scene = Scene(0, FIRMWARE, "Room 2")
    scene.tracker, scene.t = state.restore(Tracker, saved), 5.0
    assert scene.tracker.locator.cloud.shape[1] == 800
    assert scene.tracker.locator.fix(scene.t, scene.site).room == "Room 2"
    assert scene.walk(DINING)[-1].error_m < 2


def test_saved_state_that_is_cut_short_is_refused():
    with pytest.raises(ValueError, match="buffer"):
        state.restore(Tracker, state.save(settled(0, FIRMWARE, "Room 2").tracker)[:-1000])


def test_signals_out_of_order_and_under_a_changing_site_give_sound_fixes():
    chance, tracker, t = random.Random(0), Tracker.begin(), 0.0
    few = {name: at for name, at in home().beacons.items() if at.x < 10}
    sites = [home(), home(LINDEN_HOUSE, 2), replace(home(), beacons=few), Site({1: Floor()}, few), Site()]
    site, fixes = home(), []
    for _ in range(1500):
        t += chance.choice((0, 0, 0.1, 1, 5, 60))
        site = chance.choice(sites) if chance.random() < 0.05 else site
        if chance.random() < 0.2:
            fixes += tracker.reckoned(t, chance.choice((0, 0, 0, 0, 2, 90)), 0, 0, site).fixes
        beacon, late_s = chance.choice(list(sites[1].beacons)), chance.choice((0, 0, 0, 3, 200))
        fixes += tracker.sightings([Sighting(t - late_s, beacon, -chance.randint(1, 255))], site).fixes
    assert len(fixes) > 300
    assert all(
        0 <= fix.outside <= 1 and np.isfinite([fix.place.x, fix.place.y, fix.radius_m]).all() for fix in fixes
    )
