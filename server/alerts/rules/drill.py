"""A drill: a marked test alert that somebody starts by hand."""

from server.alerts.rule import Rule

LASTS_S = 300  # long enough to see who answers; then it closes itself

RULE = Rule("drill", "Drill", "A test alert. Nobody needs help.", "emergency", per_resident=False)


def ends_ms(raised_ms: int) -> int:
    """When a drill closes itself."""
    return raised_ms + LASTS_S * 1000
