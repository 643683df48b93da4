"""Residents from a spreadsheet."""

from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request
from pydantic import Field

from server.api.context import Server
from server.api.fields import UPLOAD, Upload
from server.live.views import View
from server.setup import roster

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
    entries = roster.import_roster(server.database, data, preview=preview)
    if preview:
        request.state.target = "a preview; nobody was added"
    else:
        server.set_up_changed()
    return Roster.model_validate({"rows": entries})
