"""Which positions are worth storing, and the short trail that a dashboard draws."""

import math
from bisect import bisect_right
from dataclasses import dataclass, field, replace

import msgspec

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


@dataclass(slots=True)
class Track:
    """A resident's latest positions."""

    latest: Spot | None = None
    stored: Spot | None = None
    model_m: float = 0.0  # walked since `stored`, at step scale 1
    outside: float = 0.0  # these two are of the latest fix
    wheeled: bool = False
    trail_ms: list[int] = field(default_factory=list)  # the time of each of `trail_points`
    trail_points: list[tuple[float, float]] = field(default_factory=list)
    trail_json: bytes = b"[]"  # the same: each report needs it twice, and most leave it unchanged

    def add(self, fix: Fix, time_ms: int, layout: Layout, resident_id: int) -> PositionRow | None:
        """Take a fix. Returns the position if it should be stored."""
        place, room, latest, stored = fix.place, fix.room, self.latest, self.stored
        if not (
            abs(place.x) <= MAX_COORDINATE_M
            and abs(place.y) <= MAX_COORDINATE_M
            and fix.radius_m <= MAX_COORDINATE_M
        ):
            return None
        if latest and time_ms <= latest.time_ms:  # a refinement of the clock must not reorder the track
            time_ms = latest.time_ms + 1
        floor, x, y, radius_m = (
            place.floor,
            round(place.x * 100) / 100,
            round(place.y * 100) / 100,
            round(fix.radius_m * 100) / 100,
        )
        room_id = layout.room_ids.get((floor, room))
        spot = self.latest = Spot(
            time_ms, floor, room_id, room, x, y, radius_m, layout.floor_names.get(floor)
        )
        self.outside, self.wheeled = fix.outside, fix.wheeled
        self._extend_trail(spot, leapt=latest is not None and spot.distance_m(latest) > TRAIL_BREAK_M)
        if (
            stored
            and time_ms - stored.time_ms < STORE_AFTER_MS
            and spot.distance_m(stored) < STORE_AFTER_M
            and (stored.room_id, stored.room) == (room_id, room)
        ):
            return None
        row = PositionRow(resident_id, time_ms, floor, room_id, x, y, radius_m, round(self.model_m, 3))
        self.stored, self.model_m = spot, 0.0
        return row

    def shifted(self, step_ms: int) -> "Track":
        """The same after a step of the server's clock. The trail starts anew."""
        latest = self.latest and replace(self.latest, time_ms=self.latest.time_ms + step_ms)
        return Track(latest, None, self.model_m, self.outside, self.wheeled)

    def _extend_trail(self, spot: Spot, *, leapt: bool) -> None:
        times, points = self.trail_ms, self.trail_points
        if gone := len(times) if leapt else bisect_right(times, spot.time_ms - TRAIL_MS):
            del times[:gone], points[:gone]
        if not points or math.dist(points[-1], (spot.x, spot.y)) >= TRAIL_SPACING_M:
            times.append(spot.time_ms)
            points.append((spot.x, spot.y))
            del times[:-TRAIL_POINTS], points[:-TRAIL_POINTS]
        elif not gone:
            return
        self.trail_json = msgspec.json.encode(points)
