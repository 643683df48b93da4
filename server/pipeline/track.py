"""Which positions are worth storing, and the short trail that a dashboard draws."""

from dataclasses import dataclass, field

from estimators.floor import MAX_COORDINATE_M
from estimators.position import Fix
from server.store.floors import Layout
from server.store.positions import PositionRow
from server.store.presence import Spot

# A position is stored after a move of less than a short step, or when this long has passed.
STORE_AFTER_M = 0.25
STORE_AFTER_MS = 30_000
TRAIL_POINTS = 12
TRAIL_SPACING_M = 0.7
TRAIL_BREAK_M = 3.0  # a longer leap is a correction, and nobody walked that line
TRAIL_MS = 30_000


@dataclass
class Track:
    latest: Spot | None = None
    stored: Spot | None = None
    model_m: float = 0.0  # walked since `stored`, at step scale 1
    trail: list[Spot] = field(default_factory=list)
    outside: float = 0.0  # these two are of the latest fix
    wheeled: bool = False

    def add(self, fix: Fix, time_ms: int, layout: Layout, resident_id: int) -> PositionRow | None:
        """Returns the position if it should be stored."""
        place, room, stored = fix.place, fix.room, self.stored
        if not all(abs(size) <= MAX_COORDINATE_M for size in (place.x, place.y, fix.radius_m)):
            return None
        if self.latest:  # a refinement of the clock must not put the track out of order
            time_ms = max(time_ms, self.latest.time_ms + 1)
        room_id = layout.room_ids.get((place.floor, room))
        point = Spot(
            time_ms,
            place.floor,
            room_id,
            room,
            round(place.x, 2),
            round(place.y, 2),
            round(fix.radius_m, 2),
            layout.floor_names.get(place.floor),
        )
        if self.latest and point.distance_m(self.latest) > TRAIL_BREAK_M:
            self.trail = []
        self.latest, self.outside, self.wheeled = point, fix.outside, fix.wheeled

        self.trail = [p for p in self.trail if p.time_ms > time_ms - TRAIL_MS]
        if not self.trail or point.distance_m(self.trail[-1]) >= TRAIL_SPACING_M:
            self.trail = [*self.trail[1 - TRAIL_POINTS :], point]

        stayed = (
            stored
            and (stored.room_id, stored.room) == (room_id, room)
            and point.distance_m(stored) < STORE_AFTER_M
        )
        if stored and stayed and time_ms - stored.time_ms < STORE_AFTER_MS:
            return None
        row = PositionRow(
            resident_id,
            time_ms,
            point.floor_id,
            room_id,
            point.x,
            point.y,
            point.radius_m,
            round(self.model_m, 3),
        )
        self.stored, self.model_m = point, 0.0
        return row
