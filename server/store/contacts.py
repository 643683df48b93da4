"""Those who are told of an alert that nobody acknowledges: Apprise contacts, and subscribed browsers."""

from collections.abc import Mapping
from typing import Any

from sqlalchemy import Connection, func, select

from server.store import rows, subscriptions
from server.store.rows import ConflictError, Record
from server.store.schema import contacts, notices

TIERS = 3
MAX_CONTACTS = 100  # each may have a thread waiting on it

_LISTED = (contacts.c.removed_ms.is_(None), contacts.c.user_name.is_(None))


def get(db: Connection, contact_id: int) -> Record:
    """Return a contact that is neither removed nor a subscription."""
    return rows.get(db, contacts, contact_id, *_LISTED)


def page(db: Connection, after: int | None, limit: int) -> list[Record]:
    """Return a page of contacts, without subscriptions."""
    return rows.page(db, contacts, after, limit, *_LISTED)


def recipients(db: Connection, now_ms: int) -> list[Record]:
    """The contacts, and the subscriptions that have not ended."""
    subscribed = [each for each in subscriptions.listed(db, now_ms) if not each.ended]
    return [*page(db, None, MAX_CONTACTS), *subscribed]


def warnings(db: Connection, now_ms: int) -> list[str]:
    """Word the warning, for every screen, about those whom notices do not reach."""
    subscribed = [each for each in subscriptions.listed(db, now_ms) if each.ended in (None, "expired")]
    names = [each.name for each in (*page(db, None, MAX_CONTACTS), *subscribed) if each.problem]
    if not names:
        return []
    more = f" and {len(names) - 3} more" if len(names) > 3 else ""
    return [f"Notices are not reaching {', '.join(names[:3])}{more}. An administrator sees why in Settings."]


def add(db: Connection, values: Mapping[str, Any]) -> Record:
    """Add a contact, up to `MAX_CONTACTS`."""
    if (db.scalar(select(func.count()).where(*_LISTED)) or 0) >= MAX_CONTACTS:
        raise ConflictError(f"there can be at most {MAX_CONTACTS} contacts")
    return rows.add(db, contacts, values)


def change(db: Connection, contact_id: int, values: Mapping[str, Any], now_ms: int) -> Record:
    """Change a contact. A new URL clears its problem, and what is waiting for it is tried at once."""
    get(db, contact_id)
    if "url" in values:
        values = {**values, "tried_ms": None, "problem": None}
        waiting = (notices.c.contact_id == contact_id, notices.c.state == "waiting")
        db.execute(notices.update().where(*waiting).values(next_attempt_ms=now_ms))
    return rows.change(db, contacts, contact_id, values)


def remove(db: Connection, contact_id: int, now_ms: int) -> None:
    """Remove a contact or a subscription. Its secrets go; its notices stay."""
    gone = {"removed_ms": now_ms, "url": "", "push_keys": None, "credential_id": None, "problem": None}
    rows.change(db, contacts, contact_id, gone)


def record_attempt(db: Connection, contact: Record, problem: str | None, now_ms: int) -> None:
    """Store the result of sending to a contact, unless its URL has changed meanwhile."""
    unchanged = (contacts.c.id == contact.id, contacts.c.url == contact.url)
    expiry = {"expired_ms": now_ms} if problem == subscriptions.EXPIRED else {}
    db.execute(contacts.update().where(*unchanged).values(tried_ms=now_ms, problem=problem, **expiry))
