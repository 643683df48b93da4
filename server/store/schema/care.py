"""Alerts and their history."""

from typing import Any

from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    Column,
    ForeignKey,
    Index,
    Integer,
    Text,
    text,
)

from server.store.schema.columns import entity, part_of, required


def _while(condition: str) -> dict[str, Any]:
    return {"sqlite_where": text(condition), "postgresql_where": text(condition)}


alerts = entity(
    "alerts",
    required("kind", Text),
    required("priority", Text),
    required("subject", Text),  # such as "resident:3": names whichever of the next four is set, if any
    Column("resident_id", Integer, ForeignKey("residents.id", ondelete="CASCADE")),
    Column("wearable_id", Integer, ForeignKey("devices.id", ondelete="CASCADE")),
    Column("beacon_id", Integer, ForeignKey("devices.id", ondelete="CASCADE")),
    Column("gateway_id", Integer, ForeignKey("gateways.id")),
    required("reason", Text),
    required("since_ms", BigInteger),
    required("raised_ms", BigInteger),
    required("late", Boolean),
    required("occurrences", Integer),
    Column("ended_ms", BigInteger),  # none while its cause lasts; of a fall or a press, the last one
    Column("position", JSON(none_as_null=True)),
    Column("acknowledged_ms", BigInteger),  # none while it rings, also when it rings again
    Column("acknowledged_by", Text),  # a name, which outlives the account
    required("rings", Integer, server_default="1"),
    # The next four are set once it has rung again.
    Column("rang_again_ms", BigInteger),
    Column("first_acknowledged_ms", BigInteger),
    Column("previously_acknowledged_ms", BigInteger),
    Column("previously_acknowledged_by", Text),
    # Of one that was acknowledged under release 0.1.0: its time to be resolved runs from the upgrade.
    Column("upgraded_ms", BigInteger),
    Column("resolved_ms", BigInteger),
    Column("resolved_by", Text),  # none for equipment that recovered
    Column("outcome", Text),
    Column("note", Text),
    Index("ix_alerts_lasting", "subject", "kind", unique=True, **_while("ended_ms IS NULL")),
    Index("ix_alerts_open", "id", **_while("resolved_ms IS NULL")),
    Index(None, "subject", "kind", "ended_ms"),
    Index(None, "resident_id", "since_ms"),
    Index(None, "raised_ms"),
)

# An alert's history. Rows are only ever added.
alert_events = entity(
    "alert_events",
    part_of("alerts", "alert_id", index=True),
    required("time_ms", BigInteger),
    required("kind", Text),
    Column("user_name", Text),  # none for what the server did
    Column("contact_name", Text),  # of a notice, or of the link in it
    Column("outcome", Text),
    Column("detail", Text),
)
