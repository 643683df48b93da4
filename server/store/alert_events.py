"""An alert's history. It is only ever added to."""

from typing import Literal

from sqlalchemy import Connection

from server.store.rows import Record
from server.store.schema import alert_events

Kind = Literal[
    "raised",
    "repeated",  # its cause came again
    "ended",  # its cause went away
    "acknowledged",
    "also_answered",  # by somebody who was not the first
    "rang_again",
    "resolved",
    "amended",
    "notified",
    "reminded",
    "told_answer",
    "notice_failed",
    "drill_started",
    "shown",  # of a drill: a dashboard showed it
]


def add(
    db: Connection,
    alert_id: int,
    kind: Kind,
    time_ms: int,
    user: str | None = None,
    detail: str | None = None,
    *,
    contact: str | None = None,
    outcome: str | None = None,
) -> None:
    """Append an event to an alert's history."""
    event = {"alert_id": alert_id, "kind": kind, "time_ms": time_ms, "user_name": user, "detail": detail}
    db.execute(alert_events.insert(), event | {"contact_name": contact, "outcome": outcome})


def of_alert(db: Connection, alert_id: int, *kinds: Kind) -> list[Record]:
    """List an alert's events of those kinds, or all, in the order stored, whatever the clock said."""
    query = alert_events.select().where(alert_events.c.alert_id == alert_id).order_by(alert_events.c.id)
    return list(db.execute(query.where(alert_events.c.kind.in_(kinds)) if kinds else query))
