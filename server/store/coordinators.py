"""Each gateway's coordinator: the order to let devices join, its answer, and warnings about its settings."""

import uuid
from typing import Any, Literal, NamedTuple

from sqlalchemy import Connection, bindparam, select

from server.store import bulk, gateways, rows
from server.store.rows import ConflictError, Record
from server.store.schema import coordinators

Joining = Literal["closed", "opening", "open", "closing", "failed"]

# An older order is not handed out: nobody expects the network to open when a gateway comes back.
ORDER_LASTS_MS = 10_000
# One that was handed out at the last moment still has time to be answered.
ANSWER_WITHIN_MS = 20_000
NO_ANSWER = "the gateway did not answer"


class Coordinator(NamedTuple):
    """A row of the table."""

    gateway_id: int
    radio_warnings: list[str] | None
    warnings: list[str] | None
    order_id: str | None
    order_seconds: int | None
    ordered_ms: int | None
    open_until_ms: int | None
    refusal: str | None


_OF_GATEWAYS = bulk.JsonQuery(
    select(*coordinators.c[*Coordinator._fields]).where(
        coordinators.c.gateway_id.in_(bindparam("ids", expanding=True))
    )
)


def of_gateways(db: Connection, gateway_ids: list[int]) -> dict[int, Coordinator]:
    """By gateway, for those that have a row."""
    return {row[0]: Coordinator._make(row) for row in _OF_GATEWAYS.rows(db, ids=gateway_ids)}


def get(db: Connection, gateway_id: int) -> Coordinator | None:
    """One gateway's, if it has a row."""
    return of_gateways(db, [gateway_id]).get(gateway_id)


def order_joining(db: Connection, gateway_id: int, seconds: int, now_ms: int) -> Record:
    """Returns the gateway. The order replaces any earlier one."""
    gateway = gateways.get(db, gateway_id, lock=True)
    if not gateways.is_online(gateway, now_ms):
        raise ConflictError(f"{gateway.name} is not connected: start it first")
    order = {"order_id": uuid.uuid4().hex, "order_seconds": seconds, "ordered_ms": now_ms, "refusal": None}
    rows.put(db, coordinators, {"gateway_id": gateway_id}, order)
    return gateway


def waiting_order(coordinator: Coordinator | None, now_ms: int) -> dict[str, Any] | None:
    """The order to hand to the gateway, if one is still fresh."""
    if coordinator and coordinator.ordered_ms and now_ms - coordinator.ordered_ms < ORDER_LASTS_MS:
        return {"id": coordinator.order_id, "seconds": coordinator.order_seconds}
    return None


def note(
    db: Connection,
    gateway_id: int,
    known: Coordinator | None,
    radio_warnings: list[str],
    warnings: list[str],
    open_ms: int | None,
    answered: str | None,
    refusal: str | None,
    now_ms: int,
) -> Coordinator | None:
    """Take a gateway's word. `open_ms` is how long the network stays open; None if it does not know."""
    changes: dict[str, Any] = {}
    if radio_warnings != ((known and known.radio_warnings) or []):
        changes["radio_warnings"] = radio_warnings
    if warnings != ((known and known.warnings) or []):
        changes["warnings"] = warnings
    if known and known.ordered_ms and answered == known.order_id:
        changes |= {"ordered_ms": None, "refusal": refusal}
    until_ms = max((known and known.open_until_ms) or 0, now_ms)
    if open_ms is not None and (abs(now_ms + open_ms - until_ms) > 1000 or "ordered_ms" in changes):
        changes["open_until_ms"] = now_ms + open_ms if open_ms else None
    if not changes:
        return known
    rows.put(db, coordinators, {"gateway_id": gateway_id}, changes)
    return get(db, gateway_id)


def shown(coordinator: Coordinator | None, now_ms: int) -> dict[str, Any]:
    """The fields that it adds to its gateway."""
    if coordinator is None:
        return {"joining": "closed", "joining_until": None, "joining_problem": None, "radio_warnings": []}
    until_ms = coordinator.open_until_ms if (coordinator.open_until_ms or 0) > now_ms else None
    problem = coordinator.refusal
    joining: Joining = "failed" if problem else "open" if until_ms else "closed"
    if coordinator.ordered_ms and now_ms - coordinator.ordered_ms < ANSWER_WITHIN_MS:
        joining = "opening" if coordinator.order_seconds else "closing"
    elif coordinator.ordered_ms:
        joining, problem = "failed", NO_ANSWER
    return {
        "joining": joining,
        "joining_until": until_ms,
        "joining_problem": problem,
        "radio_warnings": coordinator.radio_warnings or [],
    }
