"""A beacon that is not heard, although its gateway is listening."""

from server.alerts.rule import Finding, Rule, Setting, duration_text
from server.store.rows import Record


def check(beacon: Record, setting: Setting, now_ms: int) -> Finding:
    """Finds the silence since the beacon was last heard."""
    reason = f"Nothing heard for more than {duration_text(setting.after_s)}. Positions near it are less sure."
    return Finding(beacon.last_heard_ms, now_ms, reason)


RULE = Rule(
    "beacon_down",
    "Beacon down",
    "A beacon that has worked is no longer heard.",
    "routine",
    Setting(after_s=5 * 60),  # ten heartbeats
    care=False,
    per_resident=False,
    shortest_s=60,
)
