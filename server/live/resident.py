"""A resident's live state as dashboards are sent it."""

from typing import Self

from pydantic import (
    Field,
)

from server.live.views import Position, Time, View
from server.store.board import Standing


class LiveResident(View):
    id: int
    name: str
    simulated: bool
    has_wearable: bool
    away: bool
    last_report: Time | None
    worn: bool | None
    battery_pct: int | None
    position: Position | None
    trail: list[tuple[float, float]] = Field(description="Recent [x, y] on this floor, oldest first.")

    @classmethod
    def from_board(cls, line: Standing) -> Self:
        return cls.model_validate(
            line._asdict() | {"last_report": line.reported_ms, "trail": line.trail or []}
        )
