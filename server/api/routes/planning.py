"""What a floor's beacons can be expected to give, and where more should go."""

from typing import Annotated, Self

import numpy as np
from fastapi import APIRouter, Query
from pydantic import Field

from estimators.position import Place, Site
from server.api.context import Components, Server
from server.api.fields import PathId
from server.live.views import View
from server.planning import cache, coverage, placement
from server.store import floors, rows, schema

router = APIRouter(prefix="/floors/{id}", tags=["installing"])


class Cell(View):
    x: float
    y: float
    signal_dbm: int = Field(description="Of the loudest beacon.")
    beacons: int = Field(description=f"How many are at {coverage.RELIABLE_DBM:.0f} dBm or louder.")
    error_m: float


class FloorCoverage(View):
    """Expected by the radio model, not measured. Errors are for someone at rest, from signals alone."""

    cell_m: float
    cells: list[Cell]
    covered_pct: float = Field(description="Of the floor, where a beacon is heard reliably.")
    error_m: float
    right_room_pct: float

    @classmethod
    def of(cls, found: coverage.Coverage) -> Self:
        columns = (*found.ground.points.T, found.signal_dbm.round(), found.beacons, found.error_m)
        cells = np.column_stack(columns).round(2).tolist()
        return cls(
            cell_m=found.ground.cell_m,
            cells=[Cell.model_validate(dict(zip(Cell.model_fields, cell, strict=True))) for cell in cells],
            covered_pct=round(100 * float(np.mean(found.beacons > 0)), 1),
            error_m=round(float(found.error_m.mean()), 2),
            right_room_pct=round(100 * float(found.right_room.mean()), 1),
        )


class PlanSpot(View):
    x: float
    y: float
    room: str | None


class Suggestion(View):
    places: list[PlanSpot]
    coverage: FloorCoverage | None = Field(description="With them, and without a survey.")


def layout_with(server: Components, floor_id: int) -> floors.Layout:
    """Raises NotFoundError if it has no such floor."""
    with server.database.read() as db:
        rows.get(db, schema.floors, floor_id)
    return cache.layout(server.database)


def spot_at(site: Site, floor_id: int, x: float, y: float) -> PlanSpot:
    return PlanSpot(x=x, y=y, room=site.room_at(Place(floor_id, x, y)))


@router.get("/coverage")
def get_coverage(id: PathId, server: Server) -> FloorCoverage | None:
    """Of the beacons on this floor, with its survey. Null if it has no beacon."""
    found = coverage.coverage(layout_with(server, id).site, id)
    return FloorCoverage.of(found) if found else None


@router.get("/suggested-beacons")
def suggest_beacons(
    id: PathId,
    server: Server,
    count: Annotated[int, Query(ge=1, le=placement.MAX_BEACONS, description="How many places to suggest.")],
    keep: Annotated[bool, Query(description="Add to the beacons that are there, or start afresh.")] = False,
    ceilings: Annotated[bool, Query(description="Anywhere in a room, or only along the walls.")] = False,
) -> Suggestion:
    """Nothing is changed. It takes a few seconds."""
    site = layout_with(server, id).site
    kept = np.reshape([(b.x, b.y) for b in site.beacons.values() if keep and b.floor == id], (-1, 2))
    places = placement.suggest(site, id, count, kept, ceilings=ceilings)
    found = coverage.coverage(site, id, np.vstack((places, kept)))
    return Suggestion(
        places=[spot_at(site, id, x, y) for x, y in places.tolist()],
        coverage=FloorCoverage.of(found) if found else None,
    )
