"""Notifications of alerts, to contacts and to phones."""
