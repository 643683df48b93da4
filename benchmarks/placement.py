"""Suggested places for beacons beside an even grid, in simulation: `python -m benchmarks.placement`.

The signals come from the simulator's radio, which the planner does not know, and the positions from the
real filter, without a survey. Every layout meets the same people in the same places.
"""

import argparse
import math
import random
from collections.abc import Callable, Iterator, Sequence
from itertools import product
from typing import Any

import numpy as np
import shapely
from scipy.sparse import csgraph, csr_array
from scipy.spatial import KDTree

from estimators.floor import Floor, read_floor
from estimators.position import Locator, Place, Sighting, Site
from estimators.state import Array
from server.planning.placement import suggest
from server.planning.walkable import sockets_of
from stepward.simulator import building, radio
from stepward.simulator.building import Point
from stepward.simulator.people import Footstep, footsteps
from stepward.simulator.world import SENSORS, Script

RESTS, REST_S = 100, 4  # for each seed
WALKS, WALK_S = 4, 45
STEP_M, STEPS_PER_S, STEP_SIGMA = 0.55, 1.6, 0.06
AREAS_M2 = (80, 45, 28)  # for each beacon

Rooms = list[tuple[tuple[float, float, float, float], list[Point]]]  # each box, and its doors


def _drawn(rooms: Rooms) -> Floor:
    boxes = [shapely.box(*box) for box, _ in rooms]
    doors = shapely.MultiPoint([door for _, own in rooms for door in own]).buffer(0.55)
    walls = shapely.line_merge(shapely.union_all([box.boundary for box in boxes]).difference(doors))
    shapes = [("room", f"Room {number}", box) for number, box in enumerate(boxes)] + [("wall", None, walls)]
    features: list[dict[str, Any]] = [
        {"properties": {"kind": kind, "name": name}, "geometry": shape.__geo_interface__}
        for kind, name, shape in shapes
    ]
    return read_floor({"features": features})


def floors() -> dict[str, Floor]:
    wings: Rooms = [((0, 5, 30, 7), [(3, 7), (30, 6)]), ((0, 7, 7, 15), [(6, 15)]), ((5, 15, 7, 31), [])]
    wings += [((x, 0, x + 5, 5), [(x + 1, 5)]) for x in range(0, 30, 5)]
    wings += [((x, 7, x + 4.6, 11), [(x + 1, 7)]) for x in (7, 11.6, 16.2, 20.8, 25.4)]
    wings += [((0, y, 5, y + 4), [(5, y + 1)]) for y in range(15, 31, 4)]
    court: Rooms = [((4, 4, 22, 6), [(5, 6), (21, 6)]), ((4, 18, 22, 20), [(5, 18), (21, 18)])]
    court += [((4, 6, 6, 18), []), ((20, 6, 28, 18), [(20, 12), (28, 12)])]
    court += [((x, y, x + 4.5, y + 4), [(x + 1, y or 4)]) for x in (4, 8.5, 13, 17.5) for y in (0, 20)]
    court += [((0, y, 4, y + 4), [(4, y + 1)]) for y in (6, 10, 14)]
    centre: Rooms = [
        ((0, 0, 16, 12), [(0, 6), (16, 3), (16, 9)]),
        ((16, 0, 24, 7), []),
        ((16, 7, 24, 12), []),
    ]
    centre += [((x, 12, x + 4, 16), [(x + 1, 12)]) for x in range(0, 24, 4)]
    return {
        "the demo's home": read_floor(building.plan()),
        "two wings": _drawn(wings),
        "courtyard": _drawn(court),
        "day centre": _drawn(centre),
    }


def _area(floor: Floor) -> Any:
    return shapely.union_all([room.geometry for room in floor.of_kind("room")])


def _walls(floor: Floor) -> Any:
    return shapely.union_all([wall.geometry for wall in floor.of_kind("wall")])


def _lattice(floor: Floor, apart_m: float, clear_m: float) -> Array:
    west, south, east, north = _area(floor).bounds
    points = np.mgrid[west + 0.2 : east : apart_m, south + 0.2 : north : apart_m].reshape(2, -1).T
    return np.asarray(points[shapely.contains_xy(_area(floor) - _walls(floor).buffer(clear_m), *points.T)])


def even_grid(floor: Floor, area_m2: float) -> Array:
    """Of the rectangular grids with about this much floor for each beacon, the one nearest to everywhere.

    So the number of beacons is one that suits a grid. They need no socket. One that falls on a wall is
    moved just off it.
    """
    area, standing = _area(floor), _lattice(floor, 0.25, 0.25)
    west, south, east, north = area.bounds
    grids = []
    for columns, rows in product(np.arange(1, 11, 0.25), repeat=2):
        for east_of, north_of in product((0.3, 0.5, 0.7), repeat=2):
            xs = west + np.arange(east_of, columns) * (east - west) / columns
            ys = south + np.arange(north_of, rows) * (north - south) / rows
            points = np.stack(np.meshgrid(xs, ys), axis=-1).reshape(-1, 2)
            inside = points[shapely.contains_xy(area, *points.T)]
            if abs(len(inside) * area_m2 / area.area - 1) <= 0.15:
                grids.append(inside)
    best = min(grids, key=lambda grid: np.mean(KDTree(grid).query(standing[::23])[0]) * math.sqrt(len(grid)))
    return np.asarray(standing[KDTree(standing).query(best)[1]])


def walker(floor: Floor) -> Callable[[random.Random], list[Footstep]]:
    """Walks from place to place, the shortest way."""
    points = _lattice(floor, 0.3, 0.25)
    pairs = KDTree(points).query_pairs(0.45, output_type="ndarray")
    lengths = np.hypot(*(points[pairs[:, 0]] - points[pairs[:, 1]]).T)
    ways = csr_array((lengths, tuple(pairs.T)), shape=(len(points),) * 2)

    def walk(chance: random.Random) -> list[Footstep]:
        path = [chance.randrange(len(points))]
        while len(path) * 0.3 < 1.5 * WALK_S * STEPS_PER_S * STEP_M:
            goal = chance.randrange(len(points))
            before = csgraph.dijkstra(ways, directed=False, indices=[goal], return_predecessors=True)[1][0]
            while before[path[-1]] >= 0:
                path.append(int(before[path[-1]]))
        corners = [(x, y) for x, y in points[path[::2]].tolist()]
        return [step for step in footsteps(0, corners, STEP_M, STEPS_PER_S) if step.time_s <= WALK_S]

    return walk


class Trial:
    """One layout in one radio field."""

    def __init__(self, site: Site, seed: int) -> None:
        self.site, self._seed, self._chance = site, seed, random.Random(seed)
        self._walls = _walls(site.floors[1])
        self._middle = _area(site.floors[1]).centroid.coords[0]
        self.gains_db: dict[str, float] = {}  # of beacons that are louder than others
        self._means: dict[tuple[int, int], dict[str, float]] = {}

    def heard(self, t: float, place: Point) -> list[Sighting]:
        spot = (round(place[0] / radio.SPOT_M), round(place[1] / radio.SPOT_M))
        if spot not in self._means:
            shadowing = random.Random(hash((*spot, self._seed)))
            self._means[spot] = dict(self._levels(place, shadowing))
        levels = {
            name: self._chance.gauss(mean, radio.TIME_SIGMA_DB) for name, mean in self._means[spot].items()
        }
        loudest = sorted(levels, key=lambda name: -levels[name])[: Script.relays]
        return [Sighting(t, name, round(levels[name])) for name in loudest]

    def _levels(self, place: Point, shadowing: random.Random) -> Iterator[tuple[str, float]]:
        for name, at in self.site.beacons.items():
            if (distance_m := math.dist(place, (at.x, at.y))) <= radio.REACH_M:
                crossings = self._walls.intersection(shapely.LineString([place, (at.x, at.y)]))
                walls = 0 if crossings.is_empty else int(shapely.get_num_geometries(crossings))
                yield name, radio.mean_rssi(distance_m, walls, shadowing) + self.gains_db.get(name, 0)

    def _score(self, locator: Locator, t: float, place: Point) -> tuple[float, bool]:
        """Someone whom no beacon hears is in the wrong room, and is looked for in the floor's middle."""
        fix = locator.fix(t, self.site)
        if fix is None or fix.place.floor is None:
            return math.dist(place, self._middle), False
        return math.dist(place, (fix.place.x, fix.place.y)), fix.room == self.site.room_at(Place(1, *place))

    def rest(self, place: Point) -> tuple[float, bool]:
        locator = Locator()
        for t in range(REST_S):
            for sighting in self.heard(t, place):
                locator.hear(sighting, self.site)
        return self._score(locator, REST_S, place)

    def walk(self, steps: Sequence[Footstep], chance: random.Random) -> Iterator[tuple[float, bool]]:
        """From a start that the filter is not told."""
        locator, heard_s, length_m = Locator(has_steps=True), 0.0, STEP_M * chance.gauss(1, STEP_SIGMA)
        for step in steps:
            deviation_deg = SENSORS.deviation_deg * math.sin(math.radians(step.heading_deg))
            course = math.radians(chance.gauss(step.heading_deg + deviation_deg, SENSORS.compass_noise_deg))
            locator.move(step.time_s, length_m * math.sin(course), length_m * math.cos(course), self.site)
            if step.time_s >= heard_s:
                heard_s += 1
                for sighting in self.heard(step.time_s, step.place):
                    locator.hear(sighting, self.site)
                yield self._score(locator, step.time_s, step.place)


def site_with(floor: Floor, places: Array) -> Site:
    return Site({1: floor}, {f"{n:016X}": Place(1, x, y) for n, (x, y) in enumerate(places.tolist())})


def scores(floor: Floor, places: Array, seeds: Sequence[int], walks: int = WALKS) -> Array:
    """For each seed: the mean error and the percentage in the right room, at rest and then walking."""
    site, standing, walk, found = site_with(floor, places), _lattice(floor, 0.13, 0.3), walker(floor), []
    for seed in seeds:
        trial, chance = Trial(site, seed), random.Random(seed)
        rests = [trial.rest((x, y)) for x, y in standing[chance.sample(range(len(standing)), RESTS)].tolist()]
        walked = [score for _ in range(walks) for score in trial.walk(walk(chance), chance)]
        found.append(np.concatenate([np.mean(each, axis=0) * (1, 100) for each in (rests, walked) if each]))
    return np.array(found)


def layouts(floor: Floor, area_m2: float) -> dict[str, Array]:
    site, grid = Site({1: floor}), even_grid(floor, area_m2)
    sockets = sockets_of(site, 1, 0.25, 4000)
    return {
        "suggested": suggest(site, 1, len(grid), np.empty((0, 2)), ceilings=True),
        "grid": grid,
        "suggested at sockets": suggest(site, 1, len(grid), np.empty((0, 2))),
        "grid at sockets": sockets[KDTree(sockets).query(grid)[1]],
    }


def _row(title: str, means: Array) -> str:
    cells = (
        " / ".join(f"{value:.{digits}f}" for value in figure)
        for figure, digits in zip(means.T, (2, 0, 2, 0), strict=True)
    )
    return f"| {title} | {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=4)
    seeds = range(101, 101 + parser.parse_args().seeds)
    print("Simulated. Each cell is: suggested / even grid / suggested at sockets / the grid at sockets.\n")
    print("| floor for each beacon | at rest: error, m | right room, % | walking: error, m | right room, % |")
    print("| --- " * 5 + "|")
    results = []
    for area_m2 in AREAS_M2:
        found = [
            [scores(floor, places, seeds) for places in layouts(floor, area_m2).values()]
            for floor in floors().values()
        ]
        print(_row(f"{area_m2} m²", np.mean(found, axis=(0, 2))), flush=True)
        results += found
    print(_row("all", np.mean(results, axis=(0, 2))))
    for title, ours, grid in (("anywhere", 0, 1), ("at sockets", 2, 3), ("sockets against anywhere", 2, 1)):
        gains = np.concatenate([result[ours] - result[grid] for result in results])
        margins = 2 * gains.std(axis=0, ddof=1) / math.sqrt(len(gains))
        said = (f"{gain:+.2f} ± {by:.2f}" for gain, by in zip(gains.mean(axis=0), margins, strict=True))
        print(f"| less the grid, {title}, ± 2 standard errors | {' | '.join(said)} |")


if __name__ == "__main__":
    main()
