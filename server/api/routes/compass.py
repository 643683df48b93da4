"""A guided calibration of a wearable's compass."""

from typing import Annotated

from fastapi import APIRouter, Path
from pydantic import Field

from server.api.context import Server
from server.api.fields import Input, PathId
from server.planning import compass, compass_run
from server.store import devices, installation

router = APIRouter(prefix="/wearables/{id}/compass", tags=["installing"])


class NewCompassRun(Input):
    first_deg: float | None = Field(
        None, ge=-360, le=360, description="For a walk: its first leg, clockwise from magnetic north."
    )


@router.get("")
def get_compass(id: PathId, server: Server) -> compass_run.CompassState:
    return server.read(compass_run.state, id)


@router.put("", status_code=204)
def begin_compass_run(id: PathId, new: NewCompassRun, server: Server) -> None:
    """In place of any earlier one. It is forgotten after an hour."""
    compass_run.begin(server.database, id, new.first_deg)


@router.put("/legs/{number}", status_code=204)
def begin_compass_leg(
    id: PathId, number: Annotated[int, Path(ge=1, le=len(compass.LEGS_DEG))], server: Server
) -> None:
    """The wearer sets off along this leg now. A leg may be walked again."""
    server.write(compass_run.begin_leg, id, number)


@router.post("/finish", status_code=204)
def finish_compass_tumble(id: PathId, server: Server) -> None:
    """A tumble also ends by itself, after three minutes."""
    server.write(compass_run.finish_tumble, id)


@router.post("/apply", status_code=204)
def apply_compass_run(id: PathId, server: Server) -> None:
    """Stores the fit in the wearable's `calibration`, whose other parts stay."""
    compass_run.apply(server.database, id)


@router.delete("", status_code=204)
def discard_compass_run(id: PathId, server: Server) -> None:
    """The wearable keeps the calibration that it has."""
    with server.database.write() as db:
        devices.get(db, "wearable", id)
        installation.remove_compass_run(db, id)
