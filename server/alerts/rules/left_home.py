"""Heard outside, or unheard since being near a way out. Weaker evidence needs a longer silence."""

from server.alerts.rule import Finding, Rule, Setting
from server.alerts.situation import Situation

# Added to the rule's time. A wearable at rest may pause for 40 s, and reception often drops for 30 s.
LIKELY_S, POSSIBLE_S = 35, 75
LIKELY, POSSIBLE = 0.15, 0.02  # chances of having been within reach of the door
WITHIN_A_DROP_M = 40.0  # that somebody may go while reception has dropped


def check(situation: Situation, setting: Setting, now_ms: int) -> Finding | None:
    if (way := situation.exits.way_out) is None:
        return None
    if way.outside_ms is not None:
        return Finding(way.outside_ms, now_ms, f"Went out by {way.name}.")
    lost_ms, after_s = situation.lost_ms, setting.after_s or 0
    if now_ms <= lost_ms:
        return None
    fading = situation.signal is not None and situation.signal.fading
    outdoors = situation.stay is not None and situation.stay.use == "outdoors"
    doing = "moving towards" if way.moving and way.approach_m_s > 0 else "near"
    if way.moving and fading and way.reachable >= LIKELY and way.outside >= LIKELY:
        seen, more_s = f"passing {way.name}, with the signal fading", 0
    elif way.reachable >= (POSSIBLE if fading else LIKELY):
        seen, more_s = f"{doing} {way.name}", LIKELY_S
    elif way.reachable >= POSSIBLE or (
        (way.moving or fading) and way.distance_m <= WITHIN_A_DROP_M and not outdoors
    ):
        seen, more_s = f"{'on the move, ' * way.moving}{way.distance_m:.0f} m from {way.name}", POSSIBLE_S
    else:
        return None
    reason = f"May have left: was {seen}, and has not been heard in the building since."
    return Finding(lost_ms, now_ms, reason, after_s + more_s)


RULE = Rule(
    "left_home",
    "Left the building",
    "Is heard outside, or has fallen silent near a way out. Turn it off for those who go out alone.",
    "emergency",
    Setting(after_s=15),
    check,
    any_finding_continues=True,
)
