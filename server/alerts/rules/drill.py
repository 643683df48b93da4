"""A drill: a marked test alert that somebody starts by hand."""

from server.alerts.rule import Rule

RULE = Rule("drill", "Drill", "A test alert. Nobody needs help.", "emergency", per_resident=False)
