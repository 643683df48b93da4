"""Which alerts ring again by now, and which contacts are to be told of which.

There are no timers in memory: it all follows from stored times, so a restart loses nothing.
"""

from dataclasses import dataclass, field
from typing import Annotated, get_args

from pydantic import AfterValidator, Field
from sqlalchemy import Connection

from server.alerts.rules import RULES, drill
from server.store import alerts, contacts, notices, schema
from server.store.clock_steps import FUTURE_MS
from server.store.contacts import TIERS
from server.store.notices import Purpose
from server.store.rows import Record
from server.store.settings import Settings

MAX_DELAY_S = 86_400
MAX_ANSWER_ATTEMPTS = 8  # a quarter of an hour; after that, who has answered is no longer news
MAX_POSTED_AT_ONCE = 500  # keeps the write short; the rest follow at the next look
_RANK = {priority: rank for rank, priority in enumerate(get_args(alerts.Priority))}


def _in_order(delays_s: list[int]) -> list[int]:
    if delays_s != sorted(delays_s):
        raise ValueError("a later tier cannot be told sooner than an earlier one")
    return delays_s


Delays = Annotated[
    list[Annotated[int, Field(ge=0, le=MAX_DELAY_S)]],
    Field(min_length=TIERS, max_length=TIERS),
    AfterValidator(_in_order),
]
Repeat = Annotated[
    int,
    Field(ge=1, le=MAX_DELAY_S, description="Between two notices to a contact, until it is acknowledged."),
]
Deadline = Annotated[
    int,
    Field(ge=1, le=MAX_DELAY_S, description="From its acknowledgement until it rings again, if unresolved."),
]


class Escalation(Settings):
    """Seconds for each priority. A list is from when an alert rings until tiers 1, 2 and 3 are told."""

    STORED_AS = "escalation"

    # Our own choice. Whoever is on duty may be far from a screen, so an emergency goes out at once.
    emergency_s: Delays = Field([0, 120, 300])
    urgent_s: Delays = Field([60, 300, 900])
    routine_s: Delays = Field([900, 3600, 7200])
    emergency_repeat_s: Repeat = 120
    urgent_repeat_s: Repeat = 300
    routine_repeat_s: Repeat = 3600
    # Long enough to get there and see to it. Whoever is still busy acknowledges it once more.
    emergency_resolve_s: Deadline = 600
    urgent_resolve_s: Deadline = 900
    routine_resolve_s: Deadline = 4 * 3600

    def is_due(self, alert: Record, contact: Record, now_ms: int) -> bool:
        """Whether that contact's turn has come. A drill goes to everybody at once."""
        if alert.kind == "drill":
            return True
        if _RANK[alert.priority] > _RANK[contact.least_priority]:
            return False
        delay_s = getattr(self, f"{alert.priority}_s")[contact.tier - 1] if contact.tier else 0
        return not delay_s or (alert.rang_again_ms or alert.raised_ms) + 1000 * delay_s <= now_ms

    def repeat_ms(self, alert: Record) -> int:
        return 1000 * int(getattr(self, f"{alert.priority}_repeat_s"))

    def rings_again_ms(self, alert: Record) -> int | None:
        """When it will, unless it is resolved first."""
        if alert.acknowledged_ms is None or not _needs_somebody(alert) or alert.kind == "drill":
            return None
        within_ms = 1000 * getattr(self, f"{alert.priority}_resolve_s")
        return int((alert.upgraded_ms or alert.acknowledged_ms) + within_ms)


@dataclass(frozen=True)
class DueNotice:
    """A notice that is to be sent now, with its alert and contact."""

    notice: Record
    alert: Record
    contact: Record


@dataclass(frozen=True)
class EscalationPlan:
    """Everything that is due at one moment."""

    to_ring_again: list[Record] = field(default_factory=list)
    drills_to_end: list[Record] = field(default_factory=list)
    to_enqueue: list[tuple[Record, Record, Purpose]] = field(default_factory=list)  # with alert and contact
    to_cancel: list[int] = field(default_factory=list)
    to_close: list[int] = field(default_factory=list)  # notices that need neither repeat nor answer any more
    to_send: list[DueNotice] = field(default_factory=list)  # the most pressing first

    @property
    def has_changes(self) -> bool:
        return any((self.to_ring_again, self.drills_to_end, self.to_enqueue, self.to_cancel, self.to_close))


def _needs_somebody(alert: Record) -> bool:
    recovered = alert.ended_ms is not None and not RULES[alert.kind].care
    return alert.resolved_ms is None and not recovered


def _calls_for_help(alert: Record) -> bool:
    """A drill goes on after its first answer, since it is to show who else gets it."""
    return _needs_somebody(alert) and (alert.acknowledged_ms is None or alert.kind == "drill")


def _is_answered(alert: Record) -> bool:
    return alert.resolved_ms is not None or (alert.acknowledged_ms is not None and alert.kind != "drill")


def _still_wanted(notice: Record, alert: Record) -> bool:
    if notice.purpose == "answer":
        return _is_answered(alert) and notice.attempts < MAX_ANSWER_ATTEMPTS
    return _calls_for_help(alert) and notice.ring == alert.rings


def _is_due(due_ms: int, longest_wait_ms: int, now_ms: int) -> bool:
    """A time further ahead than any wait was stored before the clock went back, and is not waited for."""
    return not now_ms < due_ms <= now_ms + longest_wait_ms + FUTURE_MS


def _urgency(alert: Record, purpose: Purpose) -> tuple[bool, bool, int, bool]:
    """The least goes first."""
    return purpose == "answer", alert.kind == "drill", _RANK[alert.priority], purpose == "reminder"


def plan(db: Connection, now_ms: int) -> EscalationPlan:
    """Work out what is due now. It only reads."""
    found, timing = EscalationPlan(), Escalation.load(db)
    recipients = {contact.id: contact for contact in contacts.recipients(db, now_ms)}
    waiting, latest = notices.waiting(db), notices.latest(db)
    table = schema.alerts
    followed = {alert.id: alert for alert in db.execute(table.select().where(alerts.OPEN))}
    if closed := {notice.alert_id for notice in (*waiting, *latest)} - followed.keys():
        followed |= {alert.id: alert for alert in db.execute(table.select().where(table.c.id.in_(closed)))}

    queued = set()
    for notice in waiting:
        alert, contact = followed.get(notice.alert_id), recipients.get(notice.contact_id)
        if alert is None or contact is None or not _still_wanted(notice, alert):
            found.to_cancel.append(notice.id)
            continue
        queued.add((alert.id, contact.id))
        if not notice.attempts or _is_due(notice.next_attempt_ms, 1000 * max(notices.BACKOFF_S), now_ms):
            found.to_send.append(DueNotice(notice, alert, contact))
    found.to_send.sort(key=lambda e: (_urgency(e.alert, e.notice.purpose), e.notice.next_attempt_ms))

    told = {}
    for notice in latest:
        alert, contact = followed.get(notice.alert_id), recipients.get(notice.contact_id)
        if alert is None or contact is None or _is_answered(alert):
            if alert and contact and alert.kind != "drill" and (alert.id, contact.id) not in queued:
                found.to_enqueue.append((alert, contact, "answer"))
            else:  # the answer is in the outbox, or there is none to give
                found.to_close.append(notice.id)
        elif notice.ring == alert.rings:
            told[alert.id, contact.id] = notice

    for alert in followed.values():
        if alert.kind == "drill" and alert.resolved_ms is None and now_ms >= drill.ends_ms(alert.raised_ms):
            found.drills_to_end.append(alert)
        elif (due_ms := timing.rings_again_ms(alert)) is not None and due_ms <= now_ms:
            found.to_ring_again.append(alert)
        elif _calls_for_help(alert):
            every_ms = timing.repeat_ms(alert)
            for contact in recipients.values():
                if (alert.id, contact.id) in queued or not timing.is_due(alert, contact, now_ms):
                    continue
                if (last := told.get((alert.id, contact.id))) is None:
                    found.to_enqueue.append((alert, contact, "alert"))
                elif alert.kind != "drill" and _is_due(last.repeat_from_ms + every_ms, every_ms, now_ms):
                    found.to_enqueue.append((alert, contact, "reminder"))
    found.to_enqueue.sort(key=lambda each: _urgency(each[0], each[2]))
    del found.to_enqueue[MAX_POSTED_AT_ONCE:]
    return found


def apply(db: Connection, due: EscalationPlan, now_ms: int) -> None:
    """Store all of a plan but `to_send`. One that was read a moment ago will do: the next corrects it."""
    for alert in due.to_ring_again:
        alerts.ring_again(db, alert, now_ms)
    for alert in due.drills_to_end:
        alerts.close(db, alert.id, now_ms)
    notices.cancel(db, due.to_cancel, now_ms)
    notices.close(db, due.to_close)
    notices.enqueue(db, due.to_enqueue, now_ms)
