"""An alert's position in words for a report, as the dashboard words it."""

import datetime as dt
import math
from dataclasses import dataclass
from typing import Self

from sqlalchemy import Connection, select

from server.alerts.rule import duration_text
from server.live.thresholds import STALE_AFTER_MS
from server.live.views import Position
from server.store.schema import floors, rooms

UNKNOWN_PLACE = "Place not known"


@dataclass(frozen=True)
class Building:
    """What is needed of the floors to put a position into words."""

    floor_names: dict[int, str]
    floors_with_rooms: set[int]

    @classmethod
    def load(cls, db: Connection) -> Self:
        drawn = select(rooms.c.floor_id).where(rooms.c.on_plan).distinct()
        return cls(dict(db.execute(select(floors.c.id, floors.c.name)).all()), set(db.scalars(drawn)))

    def place(self, position: Position, moment: dt.datetime) -> str:
        """The room, the floor if there are several, the doubt, and how long from `moment` it was seen."""
        if position.floor_id is None:
            return UNKNOWN_PLACE
        room = position.room or ("Outside" if position.floor_id in self.floors_with_rooms else "On the plan")
        if position.uncertain:
            room = f"Near {room}" if position.room else f"{room}, perhaps"
        floor = len(self.floor_names) > 1 and (position.floor or self.floor_names.get(position.floor_id))
        doubts = [f"within {math.ceil(position.radius_m)} m"] * position.uncertain
        if abs(apart_s := (position.time - moment).total_seconds()) > STALE_AFTER_MS / 1000:
            doubts.append(
                f"seen {duration_text(int(abs(apart_s)) // 60 * 60)} {'later' if apart_s > 0 else 'earlier'}"
            )
        return (f"{room}, {floor}" if floor else room) + (f" ({', '.join(doubts)})" if doubts else "")
