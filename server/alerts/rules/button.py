"""A press of the call button."""

from server.alerts.rule import Rule

REASON = "The call button was pressed."


RULE = Rule("button", "Call button", "The resident pressed the wearable's button.", "urgent")
