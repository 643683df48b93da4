"""The geometry of a floor, read from GeoJSON in metres with x east and y north."""

import math
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, cast, get_args

import shapely
from shapely.geometry import shape
from shapely.geometry.base import BaseGeometry

MAX_FEATURES = 10_000
MAX_DEPTH = 16  # twice what a MultiPolygon needs
MAX_COORDINATE_M = 100_000.0
MAX_NAME_LENGTH = 100

_AREAS = ("Polygon", "MultiPolygon")
_LINES = ("LineString", "MultiLineString")
GEOMETRIES = {
    "room": _AREAS,
    "obstacle": _AREAS,
    "wall": _LINES + _AREAS,
    "exit": ("Point", *_LINES, *_AREAS),
    "bed": ("Point", *_AREAS),
    "beacon": ("Point",),
}
_NAMED_BY = {"room": "name", "beacon": "id"}

Use = Literal["living", "bathroom", "outdoors", "staff"]
# What a room is taken for where its plan does not say.
_USE_BY_NAME: dict[Use, re.Pattern[str]] = {
    "bathroom": re.compile(
        r"\b(bath(room)?|toilets?|wc|shower|lavatory|restroom|washroom|en[- ]?suite)\b", re.I
    ),
    "outdoors": re.compile(r"\b(garden|terrace|patio|courtyard|balcony)$", re.I),
}
BESIDE_M = 0.75  # an exit is drawn on a room's outline, give or take a wall


class FloorError(ValueError):
    """A floor that cannot be used. The message says which feature, and why."""


@dataclass(frozen=True)
class Feature:
    """A room, wall, obstacle, exit, bed or beacon on a plan."""

    kind: str
    name: str | None  # a room's or exit's name, a beacon's id
    geometry: BaseGeometry
    use: Use | None = None  # a room's


@dataclass(frozen=True)
class Floor:
    """The plan of one floor."""

    features: tuple[Feature, ...] = ()
    magnetic_north_deg: float = 0.0  # the bearing of magnetic north on the plan

    def of_kind(self, kind: str) -> list[Feature]:
        """The features of one kind, in the plan's order."""
        return [feature for feature in self.features if feature.kind == kind]

    def with_uses(self, uses: Mapping[str, Use]) -> "Floor":
        """A copy with each room's use set, by its name."""
        features = (replace(f, use=uses[str(f.name)]) if f.kind == "room" else f for f in self.features)
        return Floor(tuple(features), self.magnetic_north_deg)

    @cached_property
    def _room_index(self) -> tuple[list[Feature], shapely.STRtree]:
        rooms = self.of_kind("room")
        return rooms, shapely.STRtree([room.geometry for room in rooms])

    def rooms_within(self, geometry: BaseGeometry, distance_m: float) -> list[Feature]:
        """The rooms within a distance of a geometry, in the plan's order."""
        rooms, tree = self._room_index
        west, south, east, north = geometry.bounds
        reach = shapely.box(west - distance_m, south - distance_m, east + distance_m, north + distance_m)
        near = (rooms[index] for index in sorted(tree.query(reach)))
        return [room for room in near if room.geometry.dwithin(geometry, distance_m)]

    def rooms_beside(self, feature: Feature) -> list[Feature]:
        """The rooms that touch a feature, give or take a wall."""
        return self.rooms_within(feature.geometry, BESIDE_M)

    def leads_out(self, way: Feature) -> bool:
        """Whether there is no room beyond this exit."""
        beside = shapely.union_all([room.geometry.buffer(BESIDE_M / 2) for room in self.rooms_beside(way)])
        return not beside.is_empty and not beside.covers(way.geometry.centroid.buffer(BESIDE_M))

    def beacons(self) -> dict[str, tuple[float, float]]:
        """The place of each beacon that is drawn on the plan, by its id."""
        return {str(b.name): (b.geometry.centroid.x, b.geometry.centroid.y) for b in self.of_kind("beacon")}


def is_one_line(text: str) -> bool:
    """Whether text is free of line breaks and control characters.

    Unlike `str.isprintable`, this allows the joiners that Persian names and emoji need.
    """
    return all(unicodedata.category(character) not in ("Cc", "Cs", "Zl", "Zp") for character in text)


def read_floor(geojson: Any) -> Floor:
    """Parse and check a GeoJSON plan. Raises FloorError."""
    if not isinstance(geojson, dict) or not isinstance(geojson.get("features"), list):
        raise FloorError('a floor must be a GeoJSON FeatureCollection, with a list of "features"')
    if len(geojson["features"]) > MAX_FEATURES:
        raise FloorError(f"a floor may have at most {MAX_FEATURES:,} features")
    _check_depth(geojson)
    north_deg = geojson.get("magnetic_north_deg", 0.0)
    if isinstance(north_deg, bool) or not isinstance(north_deg, int | float) or not abs(north_deg) <= 360:
        raise FloorError("magnetic_north_deg must be a number from -360 to 360")
    features = []
    beacon_ids = set()
    for number, source in enumerate(geojson["features"], 1):
        try:
            feature = _read_feature(source)
            if feature.kind == "beacon":
                if feature.name in beacon_ids:
                    raise FloorError(f"another beacon already has the id {feature.name!r}")
                beacon_ids.add(feature.name)
        except FloorError as error:
            raise FloorError(f"feature {number}: {error}") from None
        features.append(feature)
    return Floor(tuple(features), float(north_deg))


def _check_depth(geojson: Any) -> None:
    level = [geojson]
    for _ in range(MAX_DEPTH):
        inner = (each.values() if isinstance(each, dict) else each for each in level)
        level = [part for parts in inner for part in parts if isinstance(part, dict | list)]
    if level:
        raise FloorError(f"its lists and objects are nested more than {MAX_DEPTH} deep")


def _read_feature(feature: Any) -> Feature:
    properties = feature.get("properties") if isinstance(feature, dict) else None
    kind = properties.get("kind") if isinstance(properties, dict) else None
    if not isinstance(properties, dict) or not isinstance(kind, str) or kind not in GEOMETRIES:
        raise FloorError(f'its properties need a "kind", one of {", ".join(GEOMETRIES)}')
    key = _NAMED_BY.get(kind, "name")
    name = properties.get(key)
    name = str(name).strip() if isinstance(name, str | int) else ""
    if not name and kind in _NAMED_BY:
        raise FloorError(f'a {kind} needs "{key}" in its properties')
    if len(name) > MAX_NAME_LENGTH or not is_one_line(name):
        raise FloorError(f'its "{key}" must be one line of at most {MAX_NAME_LENGTH} characters')
    use = _read_use(properties.get("use"), name) if kind == "room" else None
    return Feature(kind, name or None, _read_geometry(feature.get("geometry"), kind), use)


def use_by_name(name: str) -> Use:
    """Guess a room's use from its name."""
    return next((use for use, words in _USE_BY_NAME.items() if words.search(name)), "living")


def _read_use(given: Any, name: str) -> Use:
    if given is None:
        return use_by_name(name)
    if given not in get_args(Use):
        raise FloorError(f'the "use" of a room must be one of {", ".join(get_args(Use))}')
    return cast(Use, given)


def _read_geometry(source: Any, kind: str) -> BaseGeometry:
    if not isinstance(source, dict) or source.get("type") not in GEOMETRIES[kind]:
        raise FloorError(f"the geometry of a {kind} must be a {' or '.join(GEOMETRIES[kind])}")
    try:
        geometry = shapely.force_2d(shape(source))
    except (ValueError, TypeError, LookupError, ArithmeticError, shapely.errors.ShapelyError) as error:
        raise FloorError(f"the coordinates of this {kind} do not make a {source['type']}") from error
    reach_m = abs(shapely.get_coordinates(geometry)).max(initial=0)
    if geometry.is_empty or math.isnan(reach_m) or reach_m > MAX_COORDINATE_M:
        raise FloorError(f"coordinates must be metres, within {MAX_COORDINATE_M:,.0f} of the plan's origin")
    if kind == "room" and not geometry.is_valid:
        raise FloorError(f"the outline of this room crosses itself: {shapely.is_valid_reason(geometry)}")
    return geometry
