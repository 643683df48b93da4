"""Heard outside, or unheard since being near a way out. Weaker evidence needs a longer silence."""

from server.alerts.exit_evidence import HEADING_M_S, WayOut
from server.alerts.rule import Finding, Rule, Setting
from server.alerts.situation import Situation

# Added to the rule's time. A wearable at rest may pause for 40 s, and reception often drops for 30 s.
LIKELY_S, POSSIBLE_S = 35, 75
MAYBE_S = 20  # while heard, at a place that may be outside
LIKELY, POSSIBLE = 0.15, 0.02  # chances of having been within reach of the door
NEXT_DOOR_M = 10.0  # that somebody may be wheeled between two reports
WITHIN_A_DROP_M = 40.0  # that somebody may go while reception has dropped


def check(situation: Situation, setting: Setting, now_ms: int) -> Finding | None:
    """Of the findings, the one that is due first."""
    if (way := situation.exits.way_out) is None:
        return None
    after_s, found = setting.after_s or 0, []
    if way.outside_ms is not None:
        found.append(Finding(way.outside_ms, now_ms, f"Went out by {way.name}.", after_s))
    if way.maybe_outside_ms is not None:
        reason = f"May have left: the signals fit a place outside, near {way.name}."
        found.append(Finding(way.maybe_outside_ms, now_ms, reason, after_s + MAYBE_S))
    if now_ms > situation.lost_ms and (last := _last_heard(situation, way)):
        reason = f"May have left: was {last[0]}, and has not been heard in the building since."
        found.append(Finding(situation.lost_ms, now_ms, reason, after_s + last[1]))
    return min(found, key=lambda each: each.since_ms + 1000 * (each.after_s or 0), default=None)


def _last_heard(situation: Situation, way: WayOut) -> tuple[str, int] | None:
    """In words, and how many seconds the silence must outlast the rule's. None if it is not about leaving."""
    fading = situation.signal is not None and situation.signal.just_faded
    if way.moving and fading and way.reachable >= LIKELY and way.outside >= LIKELY:
        return f"passing {way.name}, with the signal fading", 0
    if way.reachable >= (POSSIBLE if fading else LIKELY):
        return f"{'moving towards' if way.moving and way.approach_m_s > 0 else 'near'} {way.name}", LIKELY_S
    if way.in_garden:
        return None
    where = f"{'on the move, ' * way.moving}{way.distance_m:.0f} m from {way.name}"
    unsettled = (
        (way.moving or fading) and way.distance_m <= WITHIN_A_DROP_M and way.approach_m_s > -HEADING_M_S
    )
    # A wearable that still reports, but hears no beacon, has not merely lost its reception.
    if situation.lost_ms < situation.time_ms and (unsettled or way.distance_m <= NEXT_DOOR_M):
        return where, LIKELY_S
    return (where, POSSIBLE_S) if unsettled or way.reachable >= POSSIBLE else None


RULE = Rule(
    "left_home",
    "Left the building",
    "Went out by an exit, or was last heard walking at one. Turn it off for those who go out alone.",
    "emergency",
    Setting(after_s=15),
    check,
    any_finding_continues=True,
)
