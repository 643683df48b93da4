"""The health of every gateway, beacon and wearable."""

from fastapi import APIRouter

from server.api.context import Server
from server.api.fields import PathId
from server.planning import checkup

router = APIRouter(prefix="/checkup", tags=["devices"])


@router.get("")
def get_checkup(server: Server) -> checkup.Checkup:
    return checkup.checkup(server.database)


@router.get("/floors/{id}")
def check_beacon_places(id: PathId, server: Server) -> checkup.FloorCheckup:
    """Which beacons seem to have been moved, by the last half hour's signals. Up to a minute old."""
    return checkup.floor_checkup(server.database, id)
