"""The history of each alert, ringing again, repeated notices, and Web Push subscriptions."""

import time
from typing import Any

import sqlalchemy as sa
from alembic import op

from migrations.altering import alter_entity

revision = "0003"
down_revision = "0002"


def _table(name: str, columns: str) -> sa.TableClause:
    return sa.table(name, *map(sa.column, columns.split()))


_ALERTS = _table(
    "alerts",
    "id kind raised_ms ended_ms acknowledged_ms acknowledged_by resolved_ms resolved_by outcome note"
    " upgraded_ms",
)
_CONTACTS = _table("contacts", "id name tier")
_NOTICES = _table(
    "notices",
    "alert_id contact_id contact_name tier purpose state attempts created_ms finished_ms error latest"
    " repeat_from_ms",
)
_EVENTS = _table("alert_events", "alert_id time_ms kind user_name contact_name outcome detail")


def upgrade() -> None:
    _add_ringing()
    _add_subscriptions()
    _allow_repeats()
    _add_history()


def _add_ringing() -> None:
    op.add_column("alerts", sa.Column("rings", sa.Integer(), nullable=False, server_default="1"))
    for name in ("rang_again_ms", "first_acknowledged_ms", "previously_acknowledged_ms", "upgraded_ms"):
        op.add_column("alerts", sa.Column(name, sa.BigInteger()))
    op.add_column("alerts", sa.Column("previously_acknowledged_by", sa.Text()))
    in_hand = (_ALERTS.c.resolved_ms.is_(None), _ALERTS.c.acknowledged_ms.is_not(None))
    op.execute(_ALERTS.update().where(*in_hand).values(upgraded_ms=time.time_ns() // 1_000_000))


def _add_subscriptions() -> None:
    with alter_entity("contacts") as contacts:
        contacts.add_column(sa.Column("removed_ms", sa.BigInteger()))
        contacts.add_column(sa.Column("push_keys", sa.JSON(none_as_null=True)))
        contacts.add_column(sa.Column("user_name", sa.Text()))
        contacts.add_column(sa.Column("credential_id", sa.Integer()))
        contacts.add_column(sa.Column("expired_ms", sa.BigInteger()))
        contacts.create_foreign_key(
            "fk_contacts_credential_id", "credentials", ["credential_id"], ["id"], ondelete="SET NULL"
        )


def _allow_repeats() -> None:
    filled: dict[str, Any] = {"contact_name": sa.Text(), "tier": sa.Integer(), "purpose": sa.Text()}
    for name, kind in filled.items():
        op.add_column("notices", sa.Column(name, kind))
    op.add_column("notices", sa.Column("ring", sa.Integer(), nullable=False, server_default="1"))
    op.add_column("notices", sa.Column("latest", sa.Boolean(), nullable=False, server_default=sa.false()))
    for name in ("repeat_from_ms", "received_ms", "answered_ms"):
        op.add_column("notices", sa.Column(name, sa.BigInteger()))

    notice, alert, its_contact = _NOTICES.c, _ALERTS.c, _CONTACTS.c.id == _NOTICES.c.contact_id
    op.execute(
        _NOTICES.update().values(
            contact_name=sa.select(_CONTACTS.c.name).where(its_contact).scalar_subquery(),
            tier=sa.select(_CONTACTS.c.tier).where(its_contact).scalar_subquery(),
            purpose=sa.case((notice.alert_id.is_(None), "test"), else_="alert"),
        )
    )
    ringing = sa.select(alert.id).where(alert.resolved_ms.is_(None), alert.acknowledged_ms.is_(None))
    told = _NOTICES.update().where(notice.state == "delivered", notice.alert_id.in_(ringing))
    op.execute(told.values(latest=sa.true(), repeat_from_ms=notice.finished_ms))

    with alter_entity("notices") as notices:
        notices.drop_constraint("uq_notices_alert_id_contact_id", type_="unique")
        for name, kind in filled.items():
            notices.alter_column(name, existing_type=kind, nullable=False)
    op.create_index("ix_notices_alert_id", "notices", ["alert_id"])
    op.create_index("ix_notices_latest", "notices", ["latest"])


def _add_history() -> None:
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

    texts = ("user_name", "contact_name", "outcome", "detail")

    def events(rank: int, kind: str, alert_id: Any, time_ms: Any, *where: Any, **given: Any) -> Any:
        return sa.select(
            alert_id.label("alert_id"),
            time_ms.label("time_ms"),
            sa.cast(sa.literal(kind), sa.Text()).label("kind"),
            *(given.get(name, sa.cast(sa.null(), sa.Text())).label(name) for name in texts),
            sa.literal_column(str(rank)).label("rank"),
        ).where(alert_id.is_not(None), time_ms.is_not(None), *where)

    a, n = _ALERTS.c, _NOTICES.c
    whom, failed = n.contact_name, (n.state != "delivered", n.attempts > 0)
    by_resolving = a.acknowledged_ms == sa.func.coalesce(a.resolved_ms, -1)
    known = sa.union_all(
        events(0, "raised", a.id, a.raised_ms),
        events(1, "notice_failed", n.alert_id, n.created_ms, *failed, contact_name=whom, detail=n.error),
        events(2, "notified", n.alert_id, n.finished_ms, n.state == "delivered", contact_name=whom),
        events(3, "ended", a.id, a.ended_ms, a.kind.not_in(("fall", "button"))),
        events(4, "acknowledged", a.id, a.acknowledged_ms, ~by_resolving, user_name=a.acknowledged_by),
        events(5, "resolved", a.id, a.resolved_ms, user_name=a.resolved_by, outcome=a.outcome, detail=a.note),
    ).subquery()  # fmt: skip
    names = ["alert_id", "time_ms", "kind", *texts]
    in_order = sa.select(*known.c[*names]).order_by(
        known.c.alert_id, known.c.rank > 0, known.c.time_ms, known.c.rank
    )
    op.execute(_EVENTS.insert().from_select(names, in_order))
