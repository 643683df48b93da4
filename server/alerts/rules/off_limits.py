"""In a room that is for staff, or that this resident must keep out of."""

from server.alerts.rule import Finding, Rule, Setting
from server.alerts.situation import Situation


def check(situation: Situation, setting: Setting, now_ms: int) -> Finding | None:
    """Finds a stay in a forbidden room."""
    stay = situation.stay
    if not stay or situation.in_bed or (stay.use != "staff" and stay.room_id not in (setting.room_ids or ())):
        return None
    whose = "for staff only" if stay.use == "staff" else "off limits"
    return Finding(stay.since_ms, situation.time_ms, f"Is in {stay.room}, which is {whose}.")


RULE = Rule(
    "off_limits",
    "Room off limits",
    "Is in a staff room, or in one of the rooms chosen here.",
    "urgent",
    Setting(after_s=30, room_ids=()),  # a position can stray through a door for a few seconds
    check,
)
