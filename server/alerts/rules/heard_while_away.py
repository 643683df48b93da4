"""Marked as away, and so not watched, but moving about indoors. A wearable left behind lies still."""

from server.alerts.rule import Finding, Rule, Setting
from server.alerts.situation import Situation

MOVED_WITHIN_MS = 300_000


def check(situation: Situation, setting: Setting, now_ms: int) -> Finding | None:
    """Finds recent movement indoors."""
    way = situation.exits.way_out
    if (way and way.outside_ms) or situation.time_ms - situation.moved_ms > MOVED_WITHIN_MS:
        return None
    if situation.taken_off_ms is not None:
        return None
    reason = "Back? They are marked as away, but are moving about indoors. Only falls and calls are watched."
    return Finding(0, situation.moved_ms, reason)


RULE = Rule(
    "heard_while_away",
    "Away, but heard indoors",
    "Is marked as away, but the wearable is moving about in the building.",
    "routine",
    Setting(after_s=10 * 60),  # from being marked: time to get ready and go
    check,
    care=False,
    while_away=True,
)
