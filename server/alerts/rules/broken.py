"""A wearable that reports, but whose motion sensor does not work."""

from server.alerts.rule import Finding, Rule, Setting
from server.alerts.situation import Situation


def check(situation: Situation, setting: Setting, now_ms: int) -> Finding | None:
    """Finds a motion sensor that is dead or stuck."""
    if situation.broken_ms is None:
        return None
    fault = "repeats one value" if situation.stuck else "does not work"
    reason = f"Its motion sensor {fault}, so a fall would go unnoticed. Give them another wearable."
    return Finding(situation.broken_ms, situation.time_ms, reason)


RULE = Rule(
    "broken",
    "Wearable broken",
    "The wearable still reports, but its motion sensor is dead or stuck.",
    "urgent",
    Setting(after_s=120),  # a dip in power resets the sensor, which then starts again
    check,
    care=False,
)
