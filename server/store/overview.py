"""The overview: one row for each resident, with their live state."""

from collections.abc import Collection, Sequence
from operator import itemgetter
from typing import Any, NamedTuple

from sqlalchemy import BigInteger, Connection, bindparam, exists, select

from server.store import absences, bulk, rule_settings
from server.store.coverage_gaps import CoverageGaps, Limit
from server.store.presence import wearing
from server.store.schema import assignments, presence, residents


class OverviewRow(NamedTuple):
    """One resident's set-up and live state."""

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
    unconfirmed: bool = False  # a restore brought their wearable back, and nobody has confirmed it
    limits: Sequence[Limit] = ()
    lost_rooms: Sequence[str] = ()


_NOW = bindparam("now", type_=BigInteger)
_OVERVIEW = select(
    *residents.c["id", "name", "simulated"],
    exists().where(*wearing(_NOW)),
    absences.is_away(_NOW),
    *presence.c["reported_ms", "worn", "battery_pct", "position", "trail"],
    exists().where(*wearing(_NOW), assignments.c.restored_ms.is_not(None)),
    residents.c.lost_bedroom_id,
).select_from(residents.outerjoin(presence))
_EVERYONE = bulk.JsonQuery(_OVERVIEW)
_SOME = bulk.JsonQuery(_OVERVIEW.where(residents.c.id.in_(bindparam("ids", expanding=True))))


def load(db: Connection, now_ms: int, resident_ids: Collection[int] | None = None) -> list[OverviewRow]:
    """These residents, or all."""
    if resident_ids is None:
        found = _EVERYONE.rows(db, now=now_ms)
    else:
        found = _SOME.rows(db, now=now_ms, ids=list(resident_ids))
    gaps = CoverageGaps(db, rule_settings.in_force(db, resident_ids), now_ms)
    return [
        OverviewRow._make([*row[:-1], gaps.limits(row[0]), gaps.lost_rooms(row[0], row[-1])])
        for row in sorted(found, key=itemgetter(0))
    ]
