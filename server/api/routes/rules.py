"""The alert rules' settings, for the home and for one resident."""

from typing import Annotated

from fastapi import APIRouter
from pydantic import Field

from server.alerts.rule import Hours, Kind
from server.api.access_control import Caller
from server.api.context import Components, Server
from server.api.fields import KEEP, Id, Input, Moment, Name, PathId, to_ms
from server.api.paging import Page
from server.setup.rule_choices import Rule, choose, rules

MAX_AFTER_S = 86_400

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


def _choose(server: Components, resident_id: int | None, kind: Kind, choice: Choice, user: str) -> Rule:
    values = choice.model_dump(exclude_unset=True, exclude={"reason", "until"})
    until_ms = to_ms(choice.until) if choice.until else None
    rule = choose(
        server.database, resident_id, kind, values, user=user, reason=choice.reason, until_ms=until_ms
    )
    server.set_up_changed()
    return rule


@router.get("/rules")
def list_rules(server: Server) -> Page[Rule]:
    return Page(items=list(server.read(rules, None).values()), next=None)


@router.put("/rules/{kind}")
def set_rule(kind: Kind, choice: Choice, caller: Caller, server: Server) -> Rule:
    """Replaces the home's choice. An empty one restores the default."""
    return _choose(server, None, kind, choice, caller.user)


@router.get("/residents/{id}/rules")
def list_resident_rules(id: PathId, server: Server) -> Page[Rule]:
    return Page(items=list(server.read(rules, id).values()), next=None)


@router.put("/residents/{id}/rules/{kind}")
def set_resident_rule(id: PathId, kind: Kind, choice: Choice, caller: Caller, server: Server) -> Rule:
    """Replaces the choice for this resident. An empty one follows the home again."""
    return _choose(server, id, kind, choice, caller.user)
