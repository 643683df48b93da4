"""The history of each alert."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.create_table(
        "alert_events",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("alert_id", sa.Integer(), nullable=False),
        sa.Column("time_ms", sa.BigInteger(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("user_name", sa.Text()),
        sa.Column("contact_name", sa.Text()),
        sa.Column("outcome", sa.Text()),
        sa.Column("detail", sa.Text()),
        sa.ForeignKeyConstraint(
            ["alert_id"], ["alerts.id"], name="fk_alert_events_alert_id", ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name="pk_alert_events"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_alert_events_alert_id", "alert_events", ["alert_id"])
    op.add_column("alerts", sa.Column("rings", sa.Integer(), nullable=False, server_default="1"))
    for name in ("rang_again_ms", "first_acknowledged_ms", "previously_acknowledged_ms", "upgraded_ms"):
        op.add_column("alerts", sa.Column(name, sa.BigInteger()))
    op.add_column("alerts", sa.Column("previously_acknowledged_by", sa.Text()))
