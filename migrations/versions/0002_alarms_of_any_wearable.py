"""Alarms and alerts of wearables that no resident has; gateways' warnings; steps of the clock."""

import sqlalchemy as sa
from alembic import op

from migrations.altering import alter_entity

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    with alter_entity("alarms") as alarms:
        alarms.alter_column("resident_id", existing_type=sa.Integer(), nullable=True)
        alarms.add_column(sa.Column("boot", sa.Integer()))
    with alter_entity("alerts") as alerts:
        alerts.add_column(sa.Column("wearable_id", sa.Integer()))
        alerts.create_foreign_key(
            "fk_alerts_wearable_id", "devices", ["wearable_id"], ["id"], ondelete="CASCADE"
        )
    op.add_column("coordinators", sa.Column("warnings", sa.JSON(none_as_null=True)))
    op.add_column("wearer_states", sa.Column("shift_ms", sa.BigInteger()))
