"""Starting a drill, and what it has shown: who got it, who answered, and how fast."""

from typing import Literal

from pydantic import Field
from sqlalchemy import Connection

from server.alerts import episodes
from server.alerts.rule import Finding
from server.alerts.rules import drill
from server.live.views import Time, View
from server.store import alert_events, alerts, locks, notices, rows, schema
from server.store.rows import ConflictError, Record

MAX_SCREENS = 200  # that are listed for one drill


class DrillRecipient(View):
    """Times are seconds from the start of the drill, and null for what has not happened."""

    name: str
    through: Literal["screen", "push", "contact"]
    sent_s: float | None = Field(
        default=None, description="Until the contact's or the browser's service took it."
    )
    shown_s: float | None = Field(
        default=None, description="Until a screen or a subscribed browser said it shows it."
    )
    answered_s: float | None = None
    error: str | None = None


class Drill(View):
    id: int = Field(description="Its alert's.")
    started: Time
    started_by: str | None
    ends: Time = Field(description="When it ended, or will.")
    running: bool
    acknowledged_by: str | None
    acknowledged_s: float | None
    recipients: list[DrillRecipient]


def start(db: Connection, user: str, now_ms: int) -> int:
    """Raise a drill's alert, and return its id. Only one runs at a time."""
    locks.hold(db, locks.Lock.ALERTS)
    for earlier in alerts.newest(db, None, 1, kind="drill"):
        if earlier.resolved_ms is None:
            raise ConflictError(
                f"a drill is running already; wait until it ends, or resolve alert {earlier.id}"
            )
    finding = Finding(
        now_ms, now_ms, f"{user} started a drill. Nobody needs help. Answer it as you would an alert."
    )
    subject = alerts.Subject("drill", 0)
    alert_id = episodes.raise_alert(db, drill.RULE, subject, finding, now_ms, now_ms, ended_ms=now_ms)
    alert_events.add(db, alert_id, "drill_started", now_ms, user)
    return alert_id


def get(db: Connection, alert_id: int, *, lock: bool = False) -> Record:
    """Return a drill's alert."""
    return rows.get(db, schema.alerts, alert_id, ~alerts.REAL, what="drill", lock=lock)


def record_shown(db: Connection, alert_id: int, user: str, screen: str, now_ms: int) -> None:
    """Record that a dashboard shows the drill, once for each user and screen."""
    running = get(db, alert_id, lock=True).resolved_ms is None
    known = [(event.user_name, event.detail) for event in alert_events.of_alert(db, alert_id, "shown")]
    if running and (user, screen) not in known and len(known) < MAX_SCREENS:
        alert_events.add(db, alert_id, "shown", now_ms, user, screen)


def result(db: Connection, alert: Record) -> Drill:
    """Report who got a drill, who answered, and how fast."""

    def after(time_ms: int | None) -> float | None:
        return None if time_ms is None else round(max(time_ms - alert.raised_ms, 0) / 1000, 1)

    events = alert_events.of_alert(db, alert.id)
    on_screen = {e.user_name: e.time_ms for e in events if e.kind == "acknowledged" and not e.contact_name}
    recipients = [
        DrillRecipient(
            name=f"{event.user_name}: {event.detail}",
            through="screen",
            shown_s=after(event.time_ms),
            answered_s=after(on_screen.get(event.user_name)),
        )
        for event in events
        if event.kind == "shown"
    ]
    recipients += [
        DrillRecipient(
            name=notice.contact_name,
            through="contact" if notice.tier else "push",
            sent_s=after(notice.finished_ms if notice.state == "delivered" else None),
            shown_s=after(notice.received_ms),
            answered_s=after(notice.answered_ms),
            error=notice.error,
        )
        for notice in reversed(notices.newest(db, None, None, alert.id, None))
    ]
    return Drill.model_validate(
        {
            "id": alert.id,
            "started": alert.raised_ms,
            "started_by": next((event.user_name for event in events if event.kind == "drill_started"), None),
            "ends": alert.resolved_ms or drill.ends_ms(alert.raised_ms),
            "running": alert.resolved_ms is None,
            "acknowledged_by": alert.acknowledged_by,
            "acknowledged_s": after(alert.acknowledged_ms),
            "recipients": recipients,
        }
    )
