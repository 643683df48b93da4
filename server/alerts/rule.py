"""The types of an alert rule: its kind, setting, hours and findings."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Literal, NamedTuple

from pydantic import BaseModel, ConfigDict, Field

from server.alerts.situation import Situation
from server.store.alerts import Priority
from server.store.rule_settings import Chosen

Kind = Literal[
    "fall",
    "button",
    "lying_still",
    "no_movement",
    "left_home",
    "exit",
    "off_limits",
    "bathroom",
    "out_of_bed",
    "silent",
    "not_worn",
    "low_battery",
    "beacon_down",
    "gateway_down",
    "broken",
    "heard_while_away",
    "drill",
]

_TIME_OF_DAY = r"^([01]\d|2[0-3]):[0-5]\d$"


class Hours(BaseModel):
    """By the home's clock. They run over midnight if `end` is not after `start`."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    start: str = Field(pattern=_TIME_OF_DAY, examples=["22:00"])
    end: str = Field(pattern=_TIME_OF_DAY, examples=["06:00"])

    def began_ms(self, time_ms: int, zone: dt.tzinfo) -> int | None:
        """When the stretch of these hours that holds the moment began. None if it is outside them."""
        if self.start == self.end:
            return 0
        today = dt.datetime.fromtimestamp(time_ms / 1000, zone).date()
        for day in (today, today - dt.timedelta(days=1)):
            last_day = day + dt.timedelta(days=self.end < self.start)
            # Where the clocks go back, the hours begin at the first such time and end at the second.
            start = dt.datetime.combine(day, dt.time.fromisoformat(self.start), zone)
            end = dt.datetime.combine(last_day, dt.time.fromisoformat(self.end), zone)
            end_s = max(end.timestamp(), end.replace(fold=1).timestamp())
            if start.timestamp() <= time_ms / 1000 < end_s:
                return round(start.timestamp() * 1000)
        return None


class Setting(BaseModel):
    """A field that is null in a rule's default, other than `hours`, means nothing to that rule."""

    model_config = ConfigDict(frozen=True, json_schema_serialization_defaults_required=True)

    enabled: bool = True
    after_s: int | None = Field(default=None, description="How long the cause must last.")
    hours: Hours | None = Field(default=None, description="When the rule applies. Null is always.")
    room_ids: tuple[int, ...] | None = None
    below_pct: int | None = None


class Finding(NamedTuple):
    """A cause for an alert. It is raised once it has lasted long enough, within the rule's hours."""

    since_ms: int
    until_ms: int  # how long it is known to have lasted
    reason: str
    after_s: int | None = None  # in place of the setting's
    at_any_hour: bool = False  # too grave to wait for the rule's hours


Check = Callable[[Situation, Setting, int], Finding | None]


@dataclass(frozen=True)
class Rule:
    """One kind of alert: its words, its default setting, and its check."""

    kind: Kind
    title: str
    description: str
    priority: Priority
    default: Setting = field(default_factory=Setting)
    # Given a resident's situation, the setting and the time. Other rules are raised by alarms or rounds.
    check: Check | None = None
    care: bool = True  # about a person, so that only a person resolves it
    per_resident: bool = True
    while_away: bool = False  # applies only while the resident is marked as away, as no other rule does
    any_finding_continues: bool = False  # its alert, even one that has not yet lasted long enough
    shortest_s: int = 0  # of `after_s`
    covered_by: tuple[Kind, ...] = ()  # alerts that tell of the same episode already


def setting_of(rule: Rule, chosen: Chosen, resident_id: int | None) -> Setting:
    """A stored choice that cannot be read leaves the rule on, with its default."""
    try:
        changes = chosen.get((None, rule.kind), {}) | chosen.get((resident_id, rule.kind), {})
        return Setting.model_validate(dict(rule.default) | changes) if changes else rule.default
    except (ValueError, TypeError):
        return rule.default


@lru_cache
def duration_text(seconds: int | None) -> str:
    """A duration in words, such as “1 h 30 min”."""
    minutes, rest_s = divmod(seconds or 0, 60)
    if not minutes or (rest_s and minutes < 2):
        return f"{seconds or 0} s"
    hours, minutes = divmod(minutes, 60)
    return " ".join(
        part for part in (hours and f"{hours} h", minutes and f"{minutes} min") if isinstance(part, str)
    )
