"""Packets on their way, and what the pipeline remembers."""

from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    Column,
    Index,
    Integer,
    LargeBinary,
    String,
    Table,
    Text,
    UniqueConstraint,
    text,
)

from server.store.schema.columns import metadata, part_of, required

# One row for each copy of a packet: `via` is the beacon that relayed it, or empty.
journal = Table(
    "journal",
    metadata,
    Column("id", BigInteger().with_variant(Integer, "sqlite"), primary_key=True),
    required("address", String(16)),
    required("boot", Integer),
    required("ticks_ms", BigInteger),
    required("sequence", Integer),
    required("via", String(16)),
    required("lane", Integer),  # of the address
    required("payload", LargeBinary),
    required("gateway_id", Integer),
    required("received_ms", BigInteger),
    required("confirmed", Boolean),
    required("accepted_ms", BigInteger),
    Column("priority", Integer),  # lowest first; none once processed
    Column("error", Text),  # why it was set aside
    UniqueConstraint("address", "boot", "ticks_ms", "sequence", "via"),
    Index(
        "ix_journal_pending",
        "priority",
        "id",
        "lane",
        sqlite_where=text("priority IS NOT NULL"),
        postgresql_where=text("priority IS NOT NULL"),
    ),
    sqlite_autoincrement=True,  # saved states refer to these ids
)

lanes = Table(
    "lanes",
    metadata,
    Column("lane", Integer, primary_key=True, autoincrement=False),
    required("turn", BigInteger),
)

wearer_states = Table(
    "wearer_states",
    metadata,
    part_of("devices", "wearable_id", primary_key=True),
    required("journal_id", BigInteger),  # the last entry that the state has seen
    Column("shift_ms", BigInteger),  # by which the server's clock has stepped since it was saved
    required("clocks", LargeBinary),
    required("estimators", LargeBinary),
)

# The newest that is known of each resident: what a dashboard starts from.
presence = Table(
    "presence",
    metadata,
    part_of("residents", "resident_id", primary_key=True),
    required("reported_ms", BigInteger),
    required("worn", Boolean),
    Column("battery_pct", Integer),
    Column("position", JSON(none_as_null=True)),
    required("trail", JSON),
    Column("situation", JSON),  # for the rules that judge a silence
)
