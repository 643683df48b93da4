"""Alerts, and what people do about them."""

from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import Field

from server.alerts.rule import Kind
from server.api.access_control import Caller
from server.api.context import Server
from server.api.fields import Id, Input, Moment, Note, PathId, to_ms
from server.api.paging import Page, Paging
from server.api.routes.history import Minute
from server.live.alert import Alert
from server.live.views import Position, Time, View
from server.notices.escalation import Escalation
from server.store import alarms, alert_events, alerts, minutes, positions
from server.store.database import now_ms
from server.store.minutes import MINUTE_MS

router = APIRouter(tags=["alerts"])

# The evidence runs from so long before the cause began until the alert was due, or a little after a fall.
TRAIL_BEFORE_MS, MINUTES_BEFORE_MS, AFTER_MS = 5 * MINUTE_MS, 30 * MINUTE_MS, 5 * MINUTE_MS
LONGEST_EVIDENCE_MS = 180 * MINUTE_MS
MAX_TRAIL, MAX_EVENTS = 10_000, 100


class Impact(View):
    peak_g: float
    impact_seen: bool = Field(
        True, description="If not, it was in a gap, and `peak_g` is only what was heard."
    )
    tipped_deg: float | None = None
    trace: list[tuple[float, float]] | None = Field(
        None, description="Seconds from the impact, and g. This and the tipping need raw samples."
    )


class Event(View):
    time: Time
    received: Time
    impact: Impact | None


class Evidence(View):
    trail: list[Position]
    minutes: list[Minute]
    events: list[Event] = Field(description="Each fall, or each press of the button.")


class HistoryEntry(View):
    time: Time
    kind: alert_events.Kind
    user_name: str | None = Field(description="Null for what the server did.")
    contact_name: str | None = Field(description="Whom a notice went to, or whose link was used.")
    outcome: alerts.Outcome | None
    detail: str | None = Field(description="A note, or the cause of a failure.")


class ExplainedAlert(Alert):
    evidence: Evidence
    history: list[HistoryEntry] = Field(description="Oldest first. It is only ever added to.")
    rings_again: Time | None = Field(description="When it will, unless it is resolved first.")


class Resolution(Input):
    outcome: alerts.Outcome
    note: Note | None = Field(None, description="Left out of an amendment, the earlier note stays.")


@router.get("/alerts")
def list_alerts(
    server: Server,
    paging: Paging,
    resident_id: Id | None = None,
    kind: Kind | None = None,
    state: alerts.State | None = None,
    start: Annotated[Moment | None, Query(alias="from", description="Raised at or after.")] = None,
    end: Annotated[Moment | None, Query(alias="to", description="Raised before.")] = None,
) -> Page[Alert]:
    """Newest first."""
    start_ms, end_ms = (to_ms(moment) if moment else None for moment in (start, end))
    with server.database.read() as db:
        found = alerts.newest(
            db,
            paging.after,
            paging.limit,
            resident_id=resident_id,
            kind=kind,
            state=state,
            start_ms=start_ms,
            end_ms=end_ms,
        )
    return paging.page(Alert, found)


@router.get("/alerts/{id}")
def get_alert(id: PathId, server: Server) -> ExplainedAlert:
    with server.database.read() as db:
        alert = alerts.get(db, id)
        evidence: dict[str, object] = {
            "trail": [],
            "minutes": [],
            "events": alarms.of_alert(db, id, MAX_EVENTS),
        }
        if alert.resident_id:
            due_ms = min(alert.raised_ms, alert.ended_ms or alert.raised_ms)
            end_ms = min(due_ms + AFTER_MS, now_ms())
            start_ms = max(alert.since_ms, end_ms - LONGEST_EVIDENCE_MS)
            evidence["trail"] = positions.between(
                db, alert.resident_id, start_ms - TRAIL_BEFORE_MS, end_ms, MAX_TRAIL
            )
            evidence["minutes"] = minutes.between(db, alert.resident_id, start_ms - MINUTES_BEFORE_MS, end_ms)
        followed = {
            "history": alert_events.of_alert(db, id),
            "rings_again": Escalation.load(db).rings_again_ms(alert),
        }
    return ExplainedAlert.model_validate(alert._asdict() | followed | {"evidence": evidence})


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
