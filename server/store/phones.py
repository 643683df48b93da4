"""Phones that stand in for a wearable. Each is a source of readings, with a token of its own."""

import secrets
from typing import Literal

from sqlalchemy import Connection, select

from server.store import assignments, devices, rows, schema
from server.store.accounts import digest, new_secret
from server.store.rows import NotFoundError, Record
from server.store.schema import phones

Signs = Literal["android", "ios"]

_LOCAL_PREFIX = "02"  # marks an address as locally administered: no real module has it
_PHONES = select(
    *schema.devices.c["id", "address", "battery_pct"], *phones.c["signs", "last_heard_ms"]
).select_from(phones.join(schema.devices))


def add(db: Connection, signs: Signs) -> tuple[Record, str]:
    """A new phone, and its token, which cannot be shown again."""
    address = _LOCAL_PREFIX + secrets.token_hex(7).upper()
    wearable = devices.register(db, "wearable", address, {"name": "Phone"})
    rows.add(db, phones, {"wearable_id": wearable.id, "signs": signs})
    return renew_token(db, wearable.id)


def _get(db: Connection, phone_id: int) -> Record:
    if (found := db.execute(_PHONES.where(phones.c.wearable_id == phone_id)).first()) is None:
        raise NotFoundError("phone", phone_id)
    return found


def renew_token(db: Connection, phone_id: int) -> tuple[Record, str]:
    """The phone and its new token. The old one stops working."""
    phone, token = _get(db, phone_id), new_secret()
    db.execute(phones.update().where(phones.c.wearable_id == phone_id).values(digest=digest(token)))
    return phone, token


def with_token(db: Connection, token: str) -> Record | None:
    """The phone that has this token."""
    return db.execute(_PHONES.where(phones.c.digest == digest(token))).first()


def note_heard(db: Connection, token: str, now_ms: int) -> bool:
    """Returns whether a phone has this token."""
    heard = phones.update().where(phones.c.digest == digest(token)).values(last_heard_ms=now_ms)
    return bool(db.execute(heard).rowcount)


def page(db: Connection, after: int | None, limit: int) -> list[Record]:
    """A page of the phones."""
    order = phones.c.wearable_id
    return list(db.execute(_PHONES.where(order > (after or 0)).order_by(order).limit(limit)))


def remove(db: Connection, phone_id: int, now_ms: int) -> None:
    """It is taken back from its resident. The wearable stays, for the history that refers to it."""
    _get(db, phone_id)
    db.execute(phones.delete().where(phones.c.wearable_id == phone_id))
    for assignment in assignments.of_wearables(db, [phone_id])[phone_id]:
        if assignment.until_ms is None:
            assignments.end(db, assignment.id, max(now_ms, assignment.since_ms))
