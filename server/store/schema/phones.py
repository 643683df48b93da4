"""Phones that stand in for a wearable."""

from sqlalchemy import BigInteger, Column, String, Table, Text

from server.store.schema.columns import metadata, part_of, required

phones = Table(
    "phones",
    metadata,
    part_of("devices", "wearable_id", primary_key=True),
    required("signs", Text),  # of its acceleration
    Column("digest", String(64), index=True, unique=True),  # of its token
    Column("last_heard_ms", BigInteger),
)
