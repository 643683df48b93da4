"""Falls and presses of the call button."""

from sqlalchemy import (
    JSON,
    BigInteger,
    Column,
    ForeignKey,
    Index,
    Integer,
    Text,
    UniqueConstraint,
)

from server.store.schema.columns import entity, part_of, required

# Each fall and each press of the button, once however often it was sent.
alarms = entity(
    "alarms",
    Column("resident_id", Integer, ForeignKey("residents.id", ondelete="CASCADE")),  # none if nobody had it
    part_of("devices", "wearable_id"),
    Column("boot", Integer),  # the id in its packet; none from release 0.1.0
    required("boot_ms", BigInteger),
    required("ticks_ms", BigInteger),
    required("cause", Text),
    required("time_ms", BigInteger),
    required("received_ms", BigInteger),
    Column("impact", JSON(none_as_null=True)),
    Column("alert_id", Integer, ForeignKey("alerts.id", ondelete="CASCADE"), index=True),  # none if off
    UniqueConstraint("wearable_id", "boot_ms", "ticks_ms", "cause"),
    Index(None, "resident_id", "time_ms"),
)
