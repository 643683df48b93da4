"""Gateways, their tokens, and when each was last heard."""

from collections.abc import Sequence
from typing import NamedTuple

from sqlalchemy import Connection, bindparam, select

from gateway.spool import BATCH_FRAMES
from server.store import bulk, rows
from server.store.accounts import digest, new_secret
from server.store.rows import Record
from server.store.schema import gateways

# Five of the gateway's heartbeats.
OFFLINE_AFTER_MS = 10_000
# Longer than the pause between two heartbeats of a beacon, or two reports of a wearable.
DEAF_AFTER_MS = 45_000
CAUGHT_UP_FRAMES = BATCH_FRAMES  # a spool with no more than this is not a backlog

_IN_USE = gateways.c.digest.is_not(None)


def add(db: Connection, name: str) -> tuple[Record, str]:
    """A new gateway, and its token, which cannot be shown again."""
    token = new_secret()
    return rows.add(db, gateways, {"name": name, "digest": digest(token)}), token


def get(db: Connection, gateway_id: int, *, lock: bool = False) -> Record:
    """A gateway that is in use. Raises NotFoundError."""
    return rows.get(db, gateways, gateway_id, _IN_USE, lock=lock)


def renew_token(db: Connection, gateway_id: int) -> tuple[Record, str]:
    """The gateway and its new token. The old one stops working."""
    get(db, gateway_id)
    token = new_secret()
    return rows.change(db, gateways, gateway_id, {"digest": digest(token)}), token


def token_for(db: Connection, name: str) -> str:
    """A fresh token for the gateway of this name, which is added if there is none."""
    found = db.execute(gateways.select().where(gateways.c.name == name, _IN_USE)).first()
    return (renew_token(db, found.id) if found else add(db, name))[1]


def with_token(db: Connection, token: str) -> Record | None:
    """The gateway that has this token."""
    return db.execute(gateways.select().where(gateways.c.digest == digest(token))).first()


def retire(db: Connection, gateway_id: int) -> None:
    """Its token stops working. The row stays, for the faults that it saw."""
    get(db, gateway_id)
    rows.change(db, gateways, gateway_id, {"digest": None})


def in_use(db: Connection, after: int | None = None, limit: int = 10_000) -> list[Record]:
    """A page of those that are not retired."""
    return rows.page(db, gateways, after, limit, _IN_USE)


def is_online(gateway: Record, now_ms: int) -> bool:
    """Whether it has been heard lately."""
    return gateway.last_heard_ms is not None and now_ms - gateway.last_heard_ms < OFFLINE_AFTER_MS


def has_backlog(gateway: Record) -> bool:
    """Whether its spool holds more than one batch."""
    return bool((gateway.spool_depth or 0) > CAUGHT_UP_FRAMES)


class Status(NamedTuple):
    """A gateway, as far as its batches change it."""

    id: int
    name: str
    last_batch: str | None
    last_heard_ms: int | None
    last_frame_ms: int | None
    back_ms: int | None
    spool_depth: int | None
    radio_problem: str | None
    problem_ms: int | None

    def heard(
        self, now_ms: int, batch_id: str, frames: bool, spool_depth: int, problem: str | None
    ) -> "Status":
        quiet_ms = now_ms - ((self.last_frame_ms if frames else self.last_heard_ms) or 0)
        return Status(
            self.id,
            self.name,
            batch_id,
            now_ms,
            now_ms if frames else self.last_frame_ms,
            now_ms if self.radio_problem or quiet_ms > DEAF_AFTER_MS else self.back_ms,
            spool_depth,
            problem,
            (self.problem_ms or now_ms) if problem else None,
        )


_LOCKED = (
    select(*gateways.c["digest", *Status._fields])
    .where(gateways.c.digest.in_(bindparam("digests", expanding=True)))
    .order_by(gateways.c.id)
    .with_for_update(key_share=True)
)
_STATUSES = bulk.JsonQuery(select(_LOCKED.subquery()))
_NOTE = bulk.BulkInsert(gateways, Status._fields, rows.replacing("id", Status._fields[2:]))


def with_tokens(db: Connection, tokens: Sequence[str]) -> list[Status | None]:
    """They are locked until the transaction ends."""
    digests = list(map(digest, tokens))
    found = {row[0]: Status._make(row[1:]) for row in _STATUSES.rows(db, digests=digests)}
    return list(map(found.get, digests))


def note_heard(db: Connection, statuses: Sequence[Status]) -> None:
    """Store what their batches have changed."""
    _NOTE.run(db, statuses)
