"""Residents, added one by one or from a spreadsheet."""

from typing import Annotated

from fastapi import APIRouter, Query, Request
from pydantic import Field

from estimators.steps.learning import MAX_SCALE, MIN_SCALE
from server.api.access_control import Caller
from server.api.context import Server
from server.api.fields import KEEP, UPLOAD, Id, Input, Name, PathId, Upload
from server.api.paging import Page, Paging
from server.live.views import View
from server.setup import roster
from server.setup.roster import HEIGHT_M
from server.store import rows
from server.store.residents import save
from server.store.schema import residents

router = APIRouter(tags=["residents"])

Height = Annotated[float | None, Field(ge=HEIGHT_M[0], le=HEIGHT_M[1])]
Bedroom = Annotated[
    Id | None, Field(description="A room. Without one, any bed on the plan counts as theirs.")
]
StepScale = Annotated[
    float, Field(ge=MIN_SCALE, le=MAX_SCALE, description="Step length over the model's. Known walks set it.")
]


class NewResident(Input):
    name: Name
    height_m: Height = None
    step_scale: StepScale = 1.0
    simulated: bool = False
    bedroom_id: Bedroom = None


class ResidentChange(Input):
    name: Name = KEEP
    height_m: Height = None
    step_scale: StepScale = KEEP
    bedroom_id: Bedroom = None


class Resident(View):
    id: int
    name: str
    height_m: float | None
    step_scale: float
    simulated: bool
    bedroom_id: int | None


@router.get("/residents")
def list_residents(caller: Caller, server: Server, paging: Paging) -> Page[Resident]:
    """For family, only their own."""
    theirs = [] if caller.resident_ids is None else [residents.c.id.in_(caller.resident_ids)]
    return paging.page(Resident, server.read(rows.page, residents, paging.after, paging.limit, *theirs))


@router.post("/residents", status_code=201)
def add_resident(new: NewResident, server: Server) -> Resident:
    with server.changing_set_up() as db:
        return Resident.model_validate(save(db, None, new.model_dump()))


@router.get("/residents/{id}")
def get_resident(id: PathId, server: Server) -> Resident:
    return Resident.model_validate(server.read(rows.get, residents, id))


@router.patch("/residents/{id}")
def change_resident(id: PathId, change: ResidentChange, server: Server) -> Resident:
    with server.changing_set_up() as db:
        return Resident.model_validate(save(db, id, change.given()))


class Roster(View):
    rows: list[roster.RosterRow]


@router.post("/roster", openapi_extra=UPLOAD)
def import_roster(
    data: Upload,
    request: Request,
    server: Server,
    preview: Annotated[bool, Query(description="Say what would happen, and add nobody.")] = False,
) -> Roster:
    """CSV or .xlsx of at most 2 MiB, with a column Name, and optionally Height, Bedroom and Floor."""
    entries = roster.import_roster(server.database, data, preview=preview)
    if preview:
        request.state.target = "a preview; nobody was added"
    else:
        server.set_up_changed()
    return Roster(rows=entries)
