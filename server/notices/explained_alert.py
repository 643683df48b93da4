"""One alert in full: its evidence, its history, and when it rings again."""

from pydantic import Field
from sqlalchemy import Connection

from server.live.alert import Alert
from server.live.views import Position, Time, View
from server.notices.escalation import Escalation
from server.reports.minute import Minute
from server.store import alarms, alert_events, alerts, minutes, positions
from server.store.database import now_ms
from server.store.minutes import MINUTE_MS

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


def explained_alert(db: Connection, alert_id: int) -> ExplainedAlert:
    """Gather the trail, minutes, events and history of an alert."""
    alert = alerts.get(db, alert_id)
    events = alarms.of_alert(db, alert_id, MAX_EVENTS)
    evidence: dict[str, object] = {"trail": [], "minutes": [], "events": events}
    if alert.resident_id:
        due_ms = min(alert.raised_ms, alert.ended_ms or alert.raised_ms)
        end_ms = min(due_ms + AFTER_MS, now_ms())
        start_ms = max(alert.since_ms, end_ms - LONGEST_EVIDENCE_MS)
        evidence["trail"] = positions.between(
            db, alert.resident_id, start_ms - TRAIL_BEFORE_MS, end_ms, MAX_TRAIL
        )
        evidence["minutes"] = minutes.between(db, alert.resident_id, start_ms - MINUTES_BEFORE_MS, end_ms)
    followed = {
        "history": alert_events.of_alert(db, alert_id),
        "rings_again": Escalation.load(db).rings_again_ms(alert),
    }
    return ExplainedAlert.model_validate(alert._asdict() | followed | {"evidence": evidence})
