"""Alerts: finding them, and what people do to them. `server.alerts.episodes` decides when there is one."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal, get_args

from sqlalchemy import Connection, Select, case, func, select

from server.store import alert_events, bulk, locks, rows
from server.store.rows import ConflictError, NotFoundError, Record
from server.store.schema import alerts, devices, gateways, notices, residents

Priority = Literal["emergency", "urgent", "routine"]  # the most pressing first
State = Literal["raised", "acknowledged", "resolved"]
Outcome = Literal["real", "false"]

MAX_OPEN = 2000  # shown at once; the most pressing are kept
DRILL_SUBJECT = "Test alert"

REAL = alerts.c.kind != "drill"  # what reports and integrations count
OPEN = alerts.c.resolved_ms.is_(None)
FIRST_ACKNOWLEDGED = func.coalesce(alerts.c.first_acknowledged_ms, alerts.c.acknowledged_ms)
LASTING = alerts.c.ended_ms.is_(None)
_STATE = case((~OPEN, "resolved"), (alerts.c.acknowledged_ms.is_not(None), "acknowledged"), else_="raised")


@dataclass(frozen=True)
class Subject:
    """Whom or what an alert is about."""

    kind: Literal["resident", "wearable", "beacon", "gateway", "drill"]
    id: int

    def columns(self) -> dict[str, object]:
        """What names it in an alert's row. A drill is about nobody."""
        return {"subject": str(self)} | ({} if self.kind == "drill" else {f"{self.kind}_id": self.id})

    def __str__(self) -> str:
        return f"{self.kind}:{self.id}"


@cache
def described() -> Select[*tuple[Any, ...]]:
    """Select alerts with their `state`, `subject_name`, and how many notices are `undelivered`."""
    failed = (notices.c.ring == alerts.c.rings, notices.c.purpose != "answer", notices.c.error.is_not(None))
    undelivered = select(func.count()).where(notices.c.alert_id == alerts.c.id, *failed)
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
    """Return an alert as `described` has it."""
    if found := db.execute(described().where(alerts.c.id == alert_id)).first():
        return found
    raise NotFoundError("alert", alert_id)


def open_now(db: Connection) -> list[Record]:
    """List the unresolved alerts: the unacknowledged first, then by priority, then the oldest."""
    rank = case({name: rank for rank, name in enumerate(get_args(Priority))}, value=alerts.c.priority)
    order = (alerts.c.acknowledged_ms.is_not(None), ~REAL, rank, alerts.c.id)
    return list(db.execute(described().where(OPEN).order_by(*order).limit(MAX_OPEN)))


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
    """Return a page of alerts, newest first. Whatever is None does not filter."""
    query = described().where(
        rows.matching((alerts.c.resident_id, resident_id), (alerts.c.kind, kind), (_STATE, state)),
        rows.within(alerts.c.id, None, before),
        rows.within(alerts.c.raised_ms, start_ms, end_ms),
    )
    return list(db.execute(query.order_by(alerts.c.id.desc()).limit(limit)))


def lasting_until(db: Connection, subject: Subject, kinds: Collection[str], time_ms: int) -> list[Record]:
    """The subject's alerts whose cause lasted until that moment or longer, newest first."""
    theirs = alerts.select().where(alerts.c.subject == str(subject), alerts.c.kind.in_(kinds))
    lasted = LASTING | (alerts.c.ended_ms >= time_ms)
    return list(db.execute(theirs.where(lasted).order_by(alerts.c.id.desc())))


def _acknowledge(db: Connection, alert_id: int, user: str, now_ms: int) -> bool:
    ringing = alerts.update().where(alerts.c.id == alert_id, OPEN, alerts.c.acknowledged_ms.is_(None))
    return bool(db.execute(ringing.values(acknowledged_ms=now_ms, acknowledged_by=user)).rowcount)


def acknowledge(db: Connection, alert_id: int, user: str, now_ms: int, contact: str | None = None) -> Record:
    """Acknowledge an alert; a second time changes nothing. `contact` is whose link was used."""
    if _acknowledge(db, alert_id, user, now_ms):
        alert_events.add(db, alert_id, "acknowledged", now_ms, user, contact=contact)
    return get(db, alert_id)


def ring_again(db: Connection, alert: Record, now_ms: int) -> None:
    """Make an acknowledged alert ring again, unless it has changed since it was read."""
    locks.hold(db, locks.Lock.ALERTS)
    unchanged = (alerts.c.id == alert.id, OPEN, alerts.c.acknowledged_ms == alert.acknowledged_ms)
    again = {
        "rings": alerts.c.rings + 1,
        "rang_again_ms": now_ms,
        "first_acknowledged_ms": FIRST_ACKNOWLEDGED,
        "previously_acknowledged_ms": alert.acknowledged_ms,
        "previously_acknowledged_by": alert.acknowledged_by,
        "acknowledged_ms": None,
        "acknowledged_by": None,
        "upgraded_ms": None,
    }
    if db.execute(alerts.update().where(*unchanged).values(again)).rowcount:
        detail = f"{alert.acknowledged_by} had acknowledged it, and it was not resolved in time."
        alert_events.add(db, alert.id, "rang_again", now_ms, detail=detail)


def close(db: Connection, alert_id: int, now_ms: int) -> None:
    """Resolve an alert in nobody's name, and with no outcome."""
    locks.hold(db, locks.Lock.ALERTS)
    if db.execute(alerts.update().where(alerts.c.id == alert_id, OPEN).values(resolved_ms=now_ms)).rowcount:
        alert_events.add(db, alert_id, "resolved", now_ms)


def resolve(
    db: Connection, alert_id: int, user: str, outcome: Outcome, note: str | None, now_ms: int
) -> Record:
    """Resolve an alert, acknowledging it too. Somebody else's outcome and note are never overwritten.

    The same user's second time is an amendment: the history keeps what they said before.
    """
    alert = rows.get(db, alerts, alert_id, lock=True)
    if alert.resolved_by not in (None, user):
        raise ConflictError(f"{alert.resolved_by} has resolved this alert already, as {alert.outcome}")
    if (alert.resolved_by, alert.outcome, alert.note) != (user, outcome, note):
        _acknowledge(db, alert_id, user, now_ms)
        resolution = {"resolved_by": user, "outcome": outcome, "note": note}
        rows.change(db, alerts, alert_id, resolution | {"resolved_ms": alert.resolved_ms or now_ms})
        kind: alert_events.Kind = "amended" if alert.resolved_ms else "resolved"
        alert_events.add(db, alert_id, kind, now_ms, user, note, outcome=outcome)
    return get(db, alert_id)


_BEACONS_DOWN = bulk.JsonQuery(
    select(devices.c.address).join_from(alerts, devices, devices.c.id == alerts.c.beacon_id).where(LASTING)
)


def beacons_down(db: Connection) -> set[str]:
    """The addresses of the beacons that have a lasting alert."""
    return {address for (address,) in _BEACONS_DOWN.rows(db)}
