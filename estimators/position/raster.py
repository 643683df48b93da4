"""A floor as grids, so that a thousand particles can ask about it in a few microseconds."""

import math
import zlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from numpy.typing import NDArray
from PIL import Image, ImageDraw
from shapely.geometry.base import BaseGeometry

from estimators.compiled import inlined
from estimators.floor import Floor
from estimators.state import Array

FINEST_CELL_M = 0.1  # a door is eight cells wide
MAX_CELLS = 3_000_000  # a larger floor gets coarser cells
MARGIN_M = 2.0
# People brush past corners, and plans are drawn by hand: a place this near a room is not outside it.
TOLERANCE_M = 0.3
# Beyond an exit, people are followed this far. The ground along the walls stays closed, so that the only
# way there is through the door.
PORCH_M, DOORWAY_M, ALONG_WALLS_M = 10.0, 1.0, 1.5

FREE, OFF_LIMITS, WALL = range(3)
# A cell of the ground holds one of those, and above it how many cells away the nearest wall is, at least.
_KIND, _CLEARANCE, _MAX_CLEARANCE = 3, 2, 63

Rooms = NDArray[np.uint8] | NDArray[np.int32]


@dataclass(frozen=True)
class Raster:
    """The grids of one floor."""

    frame: Array  # west and south edges, cell size, and what lies beyond the grid
    ground: NDArray[np.uint8]  # indexed [north, east]; read it with `ground_at`
    partitions: NDArray[np.uint8]  # the same, with WALL wherever a signal is taken to meet one
    rooms: Rooms  # an index into `names`
    names: tuple[str | None, ...]  # the first is None: in no room
    numbers: dict[str | None, int]  # of those names
    has_exit: bool  # and rooms, so that there is an outside
    exits: Array  # x and y of those that have no room beyond them

    def rooms_at(self, points: Array) -> NDArray[np.intp]:
        """The room at each point, as `room_number` gives it."""
        return self._read(self.rooms, points)

    def is_free_in_room(self, points: Array) -> NDArray[np.bool_]:
        """Whether each point is in a room, and in no wall or obstacle."""
        return np.asarray((self._read(self.ground, points) & _KIND == FREE) & (self.rooms_at(points) > 0))

    def _read(self, grid: Rooms, points: Array) -> NDArray[np.intp]:
        cells = np.clip((points - self.frame[:2]) / self.frame[2], 0, np.subtract(grid.shape[::-1], 1))
        columns, rows = cells.astype(np.intp).T
        return np.asarray(grid[rows, columns], np.intp)

    @cached_property
    def walls_checksum(self) -> int:
        """Changes when the walls do."""
        return zlib.crc32(self.partitions.tobytes(), zlib.crc32(self.frame.tobytes()))

    @cached_property
    def rooms_checksum(self) -> int:
        """Changes when the rooms or their names do."""
        return zlib.crc32(self.rooms.tobytes(), zlib.crc32(repr((self.names, self.frame.tolist())).encode()))


@inlined
def _cell(ground: NDArray[np.uint8], column: float, row: float, beyond: int) -> int:
    if 0 <= row < ground.shape[0] and 0 <= column < ground.shape[1]:
        return int(ground[np.uint32(row), np.uint32(column)])
    return beyond


@inlined
def ground_at(frame: Array, ground: NDArray[np.uint8], x: float, y: float) -> int:
    """What is at a place: FREE, OFF_LIMITS or WALL."""
    return _cell(ground, (x - frame[0]) / frame[2], (y - frame[1]) / frame[2], int(frame[3])) & _KIND


@inlined
def room_number(frame: Array, rooms: Rooms, x: float, y: float) -> int:
    """The room at a place, as an index into the raster's `names`. Beyond the grid, its edge holds."""
    column = min(max(0.0, (x - frame[0]) / frame[2]), rooms.shape[1] - 1)
    row = min(max(0.0, (y - frame[1]) / frame[2]), rooms.shape[0] - 1)
    return int(rooms[np.uint32(row), np.uint32(column)])


@inlined
def walls_between(frame: Array, ground: NDArray[np.uint8], x: float, y: float, dx: float, dy: float) -> int:
    """How many times the way from (x, y) enters a wall."""
    per_m = 1 / frame[2]
    column, row, across, up = (x - frame[0]) * per_m, (y - frame[1]) * per_m, dx * per_m, dy * per_m
    if _cell(ground, column + across / 2, row + up / 2, 0) >> _CLEARANCE > max(abs(across), abs(up)) / 2 + 1:
        return 0
    strides = min(int(math.sqrt(across * across + up * up)) + 1, 1000)
    across, up = across / strides, up / strides
    cell, stride, count = _cell(ground, column, row, 0), 0, 0
    while True:
        stride += max((cell >> _CLEARANCE) - 1, 1)
        if stride > strides:
            break
        before, cell = cell, _cell(ground, column + across * stride, row + up * stride, 0)
        count += cell & _KIND == WALL and before & _KIND != WALL
    return count


def _with_clearance(ground: NDArray[np.uint8]) -> NDArray[np.uint8]:
    cells = _MAX_CLEARANCE
    if (ground == WALL).any():
        from scipy.ndimage import distance_transform_cdt  # slow to import, and many plans have no walls

        cells = np.minimum(distance_transform_cdt(ground != WALL), _MAX_CLEARANCE)
    return (ground | cells << _CLEARANCE).astype(np.uint8)


def _porches(floor: Floor, ways: list[BaseGeometry]) -> list[BaseGeometry]:
    if not ways:
        return []
    building = shapely.union_all([room.geometry for room in floor.of_kind("room")]).buffer(ALONG_WALLS_M)
    porches = []
    for way in ways:
        if not (beyond := way.buffer(PORCH_M).difference(building)).is_empty:
            porches += [beyond, shapely.shortest_line(way.centroid, beyond).buffer(DOORWAY_M)]
    return porches


def rasterise(floor: Floor, *, walls: bool) -> Raster:
    """Draw a floor's grids. Without `walls`, everywhere is free; the rooms keep their names."""
    ways = [way.geometry for way in floor.of_kind("exit") if floor.leads_out(way)]
    porches = _porches(floor, ways)
    shapes = [*porches, *(feature.geometry for feature in floor.features if feature.kind != "beacon")]
    west, south, east, north = shapely.total_bounds(shapes).tolist() if shapes else (0.0, 0.0, 0.0, 0.0)
    west, south, width, height = (
        west - MARGIN_M,
        south - MARGIN_M,
        east - west + 2 * MARGIN_M,
        north - south + 2 * MARGIN_M,
    )
    cell_m = max(FINEST_CELL_M, math.sqrt(width * height / MAX_CELLS))
    size = (math.ceil(width / cell_m), math.ceil(height / cell_m))

    def pixels(line: BaseGeometry) -> list[float]:
        return list(((shapely.get_coordinates(line) - (west, south)) / cell_m).ravel().tolist())

    def fill(image: Image.Image, area: BaseGeometry, value: int) -> None:
        for polygon in shapely.get_parts(area):
            if not isinstance(polygon, shapely.Polygon) or polygon.is_empty:
                continue
            if not polygon.interiors:
                ImageDraw.Draw(image).polygon(pixels(polygon.exterior), value)
                continue
            mask = Image.new("1", size)
            ImageDraw.Draw(mask).polygon(pixels(polygon.exterior), 1)
            for hole in polygon.interiors:
                ImageDraw.Draw(mask).polygon(pixels(hole), 0, 1)  # its rim may be a thin wall
            image.paste(value, mask=mask)

    rooms = sorted(floor.of_kind("room"), key=lambda room: -room.geometry.area)  # small ones on top
    names = (None, *dict.fromkeys(room.name for room in rooms))
    numbers = {name: number for number, name in enumerate(names)}
    numbered = Image.new("L" if len(names) < 256 else "I", size)
    for reach_m in (TOLERANCE_M, 0):
        for room in rooms:
            fill(numbered, room.geometry.buffer(reach_m), numbers[room.name])
    room_grid = np.array(numbered)

    beyond = OFF_LIMITS if walls and rooms else FREE
    ground = Image.fromarray(np.where(room_grid > 0, FREE, beyond).astype(np.uint8)).copy()
    if walls:
        for porch in porches:
            fill(ground, porch, FREE)
        obstacles = shapely.union_all([shapely.make_valid(o.geometry) for o in floor.of_kind("obstacle")])
        fill(ground, obstacles.buffer(-TOLERANCE_M, quad_segs=1), OFF_LIMITS)
        for wall in floor.of_kind("wall"):
            # Thick enough that no stride of one cell passes it, even on the diagonal.
            fill(ground, wall.geometry.buffer(0.6 * cell_m, cap_style="flat"), WALL)
    partitions = np.array(ground)
    if walls and not floor.of_kind("wall"):
        # Rooms have walls between them even where none is drawn. Their doors are unknown, so people may pass.
        # The outer wall matters only where there is a way out.
        for shift in ((0, 1), (1, 0), (0, -1), (-1, 0)):
            beside = np.roll(room_grid, shift, (0, 1))
            partitions[(beside != room_grid) & ((beside > 0) | bool(ways)) & (room_grid > 0)] = WALL
    frame = np.array([west, south, cell_m, beyond])
    return Raster(
        frame,
        _with_clearance(np.array(ground)),
        _with_clearance(partitions),
        room_grid,
        names,
        numbers,
        has_exit=bool(rooms and floor.of_kind("exit")),
        exits=shapely.get_coordinates(shapely.centroid(ways)) if ways else np.empty((0, 2)),
    )
