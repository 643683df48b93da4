"""Web Push subscriptions. They are rows of `contacts`, so that they share the outbox and its history."""

from collections.abc import Mapping
from typing import Any, Literal

from sqlalchemy import Connection, bindparam, case, select

from server.store import rows
from server.store.rows import ConflictError, NotFoundError, Record
from server.store.schema import contacts, credentials, users

Ending = Literal["signed_out", "not_staff", "expired"]

MAX_FOR_USER = 20  # a ward may share one account
MAX_IN_ALL = 200
EXPIRED = "the browser's push service says that this subscription has expired"

_ENDED = case(
    (credentials.c.id.is_(None) | (credentials.c.expires_ms <= bindparam("now_ms")), "signed_out"),
    (users.c.role == "family", "not_staff"),
    (contacts.c.expired_ms.is_not(None), "expired"),
)
_LISTED = (
    select(contacts, _ENDED.label("ended"))
    .select_from(contacts.outerjoin(credentials).outerjoin(users))
    .where(contacts.c.removed_ms.is_(None), contacts.c.user_name.is_not(None))
    .order_by(contacts.c.id)
)


def listed(db: Connection, now_ms: int, user: str | None = None) -> list[Record]:
    """List everybody's subscriptions, or one user's. Each has `ended`: an `Ending`, or None."""
    query = _LISTED if user is None else _LISTED.where(contacts.c.user_name == user)
    return list(db.execute(query, {"now_ms": now_ms}))


def get(db: Connection, subscription_id: int, now_ms: int, user: str | None = None) -> Record:
    """Return a subscription; with `user`, only one of theirs."""
    for subscription in listed(db, now_ms, user):
        if subscription.id == subscription_id:
            return subscription
    raise NotFoundError("subscription", subscription_id)


def save(db: Connection, values: Mapping[str, Any], now_ms: int) -> Record:
    """Store a browser's subscription. Subscribing again, also as another user, replaces it."""
    everyone = listed(db, now_ms)
    fresh = {**values, "tier": 0, "expired_ms": None, "tried_ms": None, "problem": None}
    if same := next((each for each in everyone if each.url == values["url"]), None):
        return get(db, rows.change(db, contacts, same.id, fresh).id, now_ms)
    if sum(each.user_name == values["user_name"] for each in everyone) >= MAX_FOR_USER:
        raise ConflictError(f"a user can have at most {MAX_FOR_USER} subscribed devices; remove one first")
    if len(everyone) >= MAX_IN_ALL:
        raise ConflictError(f"there can be at most {MAX_IN_ALL} subscribed devices; remove one first")
    return get(db, rows.add(db, contacts, fresh).id, now_ms)
