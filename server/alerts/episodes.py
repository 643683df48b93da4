"""From findings and alarms to alerts. One episode is one alert, also where two processes find it at once."""

from sqlalchemy import Connection, select

from server.alerts.rule import Finding, Rule
from server.store import alerts, locks, rows, schema
from server.store.alerts import Subject
from server.store.presence import Spot
from server.store.rows import Record

# A cause that returns this soon is the same episode, by whether the alert is about care. Equipment that
# has worked again for as long closes its own alert.
SAME_EPISODE_MS = {True: 120_000, False: 900_000}
LATE_AFTER_MS = 30_000


def raise_alert(
    db: Connection, rule: Rule, subject: Subject, finding: Finding, known_ms: int, now_ms: int, **more: object
) -> int:
    """`known_ms` is when it could have been raised."""
    values = {
        "kind": rule.kind,
        "priority": rule.priority,
        "subject": str(subject),
        f"{subject.kind}_id": subject.id,
        "reason": finding.reason,
        "since_ms": finding.since_ms,
        "raised_ms": now_ms,
        "late": now_ms - known_ms > LATE_AFTER_MS,
        "occurrences": 1,
    }
    alert_id: int = rows.add(db, schema.alerts, values | more).id
    return alert_id


def begin(
    db: Connection,
    rule: Rule,
    subject: Subject,
    finding: Finding,
    spot: Spot | None,
    known_ms: int,
    now_ms: int,
) -> bool:
    """For a cause that lasts, and has no lasting alert. False while another kind of alert tells of it."""
    locks.hold(db, locks.Lock.ALERTS)
    reach_ms = finding.since_ms - SAME_EPISODE_MS[rule.care]
    for earlier in alerts.reaching(db, subject, [rule.kind], reach_ms)[:1]:
        if earlier.ended_ms is None:
            return True
        if earlier.resolved_ms is None or earlier.ended_ms > finding.since_ms:
            again = {"ended_ms": None, "occurrences": earlier.occurrences + 1}
            rows.change(db, schema.alerts, earlier.id, again)
            return True
    # Once somebody has been there and resolved the other alert, this rule's time starts again.
    seen_ms = known_ms - (finding.after_s or 0) * 1000
    others = alerts.reaching(db, subject, rule.covered_by, finding.since_ms - SAME_EPISODE_MS[True])
    if any(other.resolved_ms is None or other.resolved_ms > seen_ms for other in others):
        return False
    raise_alert(db, rule, subject, finding, known_ms, now_ms, position=spot and vars(spot))
    return True


def end(db: Connection, kind: str, subject: str, time_ms: int) -> None:
    locks.hold(db, locks.Lock.ALERTS)
    table = schema.alerts
    lasting = (table.c.subject == subject, table.c.kind == kind, alerts.LASTING)
    db.execute(table.update().where(*lasting).values(ended_ms=time_ms))


def occur(db: Connection, rule: Rule, alarm: Record, reason: str, now_ms: int) -> None:
    """For a fall or a press. One that comes well after the acknowledgement rings anew: help has not come."""
    locks.hold(db, locks.Lock.ALERTS)
    subject, time_ms, within_ms = Subject("resident", alarm.resident_id), alarm.time_ms, SAME_EPISODE_MS[True]
    for earlier in alerts.reaching(db, subject, [rule.kind], time_ms - within_ms):
        waiting = earlier.acknowledged_ms is None or time_ms - earlier.acknowledged_ms < within_ms
        if waiting and earlier.since_ms - within_ms <= time_ms < (earlier.resolved_ms or time_ms + 1):
            span = {"since_ms": min(earlier.since_ms, time_ms), "ended_ms": max(earlier.ended_ms, time_ms)}
            alert_id = rows.change(
                db, schema.alerts, earlier.id, span | {"occurrences": earlier.occurrences + 1}
            ).id
            break
    else:
        alert_id = raise_alert(
            db, rule, subject, Finding(time_ms, time_ms, reason), time_ms, now_ms, ended_ms=time_ms
        )
    rows.change(db, schema.alarms, alarm.id, {"alert_id": alert_id})


def close_recovered(db: Connection, kinds: list[str], now_ms: int) -> bool:
    table = schema.alerts
    recovered = (alerts.OPEN, table.c.kind.in_(kinds), table.c.ended_ms < now_ms - SAME_EPISODE_MS[False])
    found = list(db.scalars(select(table.c.id).where(*recovered)))
    if found:
        locks.hold(db, locks.Lock.ALERTS)
        db.execute(table.update().where(table.c.id.in_(found), alerts.OPEN).values(resolved_ms=now_ms))
    return bool(found)
