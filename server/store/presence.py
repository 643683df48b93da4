"""The newest that is known of each resident."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import msgspec
from sqlalchemy import ColumnElement, Connection, Insert, Text, cast, exists, func, or_, select

from server.store import bulk, rows, schema
from server.store.rows import Moment, Record
from server.store.schema import devices, presence, residents

# A larger circle reaches well into the rooms next door, so its room is only a guess.
SURE_RADIUS_M = 4.0


@dataclass(slots=True)
class Spot:
    """A position with its time, room and radius. It is shared, so never changed; `frozen` would be slow."""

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


class Presence(NamedTuple):
    """A row of the table."""

    resident_id: int
    reported_ms: int
    worn: bool
    battery_pct: int | None
    position: Spot | None
    trail: bytes  # JSON
    situation: object  # a dataclass


def _if_newer(insert: rows.Upsert) -> Insert:
    newer = {column.name: insert.excluded[column.name] for column in presence.c if not column.primary_key}
    is_newer = insert.excluded.reported_ms >= presence.c.reported_ms
    return insert.on_conflict_do_update(index_elements=["resident_id"], set_=newer, where=is_newer)


_JSON = msgspec.json.Encoder()
_RECORD = bulk.BulkInsert(presence, Presence._fields, _if_newer)


def record(db: Connection, found: Sequence[Presence]) -> None:
    """Store them. An older report never replaces a newer one."""
    encode = _JSON.encode
    encoded = [
        (
            *each[:4],
            each.position and encode(each.position).decode(),
            each.trail.decode(),
            encode(each.situation).decode(),
        )
        for each in found
    ]
    _RECORD.run(db, encoded)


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
        *devices.c["address", "gateway_id", "last_heard_ms"],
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
