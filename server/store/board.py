"""The board: one line for each resident, with their live state."""

from collections.abc import Collection
from typing import Any, NamedTuple

from sqlalchemy import BigInteger, Connection, bindparam, exists, select

from server.store import absences, bulk
from server.store.presence import wearing
from server.store.schema import presence, residents


class Standing(NamedTuple):
    """A line of the board."""

    id: int
    name: str
    simulated: bool
    has_wearable: bool
    away: bool
    reported_ms: int | None
    worn: bool | None
    battery_pct: int | None
    position: dict[str, Any] | None
    trail: list[list[float]] | None


_NOW = bindparam("now", type_=BigInteger)
_BOARD = select(
    *residents.c["id", "name", "simulated"],
    exists().where(*wearing(_NOW)),
    absences.is_away(_NOW),
    *presence.c["reported_ms", "worn", "battery_pct", "position", "trail"],
).select_from(residents.outerjoin(presence))
_EVERYONE = bulk.Gathering(_BOARD)
_SOME = bulk.Gathering(_BOARD.where(residents.c.id.in_(bindparam("ids", expanding=True))))


def lines(db: Connection, now_ms: int, resident_ids: Collection[int] | None = None) -> list[Standing]:
    """These residents, or all."""
    if resident_ids is None:
        return sorted(map(Standing._make, _EVERYONE.rows(db, now=now_ms)))
    return sorted(map(Standing._make, _SOME.rows(db, now=now_ms, ids=list(resident_ids))))
