"""Out of bed at night for too long."""

from server.alerts.rule import Finding, Hours, Rule, Setting, duration_text
from server.alerts.situation import Situation


def check(situation: Situation, setting: Setting, now_ms: int) -> Finding | None:
    """Finds the time since the resident left the bed."""
    if situation.up_ms is None or not situation.knows_bed or situation.taken_off_ms is not None:
        return None
    reason = f"Has been out of bed for more than {duration_text(setting.after_s)}."
    return Finding(situation.up_ms, situation.time_ms, reason)


RULE = Rule(
    "out_of_bed",
    "Out of bed",
    "Is up at night for longer than a visit to the bathroom takes. Needs beds on the plan, or a bedroom.",
    "urgent",
    Setting(after_s=30 * 60, hours=Hours(start="23:00", end="06:00")),
    check,
    shortest_s=90,  # reaching the bed is recognised only after a minute's rest
    covered_by=("fall", "lying_still", "no_movement", "bathroom", "exit", "left_home", "off_limits"),
)
