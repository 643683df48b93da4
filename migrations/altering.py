"""Altering a table on both databases. Released migrations use this, so what it does must not change."""

from collections.abc import Iterator
from contextlib import contextmanager

import sqlalchemy as sa
from alembic import op
from alembic.operations import BatchOperations

_SEQUENCE = sa.table("sqlite_sequence", sa.column("name"), sa.column("seq"))


@contextmanager
def alter_entity(name: str) -> Iterator[BatchOperations]:
    """For a table whose ids are never reused. SQLite alters it by copying, which forgets its next id."""
    db, its_own = op.get_bind(), _SEQUENCE.c.name == name
    last_id = db.scalar(sa.select(_SEQUENCE.c.seq).where(its_own)) if db.dialect.name == "sqlite" else None
    with op.batch_alter_table(name, table_kwargs={"sqlite_autoincrement": True}) as table:
        yield table
    if last_id:
        db.execute(_SEQUENCE.delete().where(its_own))
        db.execute(_SEQUENCE.insert().values(name=name, seq=last_id))
