"""Alerts as reports list them."""

from typing import Any

from pydantic import Field
from sqlalchemy import ColumnElement, Connection, func, select

from server.alerts.rule import Kind
from server.alerts.rules import RULES
from server.live.views import Time, View
from server.store.alerts import Outcome, Priority
from server.store.schema import alerts, devices, gateways, residents


class ListedAlert(View):
    id: int
    kind: Kind
    title: str
    care: bool = Field(description="False for equipment.")
    priority: Priority
    resident_id: int | None
    subject_name: str = Field(description="Of the resident, beacon or gateway.")
    room: str | None
    since: Time
    raised: Time
    acknowledged: Time | None
    resolved: Time | None
    outcome: Outcome | None
    note: str | None = Field(description="Always null for family.")

    @property
    def standing(self) -> str:
        if self.resolved:
            return {"real": "Real", "false": "False alarm", None: "Recovered"}[self.outcome]
        return "Acknowledged" if self.acknowledged else "Not acknowledged"


def listed(
    db: Connection, *where: ColumnElement[bool], notes: bool, as_of_ms: int | None = None
) -> list[ListedAlert]:
    """Oldest first. What was done from `as_of_ms` on is left out."""
    name = func.coalesce(residents.c.name, devices.c.name, devices.c.address, gateways.c.name)
    subjects = (
        alerts.outerjoin(residents)
        .outerjoin(devices)
        .outerjoin(gateways, gateways.c.id == alerts.c.gateway_id)
    )
    query = select(alerts, name.label("subject_name")).select_from(subjects).where(*where)
    found = []
    for row in db.execute(query.order_by(alerts.c.since_ms, alerts.c.id)):
        rule, room = RULES[row.kind], (row.position or {}).get("room")
        values: dict[str, Any] = {**row._asdict(), "title": rule.title, "care": rule.care, "room": room}
        if as_of_ms is not None:
            if (row.acknowledged_ms or 0) >= as_of_ms:
                values["acknowledged_ms"] = None
            if (row.resolved_ms or 0) >= as_of_ms:
                values |= {"resolved_ms": None, "outcome": None, "note": None}
        found.append(ListedAlert.model_validate(values if notes else values | {"note": None}))
    return found
