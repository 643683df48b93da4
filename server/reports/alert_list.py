"""Alerts as reports list them."""

from typing import Any

from pydantic import Field
from sqlalchemy import ColumnElement, Connection

from server.alerts.rule import Kind
from server.alerts.rules import RULES
from server.live.views import Time, View
from server.store import alert_events
from server.store.alerts import REAL, Outcome, Priority, described
from server.store.schema import alerts


class ListedAlert(View):
    id: int
    kind: Kind
    title: str
    care: bool = Field(description="False for equipment.")
    priority: Priority
    resident_id: int | None
    subject_name: str = Field(description="Of the resident, wearable, beacon or gateway.")
    room: str | None
    floor: str | None = None
    since: Time
    raised: Time
    acknowledged: Time | None = Field(description="The first time.")
    ringing_again: bool = Field(False, description="It was acknowledged, but not resolved in time.")
    resolved: Time | None
    outcome: Outcome | None
    note: str | None = Field(description="Always null for family.")

    @property
    def status_text(self) -> str:
        if self.resolved:
            return {"real": "Real", "false": "False alarm", None: "Recovered"}[self.outcome]
        if self.ringing_again:
            return "Ringing again"
        return "Acknowledged" if self.acknowledged else "Not acknowledged"


def _ringing_again(db: Connection, alert_id: int, as_of_ms: int | None) -> bool:
    turns = alert_events.of_alert(db, alert_id, "acknowledged", "rang_again", "resolved")
    return [turn.kind for turn in turns if as_of_ms is None or turn.time_ms < as_of_ms][-1:] == ["rang_again"]


def listed(
    db: Connection, *where: ColumnElement[bool], notes: bool, as_of_ms: int | None = None
) -> list[ListedAlert]:
    """List alerts, oldest first and without drills. What was done from `as_of_ms` on is left out."""
    query = described().where(REAL, *where)
    found = []
    for row in db.execute(query.order_by(alerts.c.since_ms, alerts.c.id)):
        rule, room = RULES[row.kind], (row.position or {}).get("room")
        values: dict[str, Any] = {**row._asdict(), "title": rule.title, "care": rule.care, "room": room}
        values["floor"] = (row.position or {}).get("floor")
        values["acknowledged_ms"] = row.first_acknowledged_ms or row.acknowledged_ms
        values["ringing_again"] = row.rings > 1 and _ringing_again(db, row.id, as_of_ms)
        if as_of_ms is not None:
            if (values["acknowledged_ms"] or 0) >= as_of_ms:
                values["acknowledged_ms"] = None
            if (row.resolved_ms or 0) >= as_of_ms:
                values |= {"resolved_ms": None, "outcome": None, "note": None}
        found.append(ListedAlert.model_validate(values if notes else values | {"note": None}))
    return found
