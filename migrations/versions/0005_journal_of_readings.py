"""A journal of readings, with cursors; phones that are no gateways; the set-up's version."""

from typing import Any

import msgspec
import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"

PARTITIONS = 32  # a device's was one of 256, so that one's remainder is the new one
PAGE_ROWS = 5_000
RSSI_AT, PACKET_AT = 10, 11  # in a beacon's envelope


def _column(name: str, kind: Any) -> sa.Column[Any]:
    return sa.Column(name, kind, nullable=False, autoincrement=False)


def _existing(name: str) -> sa.Table:
    return sa.Table(name, sa.MetaData(), autoload_with=op.get_bind(), resolve_fks=False)


def _moved_aside(name: str) -> sa.Table:
    """The table under another name, so that its successor can be made."""
    op.rename_table(name, f"old_{name}")
    if op.get_bind().dialect.name == "postgresql":
        op.rename_table(f"pk_{name}", f"pk_old_{name}")
    return _existing(f"old_{name}")


def upgrade() -> None:
    _move_journal()
    _move_checkpoints()
    _separate_phones()
    versions = op.create_table(
        "setup_version",
        _column("id", sa.Integer),
        _column("version", sa.BigInteger),
        sa.PrimaryKeyConstraint("id", name="pk_setup_version"),
    )
    op.bulk_insert(versions, [{"id": 1, "version": 0}])


def _move_journal() -> None:
    """Each packet becomes a row of one reading, under the id that checkpoints know it by."""
    db, old, states = op.get_bind(), _moved_aside("journal"), _existing("wearer_states")
    journal = op.create_table(
        "journal",
        _column("id", sa.BigInteger().with_variant(sa.Integer, "sqlite")),
        _column("partition", sa.Integer),
        _column("count", sa.Integer),
        _column("accepted_ms", sa.BigInteger),
        _column("readings", sa.LargeBinary),
        sa.PrimaryKeyConstraint("id", name="pk_journal"),
    )
    set_aside = op.create_table(
        "set_aside",
        _column("address", sa.String(16)),
        _column("beacon", sa.String(16)),
        _column("payload", sa.LargeBinary),
        _column("received_ms", sa.BigInteger),
        _column("error", sa.Text),
        sa.PrimaryKeyConstraint("address", "beacon", "payload", name="pk_set_aside"),
    )
    last_id, first_waiting, failed = 0, dict[int, int](), {}
    while page := db.execute(old.select().where(old.c.id > last_id).order_by("id").limit(PAGE_ROWS)).all():
        rows = []
        for row in page:
            last_id, partition = row.id, row.lane % PARTITIONS
            packet = row.payload[PACKET_AT:] if row.via else row.payload
            rssi_dbm = -sum(row.payload[RSSI_AT:PACKET_AT]) if row.via else 0
            source = ("gateway", row.gateway_id) if row.gateway_id > 0 else ("phone", -row.gateway_id)
            times = (row.received_ms, bool(row.confirmed), row.accepted_ms)
            encoded = msgspec.msgpack.encode(
                [(source, row.address, row.via or None, rssi_dbm or None, *times, packet)]
            )
            rows.append((row.id, partition, 1, row.accepted_ms, encoded))
            if row.priority is not None:
                first_waiting.setdefault(partition, row.id)
            if row.error is not None:
                failed[row.address, row.via, packet] = (row.received_ms, row.error)
        op.bulk_insert(journal, [dict(zip(journal.c.keys(), row, strict=True)) for row in rows])
    op.bulk_insert(
        set_aside, [dict(zip(set_aside.c.keys(), key + rest, strict=True)) for key, rest in failed.items()]
    )
    op.create_index("ix_journal_partition_id", "journal", ["partition", "id"])

    partitions = op.create_table(
        "partitions",
        _column("partition", sa.Integer),
        _column("generation", sa.BigInteger),
        _column("journal_id", sa.BigInteger),
        sa.PrimaryKeyConstraint("partition", name="pk_partitions"),
    )
    # An alarm that had overtaken waiting packets is behind its cursor again, where it changes nothing.
    last_id = max(last_id, db.scalar(sa.select(sa.func.max(states.c.journal_id))) or 0)
    cursors = (first_waiting.get(partition, last_id + 1) - 1 for partition in range(PARTITIONS))
    op.bulk_insert(
        partitions, [{"partition": n, "generation": 0, "journal_id": at} for n, at in enumerate(cursors)]
    )
    op.drop_table("lanes")
    op.drop_table(old.name)


def _move_checkpoints() -> None:
    checkpoints = op.create_table(
        "checkpoints",
        _column("wearable_id", sa.Integer),
        _column("journal_id", sa.BigInteger),
        sa.Column("shift_ms", sa.BigInteger()),
        _column("clocks", sa.LargeBinary),
        _column("estimators", sa.LargeBinary),
        sa.ForeignKeyConstraint(
            ["wearable_id"], ["devices.id"], name="fk_checkpoints_wearable_id", ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("wearable_id", name="pk_checkpoints"),
    )
    names = checkpoints.c.keys()
    op.execute(checkpoints.insert().from_select(names, sa.select(*_existing("wearer_states").c[*names])))
    op.drop_table("wearer_states")


def _separate_phones() -> None:
    """A phone's token was held by a gateway whose id was minus its wearable's."""
    op.add_column("phones", sa.Column("digest", sa.String(64)))
    op.add_column("phones", sa.Column("last_heard_ms", sa.BigInteger()))
    op.create_index("ix_phones_digest", "phones", ["digest"], unique=True)
    phones, gateways, devices = map(_existing, ("phones", "gateways", "devices"))
    its_own = gateways.c.id == -phones.c.wearable_id
    moved = {name: sa.select(gateways.c[name]).where(its_own) for name in ("digest", "last_heard_ms")}
    op.execute(phones.update().values({name: query.scalar_subquery() for name, query in moved.items()}))
    op.execute(devices.update().where(devices.c.gateway_id < 0).values(gateway_id=None))

    old = _moved_aside("faults")
    faults = op.create_table(
        "faults",
        _column("source_kind", sa.Text),
        _column("source_id", sa.Integer),
        _column("kind", sa.Text),
        _column("count", sa.BigInteger),
        _column("last_ms", sa.BigInteger),
        sa.Column("example", sa.Text()),
        sa.PrimaryKeyConstraint("source_kind", "source_id", "kind", name="pk_faults"),
    )
    source = (sa.case((old.c.gateway_id < 0, "phone"), else_="gateway"), sa.func.abs(old.c.gateway_id))
    counted = sa.select(*source, *old.c["kind", "count", "last_ms", "example"])
    op.execute(faults.insert().from_select(faults.c.keys(), counted))
    op.drop_table(old.name)
    op.execute(gateways.delete().where(gateways.c.id < 0))
