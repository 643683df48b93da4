"""Residents' live states as JSON, made from the pipeline's memory without reading them back."""

from collections.abc import Sequence
from typing import Any

import msgspec
from sqlalchemy import Connection

from server.live.resident import LiveResident
from server.live.views import as_time
from server.store import overview
from server.store.presence import SURE_RADIUS_M, Presence, Spot

Encoded = dict[int, msgspec.Raw]  # by resident: a `LiveResident` as JSON

_JSON = msgspec.json.Encoder()


class ResidentCache:
    """Keeps the fields that only the set-up changes. Make a new one when that has changed."""

    def __init__(self) -> None:
        self._known: dict[int, tuple[int, dict[str, Any]]] = {}  # the newest report's time, and all fields

    def encode(self, db: Connection, changed: Sequence[Presence], now_ms: int) -> Encoded:
        """Call after they were written: a resident who is not known yet is read from the database."""
        newest = {each.resident_id: each for each in sorted(changed, key=lambda each: each.reported_ms)}
        unknown = [
            key
            for key, each in newest.items()
            if key not in self._known or each.reported_ms < self._known[key][0]
        ]
        for row in overview.load(db, now_ms, unknown) if unknown else ():
            self._known[row.id] = row.reported_ms or 0, LiveResident.from_row(row).model_dump(mode="json")
        encoded = {}
        for key, report in newest.items():
            reported_ms, fields = self._known[key]
            if report.reported_ms >= reported_ms:  # as in the table, an older report replaces no newer one
                fields |= _fields_of(report)
                self._known[key] = report.reported_ms, fields
            encoded[key] = msgspec.Raw(_JSON.encode(fields))
        return encoded


def _fields_of(report: Presence) -> dict[str, Any]:
    return {
        "last_report": as_time(report.reported_ms),
        "worn": report.worn,
        "battery_pct": report.battery_pct,
        "position": report.position and _position(report.position),
        "trail": msgspec.Raw(report.trail),
    }


def _position(spot: Spot) -> dict[str, Any]:
    return {
        "time": as_time(spot.time_ms),
        "floor_id": spot.floor_id,
        "floor": spot.floor,
        "room_id": spot.room_id,
        "room": spot.room,
        "x": spot.x,
        "y": spot.y,
        "radius_m": spot.radius_m,
        "uncertain": spot.radius_m > SURE_RADIUS_M,
    }
