"""A simulated home's floor: bedrooms on a corridor, the day rooms, and a garden."""

import random
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import shapely
from shapely.geometry.base import BaseGeometry

Point = tuple[float, float]

CORRIDOR, LOUNGE, DINING, BATHROOM, GARDEN = "Corridor", "Lounge", "Dining room", "Bathroom", "Garden"
NURSES = "Nurses"
STREET, YARD = "Street", "Yard"  # on no plan: beyond the front door, and beyond the fire door
_AISLE_Y = 5.75  # the middle of the corridor
_DOOR_WIDTH_M = 1.1
FRONT_DOOR = (0.0, _AISLE_Y)
AT_FRONT_DOOR, IN_FRONT_OF_THE_HOUSE, DOWN_THE_STREET = (0.7, _AISLE_Y), (-5.0, 6.5), (-24.0, 7.0)


@dataclass(frozen=True)
class Room:
    """A rectangular room, and the way into it."""

    bounds: tuple[float, float, float, float]  # west, south, east, north
    way_in: tuple[Point, ...]  # from the middle of the corridor, through its doors
    bed: tuple[float, float, float, float] | None = None

    @property
    def centre(self) -> Point:
        west, south, east, north = self.bounds
        return (west + east) / 2, (south + north) / 2

    @property
    def in_bed(self) -> Point:
        west, south, east, north = self.bed or self.bounds
        return (west + east) / 2, (south + north) / 2

    def spot(self, chance: random.Random) -> Point:
        west, south, east, north = self.bounds
        return chance.uniform(west + 1, east - 1), chance.uniform(south + 1, north - 1)


def _north_side(west: float, width_m: float, *, bed: bool = False) -> Room:
    way_in, east = ((west + 1.2, _AISLE_Y), (west + 1.2, 7.0), (west + 1.2, 7.8)), west + width_m
    return Room((west, 7.0, east, 11.5), way_in, (east - 1.3, 9.2, east - 0.3, 11.2) if bed else None)


def _south_side(west: float, width_m: float) -> Room:
    way_in, east = ((west + 1.2, _AISLE_Y), (west + 1.2, 4.5), (west + 1.2, 3.7)), west + width_m
    return Room((west, 0.0, east, 4.5), way_in, (east - 1.3, 0.3, east - 0.3, 2.3))


@dataclass(frozen=True)
class Building:
    """The plan, and how radio behaves in it. The figures for radio are assumptions."""

    bedrooms_a_side: int = 6
    bedroom_width_m: float = 4.0
    has_fire_door: bool = False  # out of the dining room
    without_beacon: frozenset[str] = frozenset()  # bedrooms
    wall_loss_db: float = 6.0
    reach_m: float = 14.0  # of a beacon
    gain_sigma_db: float = 0.0  # from one beacon to the next
    dead_spots: tuple[tuple[Point, float], ...] = ()  # circles in which nothing is heard
    seed: int = 0  # of the signals' pattern

    @classmethod
    def drawn(cls, chance: random.Random) -> Self:
        """One of many. Half have a dead spot at each door."""
        side, width_m, fire_door = chance.randint(4, 7), chance.uniform(3.5, 5), chance.random() < 0.6
        doors = (FRONT_DOOR, (side * width_m + 4, -2.5))
        return cls(
            side,
            round(width_m, 1),
            fire_door,
            frozenset(f"Room {n}" for n in range(1, 2 * side + 1) if chance.random() < 0.15),
            chance.uniform(3, 8),
            chance.uniform(11, 20),
            chance.uniform(0, 3),
            tuple((door, chance.uniform(1, 3)) for door in doors[: 1 + fire_door] if chance.random() < 0.5),
            chance.randrange(1, 2**30),
        )

    @property
    def day_rooms_x(self) -> float:
        """Where the bedrooms end."""
        return self.bedrooms_a_side * self.bedroom_width_m

    @property
    def fire_door(self) -> Point:
        return self.day_rooms_x + 4, -2.5

    @property
    def _garden_door(self) -> Point:
        return self.day_rooms_x + 12.5, 11.5

    @cached_property
    def rooms(self) -> dict[str, Room]:
        side, width_m, x = self.bedrooms_a_side, self.bedroom_width_m, self.day_rooms_x
        into_lounge = ((x + 7, _AISLE_Y), (x + 8, _AISLE_Y), (x + 9, _AISLE_Y))
        into_garden = (*into_lounge, (x + 12.5, 10.5), self._garden_door, (x + 12.5, 12.5))
        return {
            **{f"Room {i + 1}": _north_side(width_m * i, width_m, bed=True) for i in range(side)},
            **{f"Room {i + side + 1}": _south_side(width_m * i, width_m) for i in range(side)},
            BATHROOM: _north_side(x, 4),
            NURSES: _north_side(x + 4, 4),
            DINING: Room((x, -2.5, x + 8, 4.5), ((x + 4, _AISLE_Y), (x + 4, 4.5), (x + 4, 3.7))),
            LOUNGE: Room((x + 8, -2.5, x + 17, 11.5), into_lounge),
            GARDEN: Room((x + 5, 11.5, x + 17, 17.5), into_garden),
            CORRIDOR: Room((0.0, 4.5, x + 8, 7.0), ()),
        }

    @cached_property
    def beacons(self) -> dict[str, Point]:
        x = self.day_rooms_x
        spread = {
            CORRIDOR: [(along, _AISLE_Y) for along in (*range(3, round(x) + 3, 7), x + 6)],
            LOUNGE: [(x + 10, 0.5), (x + 15, 0.5), (x + 10, 8.5), (x + 15, 8.5)],
            DINING: [(x + 2, 0.0), (x + 6, 2.0)],
            GARDEN: [(x + 8, 14.5), (x + 13, 14.0)],
        }
        return {
            f"{name} {chr(65 + i)}" if name in spread else name: (float(place[0]), place[1])
            for name, room in self.rooms.items()
            for i, place in enumerate(spread.get(name, [room.centre]))
            if name not in self.without_beacon
        }

    @cached_property
    def walls(self) -> BaseGeometry:
        indoors = [shapely.box(*room.bounds).boundary for name, room in self.rooms.items() if name != GARDEN]
        doors = [FRONT_DOOR, *(room.way_in[-2] for room in self.rooms.values() if room.way_in)]
        openings = shapely.MultiPoint(doors + [self.fire_door] * self.has_fire_door).buffer(_DOOR_WIDTH_M / 2)
        lines = shapely.line_merge(shapely.union_all(indoors).difference(openings))
        return shapely.MultiLineString(list(shapely.get_parts(lines)))

    def is_outside(self, place: Point) -> bool:
        return place[0] < 0 or place[1] < -2.5

    def is_dead(self, place: Point) -> bool:
        """The far corner of the garden always is, so that wearables have minutes to store."""
        x, y = place
        corner = x > self.day_rooms_x + 14.5 and y > 15
        return corner or any((x - cx) ** 2 + (y - cy) ** 2 < size**2 for (cx, cy), size in self.dead_spots)

    def route(self, start_room: str, end_room: str, end: Point) -> list[Point]:
        """The corners of the way from anywhere in one room to a point in another."""
        out, back = self._way_in(start_room), self._way_in(end_room)
        while out and back and out[0] == back[0]:  # the garden lies beyond the lounge
            del out[0], back[0]
        return [*reversed(out), *back, end]

    def _way_in(self, room: str) -> list[Point]:
        if room == STREET:
            return [(1.0, _AISLE_Y), FRONT_DOOR, (-1.0, _AISLE_Y)]
        if room == YARD:
            x, y = self.fire_door
            return [*self.rooms[DINING].way_in, (x, y + 1), (x, y), (x, y - 1)]
        return list(self.rooms[room].way_in)

    def plan(self) -> dict[str, Any]:
        def feature(kind: str, geometry: BaseGeometry, name: str | None = None) -> dict[str, Any]:
            shape = shapely.geometry.mapping(geometry)
            return {"type": "Feature", "properties": {"kind": kind, "name": name}, "geometry": shape}

        features = [feature("room", shapely.box(*room.bounds), name) for name, room in self.rooms.items()]
        features[list(self.rooms).index(NURSES)]["properties"]["use"] = "staff"
        features += [feature("bed", shapely.box(*room.bed)) for room in self.rooms.values() if room.bed]
        features += [
            feature("wall", self.walls),
            feature("exit", shapely.Point(FRONT_DOOR), "Front door"),
            feature("exit", shapely.Point(self._garden_door), "Garden door"),
            *[feature("exit", shapely.Point(self.fire_door), "Fire door")] * self.has_fire_door,
        ]
        return {"type": "FeatureCollection", "features": features}


LINDEN_HOUSE = Building()
ROOMS, BEACONS, WALLS = LINDEN_HOUSE.rooms, LINDEN_HOUSE.beacons, LINDEN_HOUSE.walls
route, plan = LINDEN_HOUSE.route, LINDEN_HOUSE.plan
