"""What the dashboard shows, worked out from what the server sends it."""

import math
from dataclasses import dataclass

from sqlalchemy import Connection

from server.monitoring.health import read_findings
from server.store import alerts, overview
from server.store.overview import OverviewRow
from server.store.presence import SURE_RADIUS_M
from server.store.rows import Record

STALE_AFTER_MS = 60_000  # as on the page


@dataclass(frozen=True)
class Screen:
    """The dashboard at one moment."""

    now_ms: int
    banner: bool  # that says that it cannot know: not live, or a gateway down or catching up
    rows: dict[int, OverviewRow]
    alerts: list[Record]

    def says_no_signal(self, resident_id: int) -> bool:
        row = self.rows.get(resident_id)
        return row is None or self.now_ms - (row.reported_ms or 0) >= STALE_AFTER_MS

    def current_position(self, resident_id: int) -> dict[str, float] | None:
        """The position that the row gives as where they are now."""
        row = self.rows.get(resident_id)
        position = row.position if row and row.worn else None
        return position if position and self.now_ms - position["time_ms"] < STALE_AFTER_MS else None

    def sure_position(self, resident_id: int) -> dict[str, float] | None:
        position = self.current_position(resident_id)
        return position if position and position["radius_m"] <= SURE_RADIUS_M else None

    def shows_doubt(self, resident_id: int, truth: tuple[float, float]) -> bool:
        position = self.current_position(resident_id)
        if position is None or position["radius_m"] <= SURE_RADIUS_M:
            return False
        return math.dist(truth, (position["x"], position["y"])) <= position["radius_m"]


def look(db: Connection, now_ms: int) -> Screen:
    """What the dashboard would show now."""
    found = read_findings(db, now_ms)
    rows = {row.id: row for row in overview.load(db, now_ms)}
    return Screen(now_ms, bool(found.down or found.behind), rows, alerts.open_now(db))


NOT_LIVE = Screen(0, True, {}, [])
