"""A wearable that is not heard, although its gateway is listening."""

from server.alerts.rule import Finding, Rule, Setting, duration_text
from server.alerts.situation import Situation


def check(situation: Situation, setting: Setting, now_ms: int) -> Finding | None:
    """Finds the silence since the last report."""
    if now_ms <= situation.time_ms:
        return None
    reason = (
        f"Nothing heard for more than {duration_text(setting.after_s)}. A fall or a call would go unnoticed."
    )
    return Finding(situation.time_ms, now_ms, reason)


RULE = Rule(
    "silent",
    "Wearable silent",
    "The wearable is out of range, flat or broken.",
    "urgent",
    Setting(after_s=5 * 60),  # ten times the usual drop in reception
    check,
    care=False,
    shortest_s=60,
    covered_by=("left_home",),
)
