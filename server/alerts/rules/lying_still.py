"""Lying down away from bed: a collapse too soft to be seen as a fall."""

from server.alerts.rule import Finding, Rule, Setting, duration_text
from server.alerts.situation import Situation


def check(situation: Situation, setting: Setting, now_ms: int) -> Finding | None:
    """Finds lying while out of bed."""
    if situation.lying_ms is None or situation.up_ms is None or not situation.knows_bed:
        return None
    reason = f"Lying down away from bed for more than {duration_text(setting.after_s)}."
    return Finding(max(situation.lying_ms, situation.up_ms), situation.still_until_ms or 0, reason)


RULE = Rule(
    "lying_still",
    "Lying away from bed",
    "Lying down, and not in bed. Needs a wearable that sends samples, and beds on the plan or a bedroom.",
    "emergency",
    Setting(after_s=120),  # longer than picking something up; posture is known by the minute
    check,
    shortest_s=90,  # reaching the bed is recognised only after a minute's rest
    covered_by=("fall",),
)
