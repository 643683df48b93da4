"""What beacons would give on a floor, by the radio model: their signal, and the error of a position."""

import numpy as np
from pydantic import Field

from estimators.position import Site
from estimators.position.levels import unsurveyed_levels
from estimators.position.radio import UNSURVEYED_SIGMA_DB, WEAKEST_DBM, SignalMap, expected
from estimators.state import Array
from server.live.views import View
from server.planning.walkable import WalkableGrid, walkable_grid

FINEST_CELL_M, MAX_CELLS = 0.7, 1200
RELIABLE_DBM = -80.0  # two sigmas above the weakest that is heard
LOUDEST = 3  # so many beacons pass a packet on
TRIALS = 24  # in each cell


class Cell(View):
    x: float
    y: float
    signal_dbm: int = Field(description="Of the loudest beacon.")
    beacons: int = Field(description=f"How many are at {RELIABLE_DBM:.0f} dBm or louder.")
    error_m: float


class FloorCoverage(View):
    """Expected by the radio model, not measured. Errors are for someone at rest, from signals alone."""

    cell_m: float
    cells: list[Cell]
    covered_pct: float = Field(description="Of the floor, where a beacon is heard reliably.")
    error_m: float
    right_room_pct: float


def mapped_levels(signal_map: SignalMap, points: Array) -> Array:
    """The dBm that the position filter expects at each point. It levels off towards `WEAKEST_DBM`."""
    xs, ys = np.ascontiguousarray(points.T, np.float32)
    return expected(signal_map.law, signal_map.grid, xs, ys)[0].astype(float)


def floor_levels(site: Site, floor_id: int, points: Array) -> tuple[list[str], Array]:
    """The floor's beacons, and the dBm of each at each point, with the survey if there is one."""
    beacons = {name: (at.x, at.y) for name, at in sorted(site.beacons.items()) if at.floor == floor_id}
    levels = unsurveyed_levels(site.raster(floor_id), np.reshape(list(beacons.values()), (-1, 2)), points)
    for row, name in enumerate(beacons):
        if name in site.surveys.get(floor_id, {}):
            levels[row] = mapped_levels(site.signal_map(floor_id, name), points)
    return list(beacons), levels


def coverage(site: Site, floor_id: int, places: Array | None = None) -> FloorCoverage | None:
    """Predict the coverage of the floor's beacons, or of unsurveyed ones at `places`. None without any.

    In each cell, signals are drawn as the model expects them, and the wearer is looked for by the loudest
    three. So it is the error for someone at rest whom no step has placed. Raises FloorError.
    """
    ground = walkable_grid(site, floor_id, FINEST_CELL_M, MAX_CELLS)
    if places is None:
        levels = floor_levels(site, floor_id, ground.points)[1]
    else:
        levels = unsurveyed_levels(site.raster(floor_id), places, ground.points)
    if not len(levels):
        return None
    rng = np.random.default_rng(0)
    error_m, right = np.mean([_trial(ground, levels, rng) for _ in range(TRIALS)], axis=0)
    beacons = (levels >= RELIABLE_DBM).sum(axis=0)
    cells = (
        np.column_stack((*ground.points.T, levels.max(axis=0).round(), beacons, error_m)).round(2).tolist()
    )
    return FloorCoverage(
        cell_m=ground.cell_m,
        cells=[Cell.model_validate(dict(zip(Cell.model_fields, cell, strict=True))) for cell in cells],
        covered_pct=round(100 * float(np.mean(beacons > 0)), 1),
        error_m=round(float(error_m.mean()), 2),
        right_room_pct=round(100 * float(right.mean()), 1),
    )


def _trial(ground: WalkableGrid, levels: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    drawn = (levels + rng.normal(0, UNSURVEYED_SIGMA_DB, levels.shape)).T
    cells = np.arange(len(drawn))[:, None]
    loudest = np.argsort(-drawn, axis=1)[:, :LOUDEST]
    heard = (drawn[cells, loudest] > WEAKEST_DBM).astype(np.float32)
    # [true cell, beacon heard, supposed cell]. A wearable's own level is unknown: only differences count.
    misfit = drawn[cells, loudest, None].astype(np.float32) - levels.astype(np.float32)[loudest]
    misfit *= heard[:, :, None]
    count = np.maximum(heard.sum(axis=1, keepdims=True), 1)
    squares = (misfit**2).sum(axis=1) - misfit.sum(axis=1) ** 2 / count
    # Nor is the wearer likely to be where another beacon would have been far the loudest.
    outdone = (levels.max(axis=0) - levels).astype(np.float32)[loudest[:, 0]]
    squares += outdone**2 * heard[:, :1] / 2
    weights = np.exp((squares.min(axis=1, keepdims=True) - squares) / np.float32(2 * UNSURVEYED_SIGMA_DB**2))
    found = weights @ ground.points.astype(np.float32) / weights.sum(axis=1, keepdims=True)
    names, rooms = np.unique(ground.rooms, return_inverse=True)
    named = (weights @ np.eye(len(names), dtype=np.float32)[rooms]).argmax(axis=1)
    return np.hypot(*(found - ground.points).T), (named == rooms) * heard[:, 0].astype(float)
