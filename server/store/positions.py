"""Where residents have been."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from pydantic_core import from_json
from sqlalchemy import ColumnElement, Connection, Text, cast, func, select

from server.store import bulk, days, floors, rows
from server.store.rows import Record
from server.store.schema import positions, rooms


class PositionRow(NamedTuple):
    """A row of the table."""

    resident_id: int
    time_ms: int
    floor_id: int | None
    room_id: int | None
    x: float
    y: float
    radius_m: float
    model_m: float


_RECORD = bulk.BulkInsert(positions, PositionRow._fields, lambda insert: insert.on_conflict_do_nothing())


def record(db: Connection, found: Sequence[PositionRow]) -> None:
    """Store positions. One that is there already is passed over."""
    _RECORD.run(db, found)
    days.note_changes(db, ((row.resident_id, row.time_ms) for row in found))


def _during(resident_id: int, start_ms: int, end_ms: int) -> ColumnElement[bool]:
    return (positions.c.resident_id == resident_id) & rows.within(positions.c.time_ms, start_ms, end_ms)


def between(db: Connection, resident_id: int, start_ms: int, end_ms: int, limit: int) -> list[Record]:
    """Oldest first, with the room's name at the time as `room`."""
    room = floors.room_name_at(positions.c.time_ms).label("room")
    query = select(positions, room).outerjoin(rooms, rooms.c.id == positions.c.room_id)
    query = query.where(_during(resident_id, start_ms, end_ms))
    return list(db.execute(query.order_by(positions.c.time_ms).limit(limit)))


def course(db: Connection, resident_id: int, start_ms: int, end_ms: int) -> list[list[Any]]:
    """Three lists in step, in no order: `time_ms`, `room_id` (0 for none) and `model_m`.

    A list for each of thousands of positions would set the garbage collector off.
    """
    gather = func.json_group_array if db.dialect.name == "sqlite" else func.json_agg
    columns = (positions.c.time_ms, func.coalesce(positions.c.room_id, 0), positions.c.model_m)
    query = select(*(cast(gather(column), Text) for column in columns))
    query = query.where(_during(resident_id, start_ms, end_ms))
    return [from_json(gathered or "[]") for gathered in db.execute(query).one()]


def model_distance_m(db: Connection, resident_id: int, start_ms: int, end_ms: int) -> float:
    """How far the steps in the period go at step scale 1."""
    walked = _during(resident_id, start_ms + 1, end_ms + 1)  # a position has the steps that led to it
    return float(db.scalar(select(func.sum(positions.c.model_m)).where(walked)) or 0)
