"""Stored minutes and ActiGraph files, into a resident's history."""

from dataclasses import asdict
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query
from pydantic import Field

from estimators.steps.gait import Gait, Worn
from server.api.context import Server
from server.api.fields import UPLOAD, PathId, Upload
from server.api.paging import Page, Paging
from server.imports import history
from server.imports.upload import UploadError, read_upload
from server.live.views import Time, View
from server.store import home, imports, rows
from server.store.database import now_ms
from server.store.schema import residents

router = APIRouter(prefix="/residents/{id}/imports", tags=["residents"])


class Import(View):
    id: int
    since: Time
    until: Time
    minutes: int
    steps: int


class ImportOutcome(View):
    import_id: int | None = Field(description="Null if nothing was added.")
    since: Time
    until: Time
    added: int = Field(description="Minutes.")
    known: int = Field(description="Minutes that the history had already, and that stay as they were.")
    notes: list[str] = Field(description="What was assumed in reading the file.")


@router.get("")
def list_imports(id: PathId, server: Server, paging: Paging) -> Page[Import]:
    with server.database.read() as db:
        rows.get(db, residents, id)
        return paging.page(Import, imports.page(db, id, paging.after, paging.limit))


@router.post("", openapi_extra=UPLOAD)
def import_minutes(
    id: PathId,
    data: Upload,
    server: Server,
    worn: Annotated[Worn | None, Query(description="By default as the file says, or on the trunk.")] = None,
) -> ImportOutcome:
    """A CSV file of minutes, or an ActiGraph export, of at most 64 MiB and 35 days. It only fills gaps."""
    with server.database.read() as db:
        resident, zone = rows.get(db, residents, id), home.time_zone(db)
    try:
        file = read_upload(data, Gait(worn, resident.height_m, resident.step_scale), zone, now_ms())
    except UploadError as error:
        raise HTTPException(422, str(error)) from None
    outcome = history.add(server.database, id, file)
    return ImportOutcome.model_validate(asdict(outcome) | {"notes": file.notes})


@router.delete("/{import_id}", status_code=204)
def remove_import(id: PathId, import_id: PathId, server: Server) -> None:
    """Its minutes leave the history and the reports."""
    history.remove(server.database, id, import_id)
