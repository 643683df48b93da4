"""The periods for which a resident is away. Falls and calls still ring."""

from fastapi import APIRouter
from pydantic import Field

from server.api.context import Server
from server.api.fields import Input, Moment, Name, NewPeriod, PathId, to_ms
from server.api.paging import Page, Paging
from server.live.views import Time, View
from server.store import absences
from server.store.database import now_ms

router = APIRouter(prefix="/residents/{id}/absences", tags=["residents"])


class NewAbsence(NewPeriod):
    until: Moment | None = Field(None, description="When all alerts resume by themselves.")
    reason: Name | None = None


class AbsenceEnd(Input):
    until: Moment | None = Field(None, description="Now by default.")


class Absence(View):
    id: int
    resident_id: int
    since: Time
    until: Time | None
    reason: str | None


@router.get("")
def list_absences(id: PathId, paging: Paging) -> Page[Absence]:
    return paging.read(Absence, absences.page, id)


@router.post("", status_code=201)
def add_absence(id: PathId, new: NewAbsence, server: Server) -> Absence:
    since_ms, until_ms = new.period_ms()
    with server.changing_set_up() as db:
        return Absence.model_validate(absences.add(db, id, since_ms, until_ms, new.reason))


@router.patch("/{absence_id}")
def end_absence(id: PathId, absence_id: PathId, end: AbsenceEnd, server: Server) -> Absence:
    """Ending one before it begins calls it off."""
    until_ms = to_ms(end.until) if end.until else now_ms()
    with server.changing_set_up() as db:
        return Absence.model_validate(absences.end(db, id, absence_id, until_ms))
