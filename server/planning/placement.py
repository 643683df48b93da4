"""Suggesting where beacons should go.

The position filter looks for a wearer around the beacon that is loudest. By the radio model, each beacon
has some chance of being that one, at each place. A layout costs the expected distance to it, and more when
it is in another room. Beacons are added one by one at the socket that lowers the cost most, and then each
in turn is moved to a better one. That is repeated from a few shaken layouts, and the best is kept.
"""

import numpy as np
from pydantic import Field

from estimators.floor import FloorError
from estimators.position import Site
from estimators.position.levels import unsurveyed_levels
from estimators.state import Array
from server.live.views import View
from server.planning.coverage import FloorCoverage, coverage
from server.planning.walkable import PlanSpot, sockets_of, spot_at, walkable_grid

MAX_BEACONS = 100
CELLS, SOCKETS = (0.8, 700), (0.7, 700)  # the finest spacing in metres, and the most
ODDS_DB = 3.5  # being this much louder by the model makes a beacon e times likelier to be the loudest
WRONG_ROOM_M = 2.0  # the wrong room is as bad as this much more distance
RESTARTS, REMOVED_AT_RESTART, MAX_MOVES = 30, 3, 2500


class Suggestion(View):
    places: list[PlanSpot]
    coverage: FloorCoverage | None = Field(description="With them, and without a survey.")


def suggestion(site: Site, floor_id: int, count: int, *, keep: bool, ceilings: bool) -> Suggestion:
    """Suggest places, and predict their coverage. With `keep`, the floor's beacons stay."""
    kept = np.reshape([(b.x, b.y) for b in site.beacons.values() if keep and b.floor == floor_id], (-1, 2))
    places = suggest(site, floor_id, count, kept, ceilings=ceilings)
    return Suggestion(
        places=[spot_at(site, floor_id, x, y) for x, y in places.tolist()],
        coverage=coverage(site, floor_id, np.vstack((places, kept))),
    )


def suggest(site: Site, floor_id: int, count: int, kept: Array, *, ceilings: bool = False) -> Array:
    """Places for `count` beacons, beside those at `kept`: along the walls, or anywhere. Raises FloorError."""
    ground = walkable_grid(site, floor_id, *CELLS)
    if ceilings:
        sockets = walkable_grid(site, floor_id, *SOCKETS).points.round(2)
    else:
        sockets = sockets_of(site, floor_id, *SOCKETS)
    if count > len(sockets):
        raise FloorError(f"this floor has room for at most {len(sockets)} more beacons")
    places = np.vstack((sockets, kept))
    levels = unsurveyed_levels(site.raster(floor_id), places, ground.points)
    odds = np.exp(np.maximum(levels - levels.max(), -200) / ODDS_DB).astype(np.float32)
    penalty = np.linalg.norm(places[:, None] - ground.points, axis=2)
    penalty += WRONG_ROOM_M * (site.raster(floor_id).rooms_at(places)[:, None] != ground.rooms)
    weighed = odds * penalty.astype(np.float32)
    fixed, free = list(range(len(sockets), len(places))), slice(len(sockets))
    moves = 0

    def add(chosen: list[int]) -> float:
        """Adds the best socket, and returns the layout's cost."""
        nonlocal moves
        moves += 1
        there = chosen + fixed
        by_cell = (weighed[free] + weighed[there].sum(axis=0)) / (odds[free] + odds[there].sum(axis=0))
        costs = by_cell.mean(axis=1)
        costs[chosen] = np.inf
        chosen.append(int(costs.argmin()))
        return float(costs[chosen[-1]])

    def optimise(chosen: list[int]) -> tuple[float, list[int]]:
        while len(chosen) < count:
            add(chosen)
        unmoved = 0
        while True:
            taken = chosen.pop(0)
            cost = add(chosen)
            unmoved = unmoved + 1 if chosen[-1] == taken else 0
            if unmoved == count or moves > MAX_MOVES:
                return cost, chosen

    best, rng = optimise([]), np.random.default_rng(0)
    for _ in range(RESTARTS):
        staying = rng.permutation(best[1])[REMOVED_AT_RESTART:].tolist()
        stray = rng.choice(np.setdiff1d(np.arange(len(sockets)), staying))
        best = min(best, optimise([*staying, int(stray)]))
    return np.asarray(sockets[sorted(best[1])])
