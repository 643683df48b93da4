"""What a floor's beacons can be expected to give, and where more should go."""

from typing import Annotated

from fastapi import APIRouter, Query

from server.api.context import Server
from server.api.fields import PathId
from server.planning import cache, placement
from server.planning.coverage import FloorCoverage, coverage

router = APIRouter(prefix="/floors/{id}", tags=["installing"])


@router.get("/coverage")
def get_coverage(id: PathId, server: Server) -> FloorCoverage | None:
    """Of the beacons on this floor, with its survey. Null if it has no beacon."""
    return coverage(cache.layout(server.database, id).site, id)


@router.get("/suggested-beacons")
def suggest_beacons(
    id: PathId,
    server: Server,
    count: Annotated[int, Query(ge=1, le=placement.MAX_BEACONS, description="How many places to suggest.")],
    keep: Annotated[bool, Query(description="Add to the beacons that are there, or start afresh.")] = False,
    ceilings: Annotated[bool, Query(description="Anywhere in a room, or only along the walls.")] = False,
) -> placement.Suggestion:
    """Nothing is changed. It takes a few seconds."""
    site = cache.layout(server.database, id).site
    return placement.suggestion(site, id, count, keep=keep, ceilings=ceilings)
