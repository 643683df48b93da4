"""The newest that is known of each resident."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypedDict

from sqlalchemy import ColumnElement, Connection, Insert, Text, cast, exists, func, or_, select

from server.store import bulk, rows, schema
from server.store.rows import Moment, Record
from server.store.schema import devices, presence, residents


@dataclass(frozen=True)
class Spot:
    time_ms: int
    floor_id: int | None
    room_id: int | None
    room: str | None
    x: float
    y: float
    radius_m: float
    floor: str | None = None  # its name

    def distance_m(self, other: "Spot") -> float:
        return math.hypot(self.x - other.x, self.y - other.y) if self.floor_id == other.floor_id else math.inf


class PresenceRow(TypedDict):
    """The last three are JSON."""

    resident_id: int
    reported_ms: int
    worn: bool
    battery_pct: int | None
    position: str | None
    trail: str
    situation: str


def _if_newer(insert: rows.Upsert) -> Insert:
    newer = {column.name: insert.excluded[column.name] for column in presence.c if not column.primary_key}
    is_newer = insert.excluded.reported_ms >= presence.c.reported_ms
    return insert.on_conflict_do_update(index_elements=["resident_id"], set_=newer, where=is_newer)


_RECORD = bulk.BulkInsert(presence, _if_newer)


def record(db: Connection, found: Sequence[PresenceRow]) -> None:
    """An older report never replaces a newer one."""
    _RECORD.run(db, found)


def wearing(now_ms: Moment) -> list[ColumnElement[bool]]:
    """The conditions that join a resident to the assignment of that moment."""
    periods = schema.assignments
    return [
        periods.c.resident_id == residents.c.id,
        periods.c.since_ms <= now_ms,
        or_(periods.c.until_ms.is_(None), periods.c.until_ms > now_ms),
    ]


def unheard(db: Connection, now_ms: int, since_ms: int) -> list[Record]:
    """The residents with a wearable who have sent nothing since then. Each `situation` is JSON."""
    periods = schema.assignments
    query = select(
        residents.c.id,
        periods.c.since_ms.label("given_ms"),
        *devices.c["address", "gateway_id"],
        presence.c.reported_ms,
        cast(presence.c.situation, Text),
    ).select_from(
        residents.outerjoin(presence).join(periods, periods.c.resident_id == residents.c.id).join(devices)
    )
    return list(
        db.execute(query.where(*wearing(now_ms), func.coalesce(presence.c.reported_ms, 0) < since_ms))
    )


def has_no_wearable(now_ms: Moment) -> ColumnElement[bool]:
    """Of a resident."""
    return ~exists().where(*wearing(now_ms))
