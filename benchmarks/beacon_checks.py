"""The warning of a moved beacon, and the guided survey, in simulation: `python -m benchmarks.beacon_checks`.

Both run in the demo's home, on the simulator's radio. Each beacon and wearable is given a gain of its own.
"""

import math
import random

import numpy as np

from benchmarks.placement import Trial, floors, site_with, walker
from estimators.position import Site
from server.planning import moved_beacons, survey
from server.planning.walkable import sockets_of
from stepward.simulator import building

SEEDS = range(101, 105)
GAIN_SIGMA_DB = 3.0
WEARERS, WALKS = 8, 2  # twelve minutes of walking in all
MOVES_M = ((4, 6), (6, 10), (10, 25))
MOVES = 4  # for each seed and distance


def home() -> Site:
    return site_with(floors()["the demo's home"], np.array(list(building.BEACONS.values())))


def packets(true: Site, seed: int, walks: int = WALKS) -> list[list[dict[str, int]]]:
    """For each wearer, what the beacons heard in each second of walking."""
    chance, trial, walk, found = random.Random(seed), Trial(true, seed), walker(true.floors[1]), []
    trial.gains_db = {name: chance.gauss(0, GAIN_SIGMA_DB) for name in true.beacons}
    for _ in range(WEARERS):
        gain_db = chance.gauss(0, GAIN_SIGMA_DB)
        steps = [step for _ in range(walks) for step in {int(s.time_s): s for s in walk(chance)}.values()]
        found.append(
            [{s.beacon: round(s.rssi_dbm + gain_db) for s in trial.heard(0, step.place)} for step in steps]
        )
    return found


def _moves() -> None:
    site = home()
    names, places = list(site.beacons), np.array([(at.x, at.y) for at in site.beacons.values()])
    sockets, wrong, judged = sockets_of(site, 1, 0.5, 1000), 0, 0
    for seed, walks in (
        (seed + 100 * turn, walks) for seed in SEEDS for turn, walks in enumerate((1, 2, 2, 6))
    ):
        verdict = moved_beacons.find_moved(site, 1, packets(site, seed, walks))
        wrong, judged = wrong + len(verdict.moved), judged + len(verdict.checked)
    print(f"Nothing moved: {wrong} warnings for {judged} beacons judged.")
    for least_m, most_m in MOVES_M:
        misses_m, blamed, unjudged = [], 0, 0
        for seed in SEEDS:
            chance = random.Random(seed + least_m)
            for number in chance.sample(range(len(names)), MOVES):
                true, apart_m = places.copy(), np.hypot(*(sockets - places[number]).T)
                true[number] = chance.choice(sockets[(least_m <= apart_m) & (apart_m < most_m)].tolist())
                verdict = moved_beacons.find_moved(site, 1, packets(site_with(site.floors[1], true), seed))
                found, unjudged = verdict.moved, unjudged + (names[number] not in verdict.checked)
                if move := found.pop(names[number], None):
                    misses_m.append(math.dist((move.x, move.y), true[number]))
                blamed += len(found)
        said = f", placed to a median of {np.median(misses_m):.1f} m" if misses_m else ""
        of = f"{len(misses_m)} of {MOVES * len(SEEDS)}"
        print(f"Moved {least_m} to {most_m} m: {of} found{said}.")
        print(f"  {unjudged} heard too little to be judged; {blamed} others were blamed.")


def _surveys() -> None:
    site, found = home(), []
    for seed in SEEDS:
        trial, chance, spots = Trial(site, seed), random.Random(seed), []
        trial.gains_db = {name: chance.gauss(0, GAIN_SIGMA_DB) for name in site.beacons}
        for x, y in survey.proposals(site, 1, []):
            # Turning on the spot carries the wearable round a circle.
            circle = [(t, (x + 0.25 * math.cos(t * 0.6), y + 0.25 * math.sin(t * 0.6))) for t in range(10)]
            heard = [(s.t, s.beacon, round(s.rssi_dbm)) for t, at in circle for s in trial.heard(t, at)]
            spots += [survey.Spot(x, y, heard)] if heard else []
        found.append(
            [(e.position_m, e.right_room_pct, e.signal_db) for e in survey.before_and_after(site, 1, spots)]
        )
    for when, (position_m, right, signal_db) in zip(("before", "after"), np.mean(found, axis=0), strict=True):
        errors = f"{position_m:.2f} m, {right:.0f} % right room, {signal_db:.1f} dB"
        print(f"A survey of {len(spots)} spots, {when}: {errors}.")


if __name__ == "__main__":
    print("Simulated.")
    _moves()
    _surveys()
