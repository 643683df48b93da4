"""The alert rules' settings, for the home and for one resident."""

from typing import Annotated

from fastapi import APIRouter, HTTPException
from pydantic import BaseModel, Field
from sqlalchemy import Connection

from server.alerts.engine import MAX_AFTER_S
from server.alerts.rule import Hours, Kind, Setting, setting_of
from server.alerts.rules import RULES
from server.api.access_control import Caller
from server.api.context import Components, Server
from server.api.fields import KEEP, Id, Input, Moment, Name, PathId, to_ms
from server.api.paging import Page
from server.live.views import Time
from server.store import rows, rule_settings, schema
from server.store.alerts import Priority
from server.store.database import now_ms

router = APIRouter(tags=["alerts"])


class Choice(Input):
    """What is left out follows the home's setting, or the default."""

    enabled: bool = KEEP
    after_s: Annotated[int, Field(ge=0, le=MAX_AFTER_S)] = KEEP
    hours: Hours | None = Field(None, description="Null is always.")
    room_ids: Annotated[list[Id], Field(max_length=500)] = KEEP
    below_pct: Annotated[int, Field(ge=1, le=100)] = KEEP
    reason: Name | None = Field(None, description="Why. Staff see it wherever a rule is shown as off.")
    until: Moment | None = Field(None, description="With `enabled` false: when the rule is on again.")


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


def _rules(db: Connection, resident_id: int | None) -> dict[Kind, Rule]:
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


def _choose(server: Components, resident_id: int | None, kind: Kind, choice: Choice, user: str) -> Rule:
    rule, values = RULES[kind], choice.model_dump(exclude_unset=True, exclude={"reason", "until"})
    until_ms = to_ms(choice.until) if choice.until else None
    if until_ms is not None and choice.enabled is not False:
        raise HTTPException(422, "until: it says when a rule is on again, so it needs `enabled` to be false")
    if until_ms is not None and until_ms <= now_ms():
        raise HTTPException(422, "until: that time has passed")
    if kind == "drill":
        raise HTTPException(422, "a drill has no settings")
    if resident_id is not None and not rule.per_resident:
        raise HTTPException(422, f"the rule {kind} is not about a resident; set it for the home")
    for name in values.keys() - {"hours"}:
        if getattr(rule.default, name) is None:
            raise HTTPException(422, f"{name}: the rule {kind} has no such setting")
    if values.get("after_s", rule.shortest_s) < rule.shortest_s:
        raise HTTPException(422, f"after_s: the rule {kind} needs at least {rule.shortest_s} seconds")
    with server.database.read() as db:
        for room_id in values.get("room_ids", ()):
            rows.get(db, schema.rooms, room_id)
    with server.database.write() as db:
        if resident_id is not None:
            rows.get(db, schema.residents, resident_id, lock=True)
        rule_settings.choose(db, resident_id, kind, values, by=user, reason=choice.reason, until_ms=until_ms)
    server.set_up_changed()
    with server.database.read() as db:
        return _rules(db, resident_id)[kind]


@router.get("/rules")
def list_rules(server: Server) -> Page[Rule]:
    with server.database.read() as db:
        return Page(items=list(_rules(db, None).values()), next=None)


@router.put("/rules/{kind}")
def set_rule(kind: Kind, choice: Choice, caller: Caller, server: Server) -> Rule:
    """Replaces the home's choice. An empty one restores the default."""
    return _choose(server, None, kind, choice, caller.user)


@router.get("/residents/{id}/rules")
def list_resident_rules(id: PathId, server: Server) -> Page[Rule]:
    with server.database.read() as db:
        return Page(items=list(_rules(db, id).values()), next=None)


@router.put("/residents/{id}/rules/{kind}")
def set_resident_rule(id: PathId, kind: Kind, choice: Choice, caller: Caller, server: Server) -> Rule:
    """Replaces the choice for this resident. An empty one follows the home again."""
    return _choose(server, id, kind, choice, caller.user)
