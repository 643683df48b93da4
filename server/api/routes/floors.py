"""Floors, and the rooms that their plans hold."""

from typing import Annotated, Any, Self

from fastapi import APIRouter
from pydantic import Field, RootModel, model_validator
from pydantic_core import to_json
from sqlalchemy import Connection
from starlette.responses import JSONResponse

from estimators.floor import Use
from gateway.files.signals import RSSI_RANGE_DBM
from gateway.files.survey import MAX_READINGS
from server.api.context import Server
from server.api.errors import Refusal
from server.api.fields import KEEP, Address, Id, Input, Metres, Name, PathId
from server.api.paging import Page, Paging
from server.live.views import View
from server.setup import drawing
from server.store import floors, pictures, plan_changes, rows, schema

router = APIRouter(tags=["home"])

Plan = Annotated[
    dict[str, Any],
    Field(
        description="GeoJSON in metres, x east and y north. Its beacons are ignored: place them at /beacons.",
        examples=[{"type": "FeatureCollection", "features": []}],
    ),
]
Rssi = Annotated[float, Field(ge=RSSI_RANGE_DBM[0], lt=RSSI_RANGE_DBM[1])]


class NewFloor(Input):
    name: Name
    plan: Plan = Field(default_factory=lambda: {"type": "FeatureCollection", "features": []})


class FloorChange(Input):
    name: Name = KEEP
    plan: Plan = KEEP


class FloorName(View):
    id: int
    name: str


class Picture(View):
    digest: str
    width_px: int
    height_px: int


class Floor(FloorName):
    plan: Plan
    picture: Picture | None


class SavedFloor(Floor):
    notes: list[str] = Field(description="What the new plan did to rooms' uses, to rules and to bedrooms.")


class Drawing(RootModel[dict[str, Any]]):
    """GeoJSON in metres, with the floor's beacons. A beacon's `id` is its radio's address.

    A room's `room_id` says which room it is. Without one it is matched by place and shape, then by name.
    The answer to a save has `notes` if it changed rules or bedrooms, or kept a use that a new name belies.
    """


class DrawingRefusal(Refusal):
    flaws: list[drawing.Flaw] = Field([], description="The mistakes that have a place on the plan.")


class Survey(Input):
    readings: dict[Address, Annotated[list[tuple[Metres, Metres, Rssi]], Field(min_length=1)]] = Field(
        description="For each beacon's address, rows of x, y and RSSI in dBm."
    )

    @model_validator(mode="after")
    def _not_too_many(self) -> Self:
        if sum(map(len, self.readings.values())) > MAX_READINGS:
            raise ValueError(f"a survey may have at most {MAX_READINGS:,} readings")
        return self


class Room(View):
    id: int
    floor_id: int
    name: str
    use: Use


def _shown(db: Connection, floor_id: int) -> dict[str, Any]:
    return rows.get(db, schema.floors, floor_id)._asdict() | {"picture": pictures.about(db, floor_id)}


@router.get("/floors")
def list_floors(paging: Paging) -> Page[FloorName]:
    return paging.read(FloorName, floors.page)


@router.post("/floors", status_code=201)
def add_floor(new: NewFloor, server: Server) -> Floor:
    floor = plan_changes.save(
        server.database,
        lambda db: plan_changes.prepare(db, None, new.plan),
        lambda db, plan: floors.add(db, new.name, plan),
    )
    server.set_up_changed()
    return get_floor(floor.id, server)


@router.get("/floors/{id}")
def get_floor(id: PathId, server: Server) -> Floor:
    return Floor.model_validate(server.read(_shown, id))


@router.patch("/floors/{id}")
def change_floor(id: PathId, change: FloorChange, server: Server) -> SavedFloor:
    """A room keeps its id, and its use unless one is given. Stored positions stay as they are.

    It is known by a `room_id` in its properties, or else by its place and shape, or else by its name.
    """
    notes = plan_changes.save(
        server.database,
        lambda db: None if change.plan is None else plan_changes.prepare(db, id, change.plan),
        lambda db, plan: floors.change(db, id, change.name, plan),
    )
    server.set_up_changed()
    return SavedFloor.model_validate(server.read(_shown, id) | {"notes": notes})


@router.delete("/floors/{id}", status_code=204)
def remove_floor(id: PathId, server: Server) -> None:
    """With its beacons. Refused once anyone has been located on it."""
    with server.changing_set_up() as db:
        floors.remove(db, id)


@router.get("/floors/{id}/drawing")
def get_drawing(id: PathId, server: Server) -> Drawing:
    return Drawing(server.read(drawing.export, id))


@router.put("/floors/{id}/drawing", response_model=Drawing, responses={422: {"model": DrawingRefusal}})
def set_drawing(id: PathId, given: Drawing, server: Server) -> Drawing | JSONResponse:
    """Replaces the plan and the floor's beacons together, or changes nothing."""
    try:
        notes = plan_changes.save(
            server.database,
            lambda db: drawing.prepare(db, id, given.root),
            lambda db, change: drawing.apply(db, id, change),
        )
    except drawing.FlawedError as error:
        return JSONResponse(DrawingRefusal(detail=str(error), flaws=error.flaws).model_dump(), 422)
    server.set_up_changed()
    return Drawing(get_drawing(id, server).root | ({"notes": notes} if notes else {}))


@router.get("/floors/{id}/survey")
def get_survey(id: PathId, server: Server) -> Survey:
    return Survey(readings=server.read(floors.survey, id))


@router.put("/floors/{id}/survey", status_code=204)
def set_survey(id: PathId, survey: Survey, server: Server) -> None:
    """Replaces the floor's survey. After moving a beacon, leave its readings out or take them again."""
    server.write(floors.set_survey, id, to_json(survey.readings).decode())


@router.get("/rooms")
def list_rooms(paging: Paging, floor_id: Id | None = None) -> Page[Room]:
    return paging.read(Room, floors.room_page, floor_id)
