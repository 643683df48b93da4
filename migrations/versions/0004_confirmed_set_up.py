"""Rooms that outlast their names; who switched a rule off; assignments that a restore has brought back."""

import sqlalchemy as sa
from alembic import op

from migrations.altering import alter_entity

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.add_column("assignments", sa.Column("restored_ms", sa.BigInteger()))
    op.add_column("residents", sa.Column("lost_bedroom_id", sa.Integer()))
    op.add_column("floors", sa.Column("plan_version", sa.Integer(), nullable=False, server_default="0"))
    for name in ("chosen_by", "reason"):
        op.add_column("rule_settings", sa.Column(name, sa.Text()))
    for name in ("since_ms", "until_ms", "replaced_ms"):
        op.add_column("rule_settings", sa.Column(name, sa.BigInteger()))

    with alter_entity("rooms") as rooms:
        rooms.drop_constraint("uq_rooms_floor_id_name", type_="unique")
    on_plan = sa.text("on_plan")
    op.create_index(
        "ix_rooms_on_plan",
        "rooms",
        ["floor_id", "name"],
        unique=True,
        sqlite_where=on_plan,
        postgresql_where=on_plan,
    )
    op.create_table(
        "former_room_names",
        sa.Column("id", sa.Integer(), nullable=False),
        sa.Column("room_id", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("until_ms", sa.BigInteger(), nullable=False),
        sa.ForeignKeyConstraint(
            ["room_id"], ["rooms.id"], name="fk_former_room_names_room_id", ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name="pk_former_room_names"),
        sqlite_autoincrement=True,
    )
    op.create_index("ix_former_room_names_room_id", "former_room_names", ["room_id"])
