"""Lingering at an exit, or through one into the grounds."""

from server.alerts.rule import Finding, Hours, Rule, Setting, duration_text
from server.alerts.situation import Situation


def check(situation: Situation, setting: Setting, now_ms: int) -> Finding | None:
    """Finds a stay outdoors, or at an exit."""
    stay = situation.stay
    if stay and stay.use == "outdoors" and not situation.in_bed:
        return Finding(stay.since_ms, situation.time_ms, f"Is outdoors, in {stay.room}.")
    if situation.exits.at_ms is None:
        return None
    reason = f"Has been at {situation.exits.at} for more than {duration_text(setting.after_s)}."
    return Finding(situation.exits.at_ms, situation.time_ms, reason)


RULE = Rule(
    "exit",
    "Wandering",
    "Stays within 2 m of an exit, or is in the garden. For someone who wanders, have it on at all hours.",
    "urgent",
    Setting(after_s=20, hours=Hours(start="21:00", end="06:00")),  # passing by takes less
    check,
    covered_by=("left_home",),
)
