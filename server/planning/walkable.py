"""Where on a floor people can be, and where a beacon can be plugged in."""

import math
from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from estimators.floor import Floor, FloorError
from estimators.position import Place, Site
from estimators.state import Array
from server.live.views import View

FROM_WALL_M = 0.3  # a beacon in a socket, far enough in to be clearly in its room
BESIDE_WALL_M = 0.55
FROM_CORNER_M = 0.2
MAX_NODES = 1_000_000  # of the grid over the rooms' bounds, which may be mostly empty


@dataclass(frozen=True)
class WalkableGrid:
    """The centres of the square cells in which people can be."""

    cell_m: float
    points: Array
    rooms: NDArray[np.intp]  # indexes into the raster's `names`


def rooms_of(floor: Floor) -> list[BaseGeometry]:
    """Return the rooms' outlines. Raises FloorError if there are none."""
    if not (rooms := [room.geometry for room in floor.of_kind("room")]):
        raise FloorError("this floor has no rooms yet; draw them first")
    return rooms


def walkable_grid(site: Site, floor_id: int, finest_m: float, most: int) -> WalkableGrid:
    """Cover a floor's rooms with about `most` cells at most. Raises FloorError."""
    area, raster = shapely.union_all(rooms_of(site.floors[floor_id])), site.raster(floor_id)
    west, south, east, north = area.bounds
    cell_m = max(
        finest_m, math.sqrt(area.area / most), math.sqrt((east - west) * (north - south) / MAX_NODES)
    )
    xs, ys = np.arange(west + cell_m / 2, east, cell_m), np.arange(south + cell_m / 2, north, cell_m)
    points = np.stack(np.meshgrid(xs, ys), axis=-1).reshape(-1, 2)
    points = points[shapely.intersects_xy(area, *points.T)]
    # A cell whose middle falls on a wall is stood for by a point beside it.
    stuck = ~raster.is_free_in_room(points)
    points[stuck] += min(0.2, cell_m / 4)
    points = points[raster.is_free_in_room(points)][: 2 * most]
    if not len(points):
        raise FloorError("this floor's rooms are too small to stand in; check the plan's scale")
    return WalkableGrid(cell_m, points, raster.rooms_at(points))


def sockets_of(site: Site, floor_id: int, finest_m: float, most: int) -> Array:
    """Places along the walls, on the inside of each room. Outdoors, only along the building."""
    floor = site.floors[floor_id]
    rooms_of(floor)
    rooms = floor.of_kind("room")
    rings = shapely.get_rings(
        shapely.get_parts([room.geometry.buffer(-FROM_WALL_M, join_style="mitre") for room in rooms])
    )
    apart_m = max(finest_m, float(shapely.length(rings).sum()) / most)
    along = [
        shapely.line_interpolate_point(ring, np.arange(FROM_CORNER_M, ring.length, apart_m)) for ring in rings
    ]
    places = shapely.get_coordinates(np.concatenate(along)) if along else np.empty((0, 2))
    places = places[site.raster(floor_id).is_free_in_room(places)]
    drawn = [wall.geometry for wall in floor.of_kind("wall")]
    indoors = [room.geometry.boundary for room in rooms if room.use != "outdoors"]
    # Where only a few walls are drawn, the rooms' outlines stand for the rest.
    complete = shapely.length(drawn).sum() >= shapely.union_all(indoors).length / 2
    walls = shapely.STRtree(drawn if complete else drawn + indoors)
    beside = np.unique(walls.query(shapely.points(places), "dwithin", BESIDE_WALL_M)[0])
    places = places[beside] if len(beside) else places
    if not len(places):
        raise FloorError("this floor's rooms are too small to hold a beacon; check the plan's scale")
    return np.asarray(places[:: math.ceil(len(places) / (2 * most))].round(2))


class PlanSpot(View):
    x: float
    y: float
    room: str | None


def spot_at(site: Site, floor_id: int, x: float, y: float) -> PlanSpot:
    """Return a place with the name of its room."""
    return PlanSpot(x=x, y=y, room=site.room_at(Place(floor_id, x, y)))
