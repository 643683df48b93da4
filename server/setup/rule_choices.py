"""Reading and changing the alert rules' settings, for the home and for one resident."""

from typing import Any

from pydantic import BaseModel, Field
from sqlalchemy import Connection

from server.alerts.rule import Kind, Setting, setting_of
from server.alerts.rules import RULES
from server.live.views import Time
from server.store import rows, rule_settings, schema
from server.store.alerts import Priority
from server.store.database import Database, now_ms
from server.store.rows import InvalidInputError
from server.store.transactions import read


class Rule(BaseModel):
    kind: Kind
    title: str
    description: str
    priority: Priority
    care: bool
    shortest_s: int = Field(description="The least `after_s`.")
    setting: Setting = Field(description="As it applies.")
    inherited: Setting = Field(description="What would apply without the choice made here.")
    chosen: list[str] = Field(description="The fields of `setting` that were chosen here.")
    chosen_by: str | None = Field(None, description="Who made the choice here.")
    reason: str | None = None
    until: Time | None = Field(None, description="When the rule, switched off here, is on again.")


def rules(db: Connection, resident_id: int | None) -> dict[Kind, Rule]:
    """Return the rules as they apply to a resident, or with None to the home."""
    if resident_id is not None:
        rows.get(db, schema.residents, resident_id)
    whose, now = [resident_id] if resident_id else [], now_ms()
    chosen = rule_settings.chosen(db, whose, now)
    about = {
        choice.kind: {"chosen_by": choice.chosen_by, "reason": choice.reason, "until": choice.until_ms}
        for choice in rule_settings.in_force(db, whose)
        if choice.resident_id == resident_id and (choice.until_ms is None or choice.until_ms > now)
    }
    return {
        kind: Rule(
            **{
                name: getattr(rule, name)
                for name in ("kind", "title", "description", "priority", "care", "shortest_s")
            },
            setting=setting_of(rule, chosen, resident_id),
            inherited=rule.default if resident_id is None else setting_of(rule, chosen, None),
            chosen=sorted(chosen.get((resident_id, kind), ())),
            **about.get(kind, {}),
        )
        for kind, rule in RULES.items()
        if kind != "drill" and (rule.per_resident or resident_id is None)
    }


def choose(
    database: Database,
    resident_id: int | None,
    kind: Kind,
    values: dict[str, Any],
    *,
    user: str,
    reason: str | None,
    until_ms: int | None,
) -> Rule:
    """Check and store the settings of one rule, in place of those chosen before."""
    rule = RULES[kind]
    if until_ms is not None and values.get("enabled") is not False:
        raise InvalidInputError("until: it says when a rule is on again, so it needs `enabled` to be false")
    if until_ms is not None and until_ms <= now_ms():
        raise InvalidInputError("until: that time has passed")
    if kind == "drill":
        raise InvalidInputError("a drill has no settings")
    if resident_id is not None and not rule.per_resident:
        raise InvalidInputError(f"the rule {kind} is not about a resident; set it for the home")
    for name in values.keys() - {"hours"}:
        if getattr(rule.default, name) is None:
            raise InvalidInputError(f"{name}: the rule {kind} has no such setting")
    if values.get("after_s", rule.shortest_s) < rule.shortest_s:
        raise InvalidInputError(f"after_s: the rule {kind} needs at least {rule.shortest_s} seconds")
    with database.read() as db:
        for room_id in values.get("room_ids", ()):
            rows.get(db, schema.rooms, room_id)
    with database.write() as db:
        if resident_id is not None:
            rows.get(db, schema.residents, resident_id, lock=True)
        rule_settings.choose(db, resident_id, kind, values, by=user, reason=reason, until_ms=until_ms)
    return read(database, rules, resident_id)[kind]
