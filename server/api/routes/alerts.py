"""Alerts, and what people do about them."""

from functools import partial
from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import Field

from server.alerts.rule import Kind
from server.api.access_control import Caller
from server.api.context import Server
from server.api.fields import Id, Input, Moment, Note, PathId, to_ms
from server.api.paging import Page, Paging
from server.live.alert import Alert
from server.notices.explained_alert import ExplainedAlert, explained_alert
from server.store import alerts
from server.store.database import now_ms

router = APIRouter(tags=["alerts"])


class Resolution(Input):
    outcome: alerts.Outcome
    note: Note | None = Field(None, description="Left out of an amendment, the earlier note stays.")


@router.get("/alerts")
def list_alerts(
    paging: Paging,
    resident_id: Id | None = None,
    kind: Kind | None = None,
    state: alerts.State | None = None,
    start: Annotated[Moment | None, Query(alias="from", description="Raised at or after.")] = None,
    end: Annotated[Moment | None, Query(alias="to", description="Raised before.")] = None,
) -> Page[Alert]:
    """Newest first."""
    start_ms, end_ms = (to_ms(moment) if moment else None for moment in (start, end))
    query = partial(
        alerts.newest, resident_id=resident_id, kind=kind, state=state, start_ms=start_ms, end_ms=end_ms
    )
    return paging.read(Alert, query)


@router.get("/alerts/{id}")
def get_alert(id: PathId, server: Server) -> ExplainedAlert:
    return server.read(explained_alert, id)


@router.post("/alerts/{id}/acknowledge")
def acknowledge_alert(id: PathId, caller: Caller, server: Server) -> Alert:
    """Stops its sound and its escalation for a set time. If somebody was quicker, the answer names them."""
    with server.database.write() as db:
        alert = alerts.acknowledge(db, id, caller.user, now_ms())
    server.alerts_changed()
    return Alert.model_validate(alert)


@router.post("/alerts/{id}/resolve")
def resolve_alert(id: PathId, resolution: Resolution, caller: Caller, server: Server) -> Alert:
    """Whoever resolved it may amend the outcome and the note; `history` keeps both. Anybody else gets 409."""
    with server.database.write() as db:
        note = resolution.note or None if "note" in resolution.given() else alerts.get(db, id).note
        alert = alerts.resolve(db, id, caller.user, resolution.outcome, note, now_ms())
    server.alerts_changed()
    return Alert.model_validate(alert)
