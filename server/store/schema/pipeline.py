"""Readings on their way, and what the pipeline remembers."""

from sqlalchemy import JSON, BigInteger, Boolean, Column, Index, Integer, LargeBinary, String, Table, Text

from server.store.schema.columns import metadata, part_of, required

journal = Table(
    "journal",
    metadata,
    Column("id", BigInteger().with_variant(Integer, "sqlite"), primary_key=True, autoincrement=False),
    required("partition", Integer),
    required("count", Integer),
    required("accepted_ms", BigInteger),  # of its last reading
    required("readings", LargeBinary),  # a list of `Reading`, as MessagePack
    Index(None, "partition", "id"),
)

partitions = Table(
    "partitions",
    metadata,
    Column("partition", Integer, primary_key=True, autoincrement=False),
    required("generation", BigInteger),
    required("journal_id", BigInteger),  # the cursor: its last row that the pipeline has processed
)

set_aside = Table(
    "set_aside",
    metadata,
    Column("address", String(16), primary_key=True),
    Column("beacon", String(16), primary_key=True),  # empty for none
    Column("payload", LargeBinary, primary_key=True),
    required("received_ms", BigInteger),
    required("error", Text),
)

checkpoints = Table(
    "checkpoints",
    metadata,
    part_of("devices", "wearable_id", primary_key=True),
    required("journal_id", BigInteger),  # the last row that the state has seen
    Column("shift_ms", BigInteger),  # by which the server's clock has stepped since it was saved
    required("clocks", LargeBinary),
    required("estimators", LargeBinary),
)

# One row.
setup_version = Table(
    "setup_version",
    metadata,
    Column("id", Integer, primary_key=True, autoincrement=False),
    required("version", BigInteger),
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
