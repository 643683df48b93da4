"""What the home, and each resident's caregivers, have changed of the alert rules' defaults.

A choice that is replaced stays, marked, so that an earlier shift's handover shows what applied then.
"""

from collections.abc import Collection
from typing import Any

from sqlalchemy import Connection, bindparam, func, or_, select

from server.store import database, rows
from server.store.rows import Record
from server.store.schema import residents, rule_settings

Chosen = dict[tuple[int | None, str], dict[str, Any]]  # by resident, or None for the home, and kind

_C = rule_settings.c
_IN_FORCE = _C.replaced_ms.is_(None)
_EVERYONES = rule_settings.select().where(_IN_FORCE).order_by("id")
_THEIRS = _EVERYONES.where(
    or_(_C.resident_id.is_(None), _C.resident_id.in_(bindparam("ids", expanding=True)))
)


def in_force(db: Connection, resident_ids: Collection[int] | None = None) -> list[Record]:
    """The home's choices, and those for these residents, or for all."""
    if resident_ids is None:
        return list(db.execute(_EVERYONES))
    return list(db.execute(_THEIRS, {"ids": list(resident_ids)}))


def as_of(db: Connection, time_ms: int) -> list[Record]:
    """The choices that were in force just before that moment."""
    then = (func.coalesce(_C.since_ms, 0) <= time_ms, or_(_IN_FORCE, _C.replaced_ms > time_ms))
    return list(db.execute(rule_settings.select().where(*then).order_by("id")))


def values_at(choice: Record, now_ms: int) -> dict[str, Any]:
    """A rule that was switched off until some time is no longer off once that has passed."""
    over = choice.until_ms is not None and choice.until_ms <= now_ms
    return {name: value for name, value in choice.chosen.items() if not (over and name == "enabled")}


def chosen(db: Connection, resident_ids: Collection[int] | None, now_ms: int | None = None) -> Chosen:
    """The home's choices, and theirs or everybody's, as they apply at `now_ms`: by default, now."""
    now_ms = database.now_ms() if now_ms is None else now_ms
    return {(row.resident_id, row.kind): values_at(row, now_ms) for row in in_force(db, resident_ids)}


def choose(
    db: Connection,
    resident_id: int | None,
    kind: str,
    values: dict[str, Any],
    *,
    by: str | None = None,
    reason: str | None = None,
    until_ms: int | None = None,
) -> None:
    """Replaces what was chosen before."""
    whose, now_ms = _C.resident_id.is_not_distinct_from(resident_id), database.now_ms()
    db.execute(rule_settings.update().where(whose, _C.kind == kind, _IN_FORCE).values(replaced_ms=now_ms))
    if values:
        about = {"chosen_by": by, "reason": reason, "since_ms": now_ms, "until_ms": until_ms}
        rows.add(db, rule_settings, {"resident_id": resident_id, "kind": kind, "chosen": values} | about)


def naming_rooms(db: Connection) -> list[Record]:
    """The choices in force that list rooms, each with its resident's name as `resident`."""
    query = select(rule_settings, residents.c.name.label("resident")).outerjoin(residents).where(_IN_FORCE)
    return [row for row in db.execute(query.order_by(_C.id)) if row.chosen.get("room_ids")]


def set_rooms(db: Connection, choice: Record, room_ids: list[int]) -> None:
    """Change the rooms that a choice lists."""
    rows.change(db, rule_settings, choice.id, {"chosen": choice.chosen | {"room_ids": room_ids}})
