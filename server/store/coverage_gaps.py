"""What in the set-up keeps a resident's alerts from being raised: rules that are off, rooms that are gone."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, TypedDict

from sqlalchemy import Connection, select

from server.store import rule_settings
from server.store.rows import Record
from server.store.schema import rooms


class Limit(TypedDict):
    """A choice that switches a rule off, or holds it to some hours."""

    kind: str
    whole_home: bool
    hours: dict[str, str] | None  # outside which it is off; none if it is off altogether
    by: str | None
    reason: str | None
    since_ms: int | None
    until_ms: int | None


class CoverageGaps:
    """Finds each resident's gaps, given the rule settings at one moment."""

    def __init__(self, db: Connection, choices: Sequence[Record], now_ms: int) -> None:
        self._db = db
        self._choices: dict[int | None, dict[str, tuple[Record, dict[str, Any]]]] = defaultdict(dict)
        for choice in choices:
            self._choices[choice.resident_id][choice.kind] = choice, rule_settings.values_at(choice, now_ms)
        self._gone: dict[int, str | None] = {}

    def _deciding(self, resident_id: int, name: str) -> list[tuple[Record, Any]]:
        """For each rule, the choice that sets this field for the resident, and its value."""
        found = {
            kind: (choice, values[name])
            for whose in (None, resident_id)
            for kind, (choice, values) in self._choices.get(whose, {}).items()
            if name in values
        }
        return list(found.values())

    def limits(self, resident_id: int) -> list[Limit]:
        """List the rules that are off for a resident, or held to some hours."""
        off = [choice for choice, enabled in self._deciding(resident_id, "enabled") if not enabled]
        timed = [
            (choice, hours)
            for choice, hours in self._deciding(resident_id, "hours")
            if hours and hours["start"] != hours["end"] and all(choice.kind != each.kind for each in off)
        ]
        return [
            {
                "kind": choice.kind,
                "whole_home": choice.resident_id is None,
                "hours": hours,
                "by": choice.chosen_by,
                "reason": choice.reason,
                "since_ms": choice.since_ms,
                "until_ms": None if hours else choice.until_ms,
            }
            for choice, hours in (*((choice, None) for choice in off), *timed)
        ]

    def lost_rooms(self, resident_id: int, lost_bedroom_id: int | None) -> list[str]:
        """Word each bedroom or off-limits room of a resident that has left the plan."""
        listed = [key for _, room_ids in self._deciding(resident_id, "room_ids") for key in room_ids]
        bedroom = [lost_bedroom_id] if lost_bedroom_id else []
        if unknown := {*listed, *bedroom} - self._gone.keys():
            found = self._db.execute(select(rooms).where(rooms.c.id.in_(unknown)))
            self._gone |= dict.fromkeys(unknown, "of a removed floor")
            self._gone |= {room.id: None if room.on_plan else f"“{room.name}”" for room in found}
        return [
            f"The {what} {self._gone[key]} is no longer on the plan."
            for what, keys in (("bedroom", bedroom), ("off-limits room", listed))
            for key in keys
            if self._gone[key]
        ]
