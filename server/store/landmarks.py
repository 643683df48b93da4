"""The places on the plans that alerts refer to, in a form that is quick to ask about."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import shapely
from shapely.geometry.base import BaseGeometry

from estimators.floor import Floor, Use


class Box(NamedTuple):
    """An upright bounding box, in metres."""

    west: float
    south: float
    east: float
    north: float

    def distance_m(self, x: float, y: float) -> float:
        return math.hypot(max(self.west - x, x - self.east, 0), max(self.south - y, y - self.north, 0))


@dataclass(frozen=True)
class Exit:
    """A door out of the home or off a floor."""

    name: str
    box: Box
    room_ids: frozenset[int]  # those that it opens from
    leads_out: bool  # off the plan, rather than into a room that is on it


@dataclass(frozen=True)
class Landmarks:
    """Room uses, beds, exits and outlines of all floors."""

    uses: Mapping[int | None, Use | None]  # by room
    floor_ids: Mapping[int | None, int | None]  # by room
    beds: Mapping[int | None, list[Box]]  # by room
    exits: Mapping[int | None, list[Exit]]  # by floor
    outlines: Mapping[int | None, BaseGeometry]  # by floor that has rooms: their convex hull, prepared


def find_landmarks(
    floors: Mapping[int, Floor], room_ids: Mapping[tuple[int | None, str | None], int]
) -> Landmarks:
    """Collect the landmarks from the floors' plans."""
    uses: dict[int | None, Use | None] = {}
    beds: dict[int | None, list[Box]] = defaultdict(list)
    exits: dict[int | None, list[Exit]] = defaultdict(list)
    outlines: dict[int | None, BaseGeometry] = {}
    for floor_id, floor in floors.items():
        rooms = floor.of_kind("room")
        if rooms:
            outlines[floor_id] = shapely.GeometryCollection([room.geometry for room in rooms]).convex_hull
            shapely.prepare(outlines[floor_id])
        uses |= {room_ids[floor_id, room.name]: room.use for room in rooms}
        for bed in floor.of_kind("bed"):
            for room in floor.rooms_within(bed.geometry.centroid, 0):
                beds[room_ids[floor_id, room.name]].append(Box(*bed.geometry.bounds))
        for way in floor.of_kind("exit"):
            beside = frozenset(room_ids[floor_id, room.name] for room in floor.rooms_beside(way))
            leads_out = floor.leads_out(way)
            # People sit by a garden door, and whoever goes through it is seen in the garden.
            if leads_out or all(uses[room_id] != "outdoors" for room_id in beside):
                exits[floor_id].append(
                    Exit(way.name or "an exit", Box(*way.geometry.bounds), beside, leads_out)
                )
    floor_ids: dict[int | None, int | None] = {room_id: key for (key, _), room_id in room_ids.items()}
    return Landmarks(uses, floor_ids, dict(beds), dict(exits), outlines)
