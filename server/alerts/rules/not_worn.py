"""A wearable that is not on its resident."""

from server.alerts.rule import Finding, Rule, Setting, duration_text
from server.alerts.situation import Situation


def check(situation: Situation, setting: Setting, now_ms: int) -> Finding | None:
    """Finds a wearable that says or seems to be off."""
    if situation.broken_ms is not None:  # for a home that has turned that rule off
        return Finding(situation.broken_ms, situation.time_ms, "Its motion sensor is dead or stuck.")
    if situation.taken_off_ms is not None:
        return Finding(
            situation.taken_off_ms,
            situation.time_ms,
            f"Taken off more than {duration_text(setting.after_s)} ago.",
        )
    if situation.seems_off_ms is None:
        return None
    return Finding(situation.seems_off_ms, situation.time_ms, "It shows no sign of a wearer. Look in.")


RULE = Rule(
    "not_worn",
    "Wearable not worn",
    "The wearable is taken off, lies dead still, or has a stuck sensor.",
    "routine",
    Setting(after_s=45 * 60),  # longer than a shower
    check,
    care=False,
    covered_by=("broken",),
)
