"""Checkpoints: each wearable's saved estimators, with the last journal row that they have seen."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from sqlalchemy import Connection, Insert

from server.store import bulk, rows
from server.store.schema import checkpoints


class Checkpoint(NamedTuple):
    """A row of the table."""

    wearable_id: int
    journal_id: int
    shift_ms: int | None
    clocks: bytes
    estimators: bytes  # empty for none


def _replacing(insert: rows.Upsert) -> Insert:
    newer = {name: insert.excluded[name] for name in Checkpoint._fields[1:]}
    return insert.on_conflict_do_update(index_elements=["wearable_id"], set_=newer)


_SAVE = bulk.BulkInsert(checkpoints, Checkpoint._fields, _replacing)


def load(db: Connection, wearable_ids: Collection[int]) -> dict[int, Checkpoint]:
    """Those that there are, by wearable."""
    found = db.execute(checkpoints.select().where(checkpoints.c.wearable_id.in_(wearable_ids)))
    return {row.wearable_id: Checkpoint(*row) for row in found}


def save(db: Connection, found: Sequence[Checkpoint]) -> None:
    """Each replaces its wearable's last."""
    _SAVE.run(db, found)
