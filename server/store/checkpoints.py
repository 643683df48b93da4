"""Checkpoints: each wearable's saved estimators, with the last journal row that they have seen."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from sqlalchemy import Connection

from server.store import bulk, rows
from server.store.schema import checkpoints


class Checkpoint(NamedTuple):
    """A row of the table."""

    wearable_id: int
    journal_id: int
    shift_ms: int | None
    clocks: bytes
    estimators: bytes  # empty for none


_SAVE = bulk.BulkInsert(
    checkpoints, Checkpoint._fields, rows.replacing("wearable_id", Checkpoint._fields[1:])
)


def load(db: Connection, wearable_ids: Collection[int]) -> dict[int, Checkpoint]:
    """Those that there are, by wearable."""
    found = db.execute(checkpoints.select().where(checkpoints.c.wearable_id.in_(wearable_ids)))
    return {row.wearable_id: Checkpoint(*row) for row in found}


def save(db: Connection, found: Sequence[Checkpoint]) -> None:
    """Each replaces its wearable's last."""
    _SAVE.run(db, found)
