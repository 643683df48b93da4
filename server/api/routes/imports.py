"""Stored minutes and ActiGraph files, into a resident's history."""

from typing import Annotated

from fastapi import APIRouter, Query

from estimators.steps.gait import Worn
from server.api.context import Server
from server.api.fields import UPLOAD, PathId, Upload
from server.api.paging import Page, Paging
from server.imports import history
from server.live.views import Time, View
from server.store import imports

router = APIRouter(prefix="/residents/{id}/imports", tags=["residents"])


class Import(View):
    id: int
    since: Time
    until: Time
    minutes: int
    steps: int


@router.get("")
def list_imports(id: PathId, paging: Paging) -> Page[Import]:
    return paging.read(Import, imports.page, id)


@router.post("", openapi_extra=UPLOAD)
def import_minutes(
    id: PathId,
    data: Upload,
    server: Server,
    worn: Annotated[Worn | None, Query(description="By default as the file says, or on the trunk.")] = None,
) -> history.ImportOutcome:
    """A CSV file of minutes, or an ActiGraph export, of at most 64 MiB and 35 days. It only fills gaps."""
    return history.add(server.database, id, data, worn)


@router.delete("/{import_id}", status_code=204)
def remove_import(id: PathId, import_id: PathId, server: Server) -> None:
    """Its minutes leave the history and the reports."""
    history.remove(server.database, id, import_id)
