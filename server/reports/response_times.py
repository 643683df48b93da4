"""How many alerts there were, how many were false, and how soon somebody answered."""

import datetime as dt
import math
import statistics
from collections import Counter
from collections.abc import Sequence

from pydantic import BaseModel, Field
from sqlalchemy import Connection, exists, select

from server.alerts.rule import Kind
from server.alerts.rules import RULES
from server.live.views import Time, View
from server.reports import clock
from server.store import home
from server.store.alerts import FIRST_ACKNOWLEDGED, REAL
from server.store.rows import Record
from server.store.schema import alerts, residents


class Times(BaseModel):
    """Seconds from being raised. Alerts to which it has not happened are not in it."""

    count: int
    median_s: float | None
    p90_s: float | None = Field(description="9 in 10 took no longer.")


class Tally(BaseModel):
    title: str
    raised: int
    real: int
    false: int
    recovered: int = Field(description="Equipment that came right by itself.")
    open: int
    unanswered: int = Field(description="Those of `open` that are ringing, for the first time or again.")
    to_acknowledge: Times = Field(description="The first time, of one that rang again.")
    to_resolve: Times = Field(description="By a person.")


class KindTally(Tally):
    kind: Kind
    care: bool


class AlertDay(BaseModel):
    date: dt.date
    care: int
    false: int = Field(description="Of `care`.")
    equipment: int


class AlertReport(View):
    home: str
    simulated: bool = Field(description="Whether any resident is.")
    time_zone: str
    start: Time
    end: Time
    care: Tally
    equipment: Tally
    kinds: list[KindTally] = Field(description="Those of which any was raised.")
    days: list[AlertDay]


def _times(waits_ms: Sequence[int]) -> Times:
    if not waits_ms:
        return Times(count=0, median_s=None, p90_s=None)
    waits_s = sorted(max(wait_ms, 0) / 1000 for wait_ms in waits_ms)
    p90_s = waits_s[math.ceil(9 * len(waits_s) / 10) - 1]  # by nearest rank, so it is a wait that happened
    return Times(count=len(waits_s), median_s=round(statistics.median(waits_s), 1), p90_s=round(p90_s, 1))


def _tally(title: str, found: Sequence[Record]) -> Tally:
    unresolved = [alert for alert in found if alert.resolved_ms is None]
    outcomes = Counter(alert.outcome for alert in found if alert.resolved_ms is not None)
    return Tally(
        title=title,
        raised=len(found),
        real=outcomes["real"],
        false=outcomes["false"],
        recovered=outcomes[None],
        open=len(unresolved),
        unanswered=sum(alert.acknowledged_ms is None for alert in unresolved),
        to_acknowledge=_times([a.first_ms - a.raised_ms for a in found if a.first_ms]),
        to_resolve=_times([a.resolved_ms - a.raised_ms for a in found if a.resolved_by]),
    )


def alert_report(db: Connection, start_ms: int, end_ms: int) -> AlertReport:
    """Build the report of the alerts raised in the period."""
    zone = home.time_zone(db)
    query = select(*alerts.c["kind", "raised_ms", "acknowledged_ms", "resolved_ms", "resolved_by", "outcome"])
    query = query.add_columns(FIRST_ACKNOWLEDGED.label("first_ms")).where(REAL)
    found = db.execute(query.where(alerts.c.raised_ms >= start_ms, alerts.c.raised_ms < end_ms)).all()
    first, last = (clock.local(ms, zone).date() for ms in (start_ms, max(start_ms, end_ms - 1)))
    days = {date: AlertDay(date=date, care=0, false=0, equipment=0) for date in clock.dates(first, last)}
    for alert in found:
        day, care = days[clock.local(alert.raised_ms, zone).date()], RULES[alert.kind].care
        day.care += care
        day.false += care and alert.outcome == "false"
        day.equipment += not care
    return AlertReport.model_validate(
        {
            "home": home.get(db).name,
            "simulated": db.scalar(select(exists().where(residents.c.simulated))),
            "time_zone": zone.key,
            "start": start_ms,
            "end": end_ms,
            "care": _tally("All care alerts", [alert for alert in found if RULES[alert.kind].care]),
            "equipment": _tally("All equipment alerts", [a for a in found if not RULES[a.kind].care]),
            "kinds": [
                KindTally(kind=kind, care=rule.care, **dict(_tally(rule.title, theirs)))
                for kind, rule in RULES.items()
                if (theirs := [alert for alert in found if alert.kind == kind])
            ],
            "days": list(days.values()),
        }
    )
