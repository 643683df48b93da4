"""What was measured of one resident: the track, and the minutes."""

from fastapi import APIRouter

from server.api.context import Server
from server.api.fields import PathId, Period
from server.api.paging import Page, Paging
from server.live.views import Position
from server.reports.minute import Minute
from server.reports.stuck_sensor import checked_minutes
from server.store import minutes, positions, rows
from server.store.schema import residents

router = APIRouter(prefix="/residents/{id}", tags=["residents"])


@router.get("/track")
def get_track(id: PathId, period: Period, paging: Paging, server: Server) -> Page[Position]:
    """Oldest first. A resident who stays in one place has a position about every 30 s."""
    start_ms = period.start_ms if paging.cursor is None else paging.cursor + 1
    with server.database.read() as db:
        rows.get(db, residents, id)
        found = positions.between(db, id, start_ms, period.end_ms, paging.limit)
    return paging.page(Position, found, lambda position: position.time_ms)


@router.get("/minutes")
def get_minutes(id: PathId, period: Period, paging: Paging, server: Server) -> Page[Minute]:
    """Every minute that begins in the period, missing ones included, oldest first."""
    start_ms = period.start_ms if paging.cursor is None else paging.cursor + 1
    end_ms = min(period.end_ms, start_ms + paging.limit * minutes.MINUTE_MS)
    with server.database.read() as db:
        rows.get(db, residents, id)
        found = checked_minutes(db, id, start_ms, end_ms)
    return paging.page(Minute, found, lambda minute: minute.start_ms)
