"""A guided calibration of a wearable's compass. It is kept on the server until it is applied or discarded."""

from contextlib import suppress
from dataclasses import asdict
from typing import Annotated, Literal

from fastapi import APIRouter, HTTPException, Path
from pydantic import Field
from sqlalchemy import Connection

from estimators.calibration import Calibration
from estimators.calibration.errors import CalibrationError
from server.api.context import Server
from server.api.fields import Input, PathId
from server.live.views import View
from server.planning import compass
from server.store import devices, installation
from server.store.database import now_ms
from server.store.rows import ConflictError, NotFoundError, Record

router = APIRouter(prefix="/wearables/{id}/compass", tags=["installing"])


class NewCompassRun(Input):
    first_deg: float | None = Field(
        None, ge=-360, le=360, description="For a walk: its first leg, clockwise from magnetic north."
    )


class CompassLeg(View):
    heading_deg: float = Field(description="Clockwise from magnetic north.")
    state: Literal["to_do", "walking", "done", "unheard", "crooked"]
    progress: float


class CompassFit(View):
    calibration: Calibration
    unit: Literal["°", "µT"] = Field(description="Of the heading's error, or the spread of the field.")
    before: float
    after: float = Field(description="On the readings that were fitted.")
    level_only: bool = Field(description="It holds only while the wearable stays the same way up.")


class CompassRun(View):
    method: compass.Method
    legs: list[CompassLeg] = Field(default=[], description="Of a walk.")
    samples: int | None = Field(default=None, description="Of a tumble.")
    sides: int | None = Field(default=None, description="How many of the six have faced up.")
    enough: bool = Field(default=False, description="The tumble could be finished now.")
    fit: CompassFit | None = None
    refusal: str | None = Field(
        default=None, description="Why the finished run gives no fit, and what to do."
    )


class CompassState(View):
    method: compass.Method | None = Field(description="What suits the packets that it has sent lately.")
    obstacle: str | None = Field(description="Why nothing does.")
    calibrated: bool
    run: CompassRun | None


def _stored_run(db: Connection, wearable_id: int) -> Record:
    return installation.compass_run(db, wearable_id, now_ms() - compass.KEEP_MS)


def _tumble(db: Connection, address: str, run: Record) -> CompassRun:
    magnetic, acceleration = compass.tumble_samples(db, address, run.started_ms, run.ended_ms or now_ms())
    shown = CompassRun(method="tumble", samples=len(magnetic), sides=compass.sides_up(acceleration))
    ended = run.ended_ms or now_ms() > run.started_ms + compass.TUMBLE_MS
    try:
        fit = CompassFit.model_validate(compass.fit_tumble(magnetic, acceleration))
        shown.enough, shown.fit = not fit.level_only, fit if ended else None
    except CalibrationError as error:
        shown.refusal = str(error) if ended else None
    return shown


def _walk(db: Connection, address: str, run: Record) -> CompassRun:
    legs, now = [], now_ms()
    for start_ms in run.legs:
        later = (other for other in run.legs if start_ms and other and other > start_ms)
        legs.append(compass.measure_leg(db, address, start_ms, min(later, default=now), now))
    shown = CompassRun(
        method="walk",
        legs=[
            CompassLeg(heading_deg=(run.first_deg + turn_deg) % 360, state=leg.state, progress=leg.share)
            for leg, turn_deg in zip(legs, compass.LEGS_DEG, strict=True)
        ],
    )
    if all(leg.state == "done" for leg in legs):
        try:
            shown.fit = CompassFit.model_validate(compass.fit_walk(legs, run.first_deg))
        except CalibrationError as error:
            shown.refusal = str(error)
    return shown


def _run(db: Connection, wearable: Record) -> CompassRun:
    run = _stored_run(db, wearable.id)
    return (_tumble if run.method == "tumble" else _walk)(db, wearable.address, run)


@router.get("")
def get_compass(id: PathId, server: Server) -> CompassState:
    with server.database.read() as db:
        wearable, run = devices.get(db, "wearable", id), None
        sends = compass.payload_kind(db, wearable.address, now_ms())
        with suppress(NotFoundError):
            run = _run(db, wearable)
    return CompassState(
        method=compass.METHODS.get(sends),
        obstacle=compass.OBSTACLES.get(sends),
        calibrated=any((wearable.calibration or {}).get(part) for part in ("compass", "magnetometer")),
        run=run,
    )


@router.put("", status_code=204)
def begin_compass_run(id: PathId, new: NewCompassRun, server: Server) -> None:
    """In place of any earlier one. It is forgotten after an hour."""
    with server.database.read() as db:
        sends = compass.payload_kind(db, devices.get(db, "wearable", id).address, now_ms())
    if sends not in compass.METHODS:
        raise ConflictError(compass.OBSTACLES[sends])
    if compass.METHODS[sends] == "walk" and new.first_deg is None:
        raise HTTPException(422, "this wearable is calibrated by a walk, which needs first_deg")
    run = {"method": compass.METHODS[sends], "started_ms": now_ms(), "first_deg": new.first_deg or 0.0}
    with server.database.write() as db:
        devices.get(db, "wearable", id, lock=True)
        installation.begin_compass_run(db, id, run | {"legs": [None] * len(compass.LEGS_DEG)})


@router.put("/legs/{number}", status_code=204)
def begin_compass_leg(
    id: PathId, number: Annotated[int, Path(ge=1, le=len(compass.LEGS_DEG))], server: Server
) -> None:
    """The wearer sets off along this leg now. A leg may be walked again."""
    with server.database.write() as db:
        devices.get(db, "wearable", id, lock=True)
        if (run := _stored_run(db, id)).method != "walk":
            raise ConflictError("a tumble has no legs")
        installation.change_compass_run(db, id, legs=[*run.legs[: number - 1], now_ms(), *run.legs[number:]])


@router.post("/finish", status_code=204)
def finish_compass_tumble(id: PathId, server: Server) -> None:
    """A tumble also ends by itself, after three minutes."""
    with server.database.write() as db:
        if (run := _stored_run(db, id)).method != "tumble":
            raise ConflictError("a walk is finished by its last leg")
        installation.change_compass_run(db, id, ended_ms=run.ended_ms or now_ms())


@router.post("/apply", status_code=204)
def apply_compass_run(id: PathId, server: Server) -> None:
    """Stores the fit in the wearable's `calibration`, whose other parts stay."""
    with server.database.read() as db:
        run = _run(db, devices.get(db, "wearable", id))
    if run.fit is None:
        raise ConflictError(run.refusal or "this calibration is not finished")
    fitted = {name: part for name, part in asdict(run.fit.calibration).items() if part}
    with server.database.write() as db:
        kept = devices.get(db, "wearable", id, lock=True).calibration or {}
        devices.change(db, "wearable", id, {"calibration": kept | fitted})
        installation.remove_compass_run(db, id)


@router.delete("", status_code=204)
def discard_compass_run(id: PathId, server: Server) -> None:
    """The wearable keeps the calibration that it has."""
    with server.database.write() as db:
        devices.get(db, "wearable", id)
        installation.remove_compass_run(db, id)
