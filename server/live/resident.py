"""A resident's live state as dashboards are sent it."""

from collections.abc import Iterable
from typing import Self

from pydantic import Field, ValidationError

from server.alerts.rule import Hours, Kind
from server.alerts.rules import RULES
from server.live.views import Position, Time, View
from server.store.coverage_gaps import Limit
from server.store.overview import OverviewRow


class AlertOff(View):
    """An alert that is switched off for a resident, altogether or outside some hours."""

    kind: Kind
    title: str
    whole_home: bool = Field(description="Whether it is the home's setting, rather than the resident's.")
    hours: Hours | None = Field(description="The only hours in which it is on. Null if it never is.")
    by: str | None
    reason: str | None
    since: Time | None
    until: Time | None = Field(description="When it is on again by itself.")


def alerts_off(limits: Iterable[Limit]) -> list[AlertOff]:
    """Falls and calls first. Hours are left out for a rule that is meant for the night anyway."""
    by_kind = {limit["kind"]: limit for limit in limits}
    return [
        AlertOff.model_validate({**limit, "title": rule.title})
        for kind, rule in (RULES.items() if by_kind else ())
        if (limit := by_kind.get(kind)) and rule.per_resident and not (limit["hours"] and rule.default.hours)
    ]


class LiveResident(View):
    id: int
    name: str
    simulated: bool
    has_wearable: bool
    away: bool
    last_report: Time | None
    worn: bool | None
    battery_pct: int | None
    position: Position | None
    trail: list[tuple[float, float]] = Field(description="Recent [x, y] on this floor, oldest first.")
    unconfirmed: bool = Field(False, description="Since a restore, nobody has confirmed their wearable.")
    alerts_off: list[AlertOff] = Field([], description="Their alerts that are switched off.")
    lost_rooms: list[str] = Field([], description="Their bedroom and off-limits rooms that left the plan.")

    @classmethod
    def from_row(cls, row: OverviewRow) -> Self:
        """A stored place that cannot be read is not known."""
        fields = row._asdict() | {"last_report": row.reported_ms, "alerts_off": alerts_off(row.limits)}
        try:
            return cls.model_validate(fields | {"trail": row.trail or []})
        except ValidationError:
            return cls.model_validate(fields | {"position": None, "trail": []})
