"""Residents from a spreadsheet."""

from typing import Annotated, Literal

from fastapi import APIRouter, HTTPException, Query, Request
from pydantic import Field

from server.api.context import Server
from server.api.fields import UPLOAD, Upload
from server.live.views import View
from server.setup import roster
from server.setup.sheet import SheetError

router = APIRouter(tags=["residents"])


class RosterRow(View):
    row: int
    name: str
    outcome: Literal["new", "known", "refused"] = Field(description="Only the new are added.")
    height_m: float | None
    bedroom_id: int | None
    problem: str | None


class Roster(View):
    rows: list[RosterRow]


@router.post("/roster", openapi_extra=UPLOAD)
def import_roster(
    data: Upload,
    request: Request,
    server: Server,
    preview: Annotated[bool, Query(description="Say what would happen, and add nobody.")] = False,
) -> Roster:
    """CSV or .xlsx of at most 2 MiB, with a column Name, and optionally Height, Bedroom and Floor."""
    try:
        listed = roster.read_roster(data)
    except SheetError as error:
        raise HTTPException(422, str(error)) from None
    with server.database.read() as db:
        entries = roster.check_rows(db, listed)
    if preview:
        request.state.target = "a preview; nobody was added"
    else:
        with server.database.write() as db:
            entries = roster.add_residents(db, entries)
        server.set_up_changed()
    return Roster.model_validate({"rows": entries})
