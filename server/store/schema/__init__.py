"""The tables as they are now. Every change here needs a migration; a test compares the two."""

from server.store.schema import fitting, phones, radio
from server.store.schema.alarms import alarms
from server.store.schema.building import (
    assignments,
    devices,
    faults,
    floors,
    gateways,
    home,
    known_walks,
    pictures,
    residents,
    rooms,
    settings,
    surveys,
)
from server.store.schema.care import alert_events, alerts
from server.store.schema.columns import metadata
from server.store.schema.outbox import contacts, notices
from server.store.schema.people import audit, credentials, relatives, users
from server.store.schema.pipeline import checkpoints, journal, partitions, presence, set_aside, setup_version
from server.store.schema.readings import days, minutes, positions
from server.store.schema.rules import absences, rule_settings

__all__ = [
    "absences",
    "alarms",
    "alert_events",
    "alerts",
    "assignments",
    "audit",
    "checkpoints",
    "contacts",
    "credentials",
    "days",
    "devices",
    "faults",
    "fitting",
    "floors",
    "gateways",
    "home",
    "journal",
    "known_walks",
    "metadata",
    "minutes",
    "notices",
    "partitions",
    "phones",
    "pictures",
    "positions",
    "presence",
    "radio",
    "relatives",
    "residents",
    "rooms",
    "rule_settings",
    "set_aside",
    "settings",
    "setup_version",
    "surveys",
    "users",
]
