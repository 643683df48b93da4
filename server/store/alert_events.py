"""An alert's history. It is only ever added to."""

from typing import Literal

from sqlalchemy import Connection

from server.store.schema import alert_events

Kind = Literal["raised", "repeated", "ended", "acknowledged", "resolved"]


def add(
    db: Connection,
    alert_id: int,
    kind: Kind,
    time_ms: int,
    user: str | None = None,
    detail: str | None = None,
) -> None:
    """`repeated` is the cause coming again, and `ended` its going away."""
    event = {"alert_id": alert_id, "kind": kind, "time_ms": time_ms, "user_name": user, "detail": detail}
    db.execute(alert_events.insert(), event)
