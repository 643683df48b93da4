"""The periods for which a wearable belongs to a resident."""

from fastapi import APIRouter
from pydantic import Field

from estimators.compass import Axis
from estimators.steps.gait import Worn
from server.api.context import Server
from server.api.fields import Id, Input, Metres, Moment, NewPeriod, PathId, to_ms
from server.api.paging import Page, Paging
from server.live.views import Time, View
from server.store import assignments
from server.store.database import now_ms

router = APIRouter(tags=["devices"])


class Start(Input):
    """Where the wearable's dead reckoning begins. Without one, the beacons find the resident."""

    floor_id: Id | None
    x: Metres
    y: Metres


class NewAssignment(NewPeriod):
    resident_id: Id
    wearable_id: Id
    until: Moment | None = Field(
        None, description="If null, this ends the resident's and the wearable's open ones."
    )
    worn: Worn | None = None
    forward: Axis | None = Field(
        None, description="The sensor axis that points ahead. If null, it is found from walking."
    )
    start: Start | None = None


class AssignmentEnd(Input):
    until: Moment | None = Field(None, description="Now by default.")


class Assignment(View):
    id: int
    resident_id: int
    wearable_id: int
    since: Time
    until: Time | None
    worn: Worn | None
    forward: Axis | None
    start: Start | None
    restored: Time | None = Field(description="When a backup brought it back. Null once it is confirmed.")


class UnconfirmedAssignment(Assignment):
    address: str = Field(description="The wearable's.")
    name: str | None = Field(description="The wearable's.")


class Confirmation(Input):
    resident_id: Id | None = Field(description="Who wears the wearable now. Null for nobody.")


@router.get("/unconfirmed-assignments")
def list_unconfirmed_assignments(server: Server) -> Page[UnconfirmedAssignment]:
    """The wearables of which nobody has said, since a restore, who wears them."""
    found = server.read(assignments.unconfirmed)
    return Page(items=list(map(UnconfirmedAssignment.model_validate, found)), next=None)


@router.post("/assignments/{id}/confirm")
def confirm_assignment(id: PathId, confirmation: Confirmation, server: Server) -> Assignment:
    """After a restore. If someone else wears it, this assignment ends now and theirs begins."""
    with server.changing_set_up() as db:
        return Assignment.model_validate(assignments.confirm(db, id, confirmation.resident_id, now_ms()))


@router.get("/assignments")
def list_assignments(
    paging: Paging, resident_id: Id | None = None, wearable_id: Id | None = None
) -> Page[Assignment]:
    return paging.read(Assignment, assignments.page, resident_id, wearable_id)


@router.post("/assignments", status_code=201)
def add_assignment(new: NewAssignment, server: Server) -> Assignment:
    since_ms, until_ms = new.period_ms()
    start = new.start.model_dump() if new.start else None
    with server.changing_set_up() as db:
        added = assignments.add(
            db, new.resident_id, new.wearable_id, since_ms, until_ms, new.worn, new.forward, start
        )
    return Assignment.model_validate(added)


@router.patch("/assignments/{id}")
def end_assignment(id: PathId, end: AssignmentEnd, server: Server) -> Assignment:
    """What was stored during the assignment stays with its resident."""
    with server.changing_set_up() as db:
        return Assignment.model_validate(assignments.end(db, id, to_ms(end.until) if end.until else now_ms()))
