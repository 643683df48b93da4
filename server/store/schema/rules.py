"""What decides whether an alert is raised: rule settings and absences."""

from sqlalchemy import (
    JSON,
    BigInteger,
    Column,
    ForeignKey,
    Integer,
    Text,
)

from server.store.schema.columns import entity, part_of, required

# Departures from a rule's defaults: the home's where there is no resident, and on top of those a resident's.
rule_settings = entity(
    "rule_settings",
    Column("resident_id", Integer, ForeignKey("residents.id", ondelete="CASCADE"), index=True),
    required("kind", Text),
    required("chosen", JSON),
    Column("chosen_by", Text),  # a name, which outlives the account
    Column("reason", Text),
    Column("since_ms", BigInteger),
    Column("until_ms", BigInteger),  # when a rule that is switched off comes on again
    Column("replaced_ms", BigInteger),  # none while it is in force
)

absences = entity(
    "absences",
    part_of("residents", "resident_id", index=True),
    required("since_ms", BigInteger),
    Column("until_ms", BigInteger),
    Column("reason", Text),
)
