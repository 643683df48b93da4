"""A floor's plan as it is stored: GeoJSON that `read_floor` takes, with two members of our own.

`picture` says where the floor's picture lies. `doors` spare an installer from drawing walls: the rooms'
outlines become one wall, marked `from_doors`, with an opening at each door and exit.
"""

from typing import Annotated, Any

import shapely
from pydantic import BaseModel, ConfigDict, Field, ValidationError
from shapely.geometry.base import BaseGeometry

from estimators.floor import BESIDE_M, MAX_COORDINATE_M, Floor, FloorError, read_floor

MAX_DOORS = 2000
DOOR_WIDTH_M = 1.0

_Metres = Annotated[float, Field(ge=-MAX_COORDINATE_M, le=MAX_COORDINATE_M)]


class _Member(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)


class Door(_Member):
    """A door on a room's outline."""

    x: _Metres
    y: _Metres
    width_m: Annotated[float, Field(ge=0.5, le=50)] = DOOR_WIDTH_M


class Placement(_Member):
    """Where the picture's lower left corner lies, and its width."""

    x: _Metres
    y: _Metres
    width_m: Annotated[float, Field(ge=1, le=10_000)]


class Additions(_Member):
    """The members that a plan has beyond GeoJSON's."""

    doors: Annotated[list[Door], Field(max_length=MAX_DOORS)] = []
    picture: Placement | None = None


def additions(plan: dict[str, Any]) -> Additions:
    """Read a plan's doors and picture. Raises FloorError."""
    try:
        return Additions.model_validate(plan)
    except ValidationError as error:
        cause = error.errors()[0]
        place = " ".join(str(part + 1) if isinstance(part, int) else part for part in cause["loc"])
        raise FloorError(f"{place}: {cause['msg'].lower()}") from None


def checked(plan: dict[str, Any], floor: Floor | None = None) -> tuple[dict[str, Any], Floor]:
    """The plan to store, and what it holds. `floor` is the plan, if it has been read. Raises FloorError.

    Only what was checked is kept. Beacons are left out: they are devices, placed on their own.
    """
    floor, added = floor or read_floor(plan), additions(plan)
    drawn = Floor(
        tuple(
            feature
            for feature, source in zip(floor.features, plan["features"], strict=True)
            if feature.kind != "beacon" and not source["properties"].get("from_doors")
        )
    )
    features = [
        as_feature(f.geometry, kind=f.kind, name=f.name, **({"use": f.use} if f.use else {}))
        for f in drawn.features
    ]
    if added.doors and drawn.of_kind("wall"):
        raise FloorError("this plan has walls of its own, in which a door is a gap; it cannot have doors too")
    if added.doors and not (walls := _walls(drawn, added.doors)).is_empty:
        features.append(as_feature(walls, kind="wall", name=None, from_doors=True))
    kept = {"type": "FeatureCollection", "magnetic_north_deg": floor.magnetic_north_deg, "features": features}
    return kept | {name: value for name, value in added.model_dump().items() if value}, drawn


def as_feature(geometry: BaseGeometry, **properties: Any) -> dict[str, Any]:
    """Build a GeoJSON feature."""
    return {"type": "Feature", "properties": properties, "geometry": geometry.__geo_interface__}


def _walls(floor: Floor, doors: list[Door]) -> BaseGeometry:
    indoors = [room.geometry.boundary for room in floor.of_kind("room") if room.use != "outdoors"]
    if not indoors:
        return shapely.MultiLineString()
    ways: list[tuple[BaseGeometry, float]] = [(shapely.Point(door.x, door.y), door.width_m) for door in doors]
    ways += [(way.geometry, DOOR_WIDTH_M) for way in floor.of_kind("exit")]
    outlines = shapely.STRtree(indoors)
    openings, reached = [], set()
    for place, width_m in ways:
        beside = outlines.query(place, "dwithin", BESIDE_M).tolist()
        if beside:
            nearest = min((indoors[i] for i in beside), key=place.distance)
            openings.append(_opening(nearest, place, width_m))
            reached.update(outlines.query(openings[-1], "intersects").tolist())
    # Its door has been forgotten. Walls all round would keep the estimate out of a room that someone is in.
    openings += [line.buffer(BESIDE_M / 2) for i, line in enumerate(indoors) if i not in reached]
    walls = shapely.union_all(indoors).difference(shapely.union_all(openings))
    return shapely.line_merge(walls)


def _opening(outline: BaseGeometry, place: BaseGeometry, width_m: float) -> BaseGeometry:
    """Deep enough to pierce both faces of a wall, where the rooms were traced along the inside."""
    if not isinstance(place, shapely.Point):
        return place.buffer(BESIDE_M / 2)
    sides = (
        shapely.LineString(ends)
        for ring in shapely.get_parts(outline)
        for ends in zip(ring.coords, ring.coords[1:], strict=False)
    )
    side = min(sides, key=place.distance)
    along_m = side.project(place)
    jambs = [side.interpolate(max(along_m + half, 0)) for half in (-width_m / 2, width_m / 2)]
    return shapely.LineString(jambs).buffer(BESIDE_M * 2 / 3, cap_style="flat")
