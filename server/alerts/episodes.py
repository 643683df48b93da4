"""From findings and alarms to alerts. One episode is one alert, also where two processes find it at once."""

from dataclasses import asdict

from sqlalchemy import Connection, select

from server.alerts.rule import Finding, Rule
from server.store import alert_events, alerts, locks, rows, schema
from server.store.alerts import Subject
from server.store.presence import Spot
from server.store.rows import Record

# A cause that returns this soon is the same episode, by whether the alert is about care. Equipment that
# has worked again for as long closes its own alert.
SAME_EPISODE_MS = {True: 120_000, False: 900_000}
LATE_AFTER_MS = 30_000
MAX_REPEATS_NOTED = 100  # in one alert's history; all are counted


def raise_alert(
    db: Connection, rule: Rule, subject: Subject, finding: Finding, known_ms: int, now_ms: int, **more: object
) -> int:
    """`known_ms` is when it could have been raised."""
    values = {
        "kind": rule.kind,
        "priority": rule.priority,
        **subject.columns(),
        "reason": finding.reason,
        "since_ms": finding.since_ms,
        "raised_ms": now_ms,
        "late": now_ms - known_ms > LATE_AFTER_MS,
        "occurrences": 1,
    }
    alert_id: int = rows.add(db, schema.alerts, values | more).id
    alert_events.add(db, alert_id, "raised", now_ms, detail=finding.reason)
    return alert_id


def repeat(db: Connection, alert: Record, finding: Finding, now_ms: int, *, lasts: bool = False) -> int:
    """Add one more occurrence to an open alert."""
    again = {
        "since_ms": min(alert.since_ms, finding.since_ms),
        "ended_ms": None if lasts else max(alert.ended_ms, finding.until_ms),
        "occurrences": alert.occurrences + 1,
    }
    if alert.occurrences <= MAX_REPEATS_NOTED:
        alert_events.add(db, alert.id, "repeated", now_ms, detail=finding.reason)
    alert_id: int = rows.change(db, schema.alerts, alert.id, again).id
    return alert_id


def open_episode(db: Connection, rule: Rule, subject: Subject, time_ms: int) -> Record | None:
    """The alert that a fall or a press adds to. None long after the acknowledgement: help has not come."""
    within_ms = SAME_EPISODE_MS[True]
    for earlier in alerts.lasting_until(db, subject, [rule.kind], time_ms - within_ms):
        waiting = earlier.acknowledged_ms is None or time_ms - earlier.acknowledged_ms < within_ms
        if waiting and earlier.resolved_ms is None and earlier.since_ms - within_ms <= time_ms:
            return earlier
    return None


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
    for earlier in alerts.lasting_until(db, subject, [rule.kind], reach_ms)[:1]:
        if earlier.ended_ms is None:
            return True
        # Whoever acknowledged a care alert may have seen its cause end, so its return rings anew.
        if earlier.resolved_ms is None and not (rule.care and earlier.acknowledged_ms):
            repeat(db, earlier, finding, now_ms, lasts=True)
            return True
    if is_covered(db, rule, subject, finding, known_ms):
        return False
    raise_alert(db, rule, subject, finding, known_ms, now_ms, position=spot and asdict(spot))
    return True


def record_past(
    db: Connection, rule: Rule, subject: Subject, finding: Finding, spot: Spot | None, now_ms: int
) -> bool:
    """For a cause in packets that came after newer ones. Returns whether it raised an alert."""
    locks.hold(db, locks.Lock.ALERTS)
    for other in alerts.lasting_until(db, subject, [rule.kind], finding.since_ms):
        if other.since_ms <= finding.until_ms:
            if other.ended_ms is not None and other.ended_ms < finding.until_ms:
                rows.change(db, schema.alerts, other.id, {"ended_ms": finding.until_ms})
            return False
    if is_covered(db, rule, subject, finding, finding.until_ms):
        return False
    columns = {"position": spot and asdict(spot), "ended_ms": finding.until_ms, "late": True}
    raise_alert(db, rule, subject, finding, finding.until_ms, now_ms, **columns)
    return True


def is_covered(db: Connection, rule: Rule, subject: Subject, finding: Finding, known_ms: int) -> bool:
    """Whether an alert of another kind tells of it."""

    def covers(other: Record) -> bool:
        if other.resolved_ms is not None:  # somebody has been there, so this rule's time starts again
            return bool(other.resolved_ms > known_ms - (finding.after_s or 0) * 1000)
        # Somebody who fell may still lie there. Any other cause that has ended says nothing of later.
        return (
            other.ended_ms is None
            or other.kind == "fall"
            or known_ms - other.ended_ms <= SAME_EPISODE_MS[True]
        )

    others = alerts.lasting_until(db, subject, rule.covered_by, finding.since_ms - SAME_EPISODE_MS[True])
    return any(other.since_ms <= known_ms and covers(other) for other in others)


def end(db: Connection, kind: str, subject: str, time_ms: int, now_ms: int, why: str | None = None) -> None:
    """Mark the cause of a lasting alert as ended. The alert stays open."""
    locks.hold(db, locks.Lock.ALERTS)
    table = schema.alerts
    lasting = (table.c.subject == subject, table.c.kind == kind, alerts.LASTING)
    for alert_id in db.scalars(
        table.update().where(*lasting).values(ended_ms=time_ms).returning(table.c.id)
    ).all():
        alert_events.add(db, alert_id, "ended", now_ms, detail=why)


def recovered(db: Connection, kinds: list[str], now_ms: int) -> list[int]:
    """The open alerts of equipment that has worked again for long enough."""
    table = schema.alerts
    working = (alerts.OPEN, table.c.kind.in_(kinds), table.c.ended_ms < now_ms - SAME_EPISODE_MS[False])
    return list(db.scalars(select(table.c.id).where(*working)))
