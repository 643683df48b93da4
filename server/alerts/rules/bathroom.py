"""Too long in a bathroom. It holds with the wearable taken off, as for a shower."""

from server.alerts.rule import Finding, Rule, Setting, duration_text
from server.alerts.situation import Situation


def check(situation: Situation, setting: Setting, now_ms: int) -> Finding | None:
    """Finds a stay in a bathroom."""
    stay = situation.stay
    if not stay or stay.use != "bathroom" or situation.in_bed:
        return None
    reason = f"Has been in {stay.room} for more than {duration_text(setting.after_s)}."
    return Finding(stay.since_ms, situation.time_ms, reason)


RULE = Rule(
    "bathroom",
    "Long in the bathroom",
    "Stays in a room whose use is a bathroom.",
    "urgent",
    Setting(after_s=30 * 60),
    check,
    shortest_s=60,
    covered_by=("fall", "lying_still", "no_movement", "out_of_bed"),
)
