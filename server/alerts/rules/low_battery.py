"""A wearable that needs charging."""

from server.alerts.rule import Finding, Rule, Setting
from server.alerts.situation import Situation


def check(situation: Situation, setting: Setting, now_ms: int) -> Finding | None:
    """Finds a battery below the setting."""
    if situation.battery_pct is None or situation.battery_pct >= (setting.below_pct or 0):
        return None
    return Finding(situation.battery_ms, situation.time_ms, f"The battery is below {setting.below_pct} %.")


RULE = Rule(
    "low_battery",
    "Battery low",
    "The wearable needs charging.",
    "routine",
    Setting(below_pct=15),
    check,
    care=False,
)
