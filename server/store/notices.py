"""The outbox: a row for each message to a contact, tried until it is delivered or no longer needed."""

from collections.abc import Collection
from typing import Literal

from sqlalchemy import Connection, select, tuple_

from server.store import alert_events, rows
from server.store.rows import Record
from server.store.schema import alerts, notices

# Only a test can fail for good: a notice of an alert is tried until the alert is answered.
State = Literal["waiting", "delivered", "cancelled", "failed"]
# The first call for help of a ringing, its repeats, and the news of who has answered.
Purpose = Literal["alert", "reminder", "answer", "test"]

# After the first failure, the second, and so on. The last repeats.
BACKOFF_S = (5, 15, 30, 60, 120, 300)

_WAITING = notices.c.state == "waiting"
_DESCRIBED = select(notices, alerts.c.kind.label("alert_kind")).outerjoin(alerts)
_DELIVERY_EVENTS: dict[str, alert_events.Kind] = {
    "alert": "notified",
    "reminder": "reminded",
    "answer": "told_answer",
}


def waiting(db: Connection) -> list[Record]:
    """List the notices that are not yet delivered."""
    return list(db.execute(notices.select().where(_WAITING)))


def latest(db: Connection) -> list[Record]:
    """For each alert and contact, the last call for help that was delivered, until they hear the answer."""
    return list(db.execute(notices.select().where(notices.c.latest)))


def _new(contact: Record, purpose: Purpose, now_ms: int) -> dict[str, object]:
    whom = {"contact_id": contact.id, "contact_name": contact.name, "tier": contact.tier}
    return whom | {"purpose": purpose, "created_ms": now_ms}


def enqueue(db: Connection, wanted: Collection[tuple[Record, Record, Purpose]], now_ms: int) -> None:
    """Put notices in the outbox. Each is given as an alert, a contact and a purpose."""
    due = {"state": "waiting", "attempts": 0, "next_attempt_ms": now_ms}
    new = [
        _new(contact, purpose, now_ms) | due | {"alert_id": alert.id, "ring": alert.rings}
        for alert, contact, purpose in wanted
    ]
    if new:
        db.execute(notices.insert(), new)
    if answered := [(alert.id, contact.id) for alert, contact, purpose in wanted if purpose == "answer"]:
        theirs = tuple_(notices.c.alert_id, notices.c.contact_id).in_(answered)
        db.execute(notices.update().where(notices.c.latest, theirs).values(latest=False))


def cancel(db: Connection, notice_ids: Collection[int], now_ms: int) -> None:
    """Cancel waiting notices. Each keeps the cause of its last failure."""
    over = {"state": "cancelled", "next_attempt_ms": None, "finished_ms": now_ms}
    db.execute(notices.update().where(notices.c.id.in_(notice_ids), _WAITING).values(**over))


def close(db: Connection, notice_ids: Collection[int]) -> None:
    """Clear `latest` on these notices, so that neither a repeat nor an answer follows."""
    db.execute(notices.update().where(notices.c.id.in_(notice_ids)).values(latest=False))


def record_attempt(db: Connection, notice: Record, error: str | None, now_ms: int) -> None:
    """Store an attempt's result, even if cancelled meanwhile. Deliveries and new errors enter the history."""
    this = notices.update().where(notices.c.id == notice.id)
    if not db.execute(this.values(attempts=notice.attempts + 1, error=error)).rowcount:
        return  # its resident was erased meanwhile
    whom = notice.contact_name
    if error:
        wait_s = BACKOFF_S[min(notice.attempts, len(BACKOFF_S) - 1)]
        db.execute(this.where(_WAITING).values(next_attempt_ms=now_ms + wait_s * 1000))
        if error != notice.error:
            alert_events.add(db, notice.alert_id, "notice_failed", now_ms, detail=error, contact=whom)
        return
    db.execute(this.values(state="delivered", next_attempt_ms=None, finished_ms=now_ms))
    if notice.purpose != "answer":
        theirs = (notices.c.alert_id == notice.alert_id, notices.c.contact_id == notice.contact_id)
        db.execute(notices.update().where(*theirs, notices.c.latest).values(latest=False))
        db.execute(this.values(latest=True, repeat_from_ms=now_ms))
    alert_events.add(db, notice.alert_id, _DELIVERY_EVENTS[notice.purpose], now_ms, contact=whom)


def mark(db: Connection, notice_id: int, column: Literal["received_ms", "answered_ms"], now_ms: int) -> bool:
    """Set a notice's time of receipt or answer, unless it is set. Returns whether it was new."""
    unmarked = notices.update().where(notices.c.id == notice_id, notices.c[column].is_(None))
    return bool(db.execute(unmarked.values({column: now_ms})).rowcount)


def shift_timers(db: Connection, step_ms: int) -> None:
    """Move retries and repeats along with a step of the server's clock."""
    timers = ((notices.c.next_attempt_ms, _WAITING), (notices.c.repeat_from_ms, notices.c.latest))
    for timer, running in timers:
        db.execute(notices.update().where(running).values({timer: timer + step_ms}))


def add_test(db: Connection, contact: Record, error: str | None, began_ms: int, now_ms: int) -> Record:
    """Store a test notice that has been sent, and return it."""
    outcome = {"state": "failed" if error else "delivered", "error": error, "finished_ms": now_ms}
    added = rows.add(db, notices, _new(contact, "test", began_ms) | {"attempts": 1} | outcome)
    return db.execute(_DESCRIBED.where(notices.c.id == added.id)).one()


def newest(
    db: Connection, before: int | None, limit: int | None, alert_id: int | None, state: State | None
) -> list[Record]:
    """Return a page of notices, newest first, each with its `alert_kind`."""
    wanted = rows.matching((notices.c.alert_id, alert_id), (notices.c.state, state))
    query = _DESCRIBED.where(wanted, rows.within(notices.c.id, None, before))
    return list(db.execute(query.order_by(notices.c.id.desc()).limit(limit)))
