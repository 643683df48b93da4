"""The "I'm going" link of a notice: signed, short-lived, and good for one ringing of one alert."""

import base64
import hmac
from dataclasses import dataclass
from typing import Literal

from sqlalchemy import Connection

from server.notices.keys import Keys
from server.store import alert_events, alerts, contacts, notices, schema
from server.store.rows import Record

PATH = "/go"
VALID_S = 30 * 60  # each repeat brings a new one
_ID_BYTES, _TIME_BYTES, _SIGNATURE_BYTES = 4, 5, 16  # 40 letters and digits, which no mail program breaks

Refusal = Literal["unknown", "expired", "closed", "rang_again"]


class InvalidLinkError(Exception):
    """A link cannot be used, for the reason in `why`."""

    def __init__(self, why: Refusal) -> None:
        self.why = why


@dataclass(frozen=True)
class Link:
    """A verified link: its notice, alert and contact."""

    notice: Record
    alert: Record
    contact: Record

    @property
    def name(self) -> str:
        """The name in which it acknowledges: a subscribed browser's user, or else the contact."""
        return str(self.contact.user_name or self.contact.name)


def token(keys: Keys, notice: Record, contact: Record, now_ms: int) -> str:
    """Sign a link. The signature covers where it was sent, so a new URL or a phone's new user ends it."""
    head = notice.id.to_bytes(_ID_BYTES) + (now_ms // 1000).to_bytes(_TIME_BYTES)
    bound = (notice.alert_id, notice.created_ms, contact.id, contact.user_name, contact.url)
    signature = hmac.digest(bytes.fromhex(keys.link), head + repr(bound).encode(), "sha256")
    return base64.b32encode(head + signature[:_SIGNATURE_BYTES]).decode().lower()


def verify(db: Connection, given: str, now_ms: int) -> Link:
    """Check a link, or raise InvalidLinkError. Without the right signature, nothing is revealed."""
    try:
        raw = base64.b32decode(given, casefold=True)
    except ValueError:
        raise InvalidLinkError("unknown") from None
    notice_id = int.from_bytes(raw[:_ID_BYTES]) % 2**31
    sent_ms = 1000 * int.from_bytes(raw[_ID_BYTES : _ID_BYTES + _TIME_BYTES])
    keys = Keys.load(db)
    notice = db.execute(schema.notices.select().where(schema.notices.c.id == notice_id)).first()
    if not keys.link or notice is None or notice.alert_id is None:
        raise InvalidLinkError("unknown")
    contact = next((each for each in contacts.recipients(db, now_ms) if each.id == notice.contact_id), None)
    if contact is None or not hmac.compare_digest(token(keys, notice, contact, sent_ms), given.lower()):
        raise InvalidLinkError("unknown")
    alert = alerts.get(db, notice.alert_id)
    if alert.resolved_ms is not None:
        raise InvalidLinkError("closed")
    if alert.rings != notice.ring:
        raise InvalidLinkError("rang_again")
    if abs(now_ms - sent_ms) > VALID_S * 1000:  # the clock may have been set back
        raise InvalidLinkError("expired")
    return Link(notice, alert, contact)


def answer(db: Connection, link: Link, now_ms: int) -> Record:
    """Acknowledges the alert and returns it. If somebody was quicker, it names them."""
    first_press = notices.mark(db, link.notice.id, "answered_ms", now_ms)
    alert = alerts.acknowledge(db, link.alert.id, link.name, now_ms, contact=link.contact.name)
    if first_press and alert.acknowledged_by != link.name:
        alert_events.add(db, alert.id, "also_answered", now_ms, link.name, contact=link.contact.name)
    return alert
