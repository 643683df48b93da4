"""Alerts: finding them, and what people do to them. `server.alerts.episodes` decides when there is one."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal, get_args

from sqlalchemy import ColumnElement, Connection, Select, case, func, select

from server.store import bulk, rows
from server.store.rows import ConflictError, NotFoundError, Record
from server.store.schema import alerts, devices, gateways, notices, residents

Priority = Literal["emergency", "urgent", "routine"]  # the most pressing first
State = Literal["raised", "acknowledged", "resolved"]
Outcome = Literal["real", "false"]

MAX_OPEN = 2000  # shown at once; the most pressing are kept
DRILL_SUBJECT = "Test alert"

REAL = alerts.c.kind != "drill"  # what reports and integrations count
OPEN = alerts.c.resolved_ms.is_(None)
LASTING = alerts.c.ended_ms.is_(None)
_STATE = case((~OPEN, "resolved"), (alerts.c.acknowledged_ms.is_not(None), "acknowledged"), else_="raised")


@dataclass(frozen=True)
class Subject:
    kind: Literal["resident", "wearable", "beacon", "gateway", "drill"]
    id: int

    def columns(self) -> dict[str, object]:
        """What names it in an alert's row. A drill is about nobody."""
        return {"subject": str(self)} | ({} if self.kind == "drill" else {f"{self.kind}_id": self.id})

    def __str__(self) -> str:
        return f"{self.kind}:{self.id}"


@cache
def _described() -> Select[*tuple[Any, ...]]:
    undelivered = select(func.count()).where(notices.c.alert_id == alerts.c.id, notices.c.error.is_not(None))
    name = func.coalesce(residents.c.name, devices.c.name, devices.c.address, gateways.c.name, DRILL_SUBJECT)
    query = select(
        alerts,
        _STATE.label("state"),
        name.label("subject_name"),
        undelivered.scalar_subquery().label("undelivered"),
    )
    return query.select_from(
        alerts.outerjoin(residents)
        .outerjoin(devices, devices.c.id == func.coalesce(alerts.c.beacon_id, alerts.c.wearable_id))
        .outerjoin(gateways, gateways.c.id == alerts.c.gateway_id)
    )


def get(db: Connection, alert_id: int) -> Record:
    """With its `state`, `subject_name`, and how many notices are `undelivered`."""
    if found := db.execute(_described().where(alerts.c.id == alert_id)).first():
        return found
    raise NotFoundError("alert", alert_id)


def open_now(db: Connection) -> list[Record]:
    """Those that are not resolved: the unacknowledged first, then by priority, then the longest waiting."""
    rank = case({name: rank for rank, name in enumerate(get_args(Priority))}, value=alerts.c.priority)
    order = (alerts.c.acknowledged_ms.is_not(None), rank, alerts.c.id)
    return list(db.execute(_described().where(OPEN).order_by(*order).limit(MAX_OPEN)))


def newest(
    db: Connection,
    before: int | None,
    limit: int,
    *,
    resident_id: int | None = None,
    kind: str | None = None,
    state: State | None = None,
    start_ms: int | None = None,
    end_ms: int | None = None,
) -> list[Record]:
    wanted: list[ColumnElement[bool]] = [
        column == value
        for column, value in ((alerts.c.resident_id, resident_id), (alerts.c.kind, kind), (_STATE, state))
        if value is not None
    ]
    if before is not None:
        wanted.append(alerts.c.id < before)
    if start_ms is not None:
        wanted.append(alerts.c.raised_ms >= start_ms)
    if end_ms is not None:
        wanted.append(alerts.c.raised_ms < end_ms)
    return list(db.execute(_described().where(*wanted).order_by(alerts.c.id.desc()).limit(limit)))


_LASTING_NOW = bulk.Gathering(select(alerts.c.subject, alerts.c.kind).where(LASTING))


def lasting(db: Connection) -> set[tuple[str, str]]:
    """The subject and kind of each alert whose cause has not ended."""
    return {(subject, kind) for subject, kind in _LASTING_NOW.rows(db)}


def reaching(db: Connection, subject: Subject, kinds: Collection[str], time_ms: int) -> list[Record]:
    """The subject's alerts whose cause lasted until that moment or longer, newest first."""
    theirs = (
        alerts.c.subject == str(subject),
        alerts.c.kind.in_(kinds),
        LASTING | (alerts.c.ended_ms >= time_ms),
    )
    return list(db.execute(alerts.select().where(*theirs).order_by(alerts.c.id.desc())))


def acknowledge(db: Connection, alert_id: int, user: str, now_ms: int) -> Record:
    """The first to do so is the one named; a second changes nothing."""
    unanswered = (alerts.c.id == alert_id, OPEN, alerts.c.acknowledged_ms.is_(None))
    db.execute(alerts.update().where(*unanswered).values(acknowledged_ms=now_ms, acknowledged_by=user))
    return get(db, alert_id)


def resolve(
    db: Connection, alert_id: int, user: str, outcome: Outcome, note: str | None, now_ms: int
) -> Record:
    """Acknowledges it too, if nobody has. Somebody else's outcome and note are never overwritten."""
    alert = rows.get(db, alerts, alert_id, lock=True)
    if alert.resolved_by not in (None, user):
        raise ConflictError(f"{alert.resolved_by} has resolved this alert already, as {alert.outcome}")
    acknowledge(db, alert_id, user, now_ms)
    resolution = {
        "resolved_ms": alert.resolved_ms or now_ms,
        "resolved_by": user,
        "outcome": outcome,
        "note": note,
    }
    rows.change(db, alerts, alert_id, resolution)
    return get(db, alert_id)
