"""No movement by day: the collapse that a wearable shows which only counts."""

from server.alerts.rule import Finding, Hours, Rule, Setting, duration_text
from server.alerts.situation import Situation

IN_BED_FACTOR = 3  # a nap is longer than a doze in a chair
ANY_HOUR_FACTOR = 4  # even a deep sleeper stirs sooner
# Chances of being in the bed, and not on the floor beside it. Positions are seldom good enough for more.
MAYBE_IN_BED, SURELY_IN_BED = 0.05, 0.3


def check(situation: Situation, setting: Setting, now_ms: int) -> Finding | None:
    """Finds measured stillness, and allows more of it at the bed."""
    if situation.still_until_ms is None or situation.still_until_ms <= situation.moved_ms:
        return None
    chance, after_s = situation.bed_chance * situation.in_bed, setting.after_s or 0
    still_s = (situation.still_until_ms - situation.moved_ms) / 1000
    at_any_hour = chance < SURELY_IN_BED and still_s >= ANY_HOUR_FACTOR * after_s
    after_s *= ANY_HOUR_FACTOR if at_any_hour else IN_BED_FACTOR if chance >= MAYBE_IN_BED else 1
    where = ", at the bed" if chance >= SURELY_IN_BED else ", near the bed: they may be on the floor"
    reason = f"No step and no movement for more than {duration_text(after_s)}{where * situation.in_bed}."
    return Finding(situation.moved_ms, situation.still_until_ms, reason, after_s, at_any_hour)


RULE = Rule(
    "no_movement",
    "No movement",
    "Not the least movement. In bed, three times as long is allowed.",
    "urgent",
    Setting(after_s=45 * 60, hours=Hours(start="07:00", end="23:00")),
    check,
    shortest_s=120,
    covered_by=("fall", "lying_still", "bathroom", "out_of_bed"),
)
