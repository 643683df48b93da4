"""The steps of a guided compass calibration. A run is kept until it is applied or discarded."""

from contextlib import suppress
from dataclasses import asdict
from typing import Literal

from pydantic import Field
from sqlalchemy import Connection

from estimators.calibration.errors import CalibrationError
from server.live.views import View
from server.planning import compass
from server.store import devices, installation
from server.store.database import Database, now_ms
from server.store.rows import ConflictError, InvalidInputError, NotFoundError, Record


class CompassLeg(View):
    heading_deg: float = Field(description="Clockwise from magnetic north.")
    state: Literal["to_do", "walking", "done", "unheard", "crooked"]
    progress: float


class CompassRun(View):
    method: compass.Method
    legs: list[CompassLeg] = Field(default=[], description="Of a walk.")
    samples: int | None = Field(default=None, description="Of a tumble.")
    sides: int | None = Field(default=None, description="How many of the six have faced up.")
    enough: bool = Field(default=False, description="The tumble could be finished now.")
    fit: compass.CompassFit | None = None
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
        fit = compass.fit_tumble(magnetic, acceleration)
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
            shown.fit = compass.fit_walk(legs, run.first_deg)
        except CalibrationError as error:
            shown.refusal = str(error)
    return shown


def _run(db: Connection, wearable: Record) -> CompassRun:
    run = _stored_run(db, wearable.id)
    return (_tumble if run.method == "tumble" else _walk)(db, wearable.address, run)


def state(db: Connection, wearable_id: int) -> CompassState:
    """Return what can be calibrated on a wearable, and the run under way."""
    wearable, run = devices.get(db, "wearable", wearable_id), None
    sends = compass.payload_kind(db, wearable.address, now_ms())
    with suppress(NotFoundError):
        run = _run(db, wearable)
    return CompassState(
        method=compass.METHODS.get(sends),
        obstacle=compass.OBSTACLES.get(sends),
        calibrated=any((wearable.calibration or {}).get(part) for part in ("compass", "magnetometer")),
        run=run,
    )


def begin(database: Database, wearable_id: int, first_deg: float | None) -> None:
    """Begin a run, by the method that suits the wearable's packets."""
    with database.read() as db:
        sends = compass.payload_kind(db, devices.get(db, "wearable", wearable_id).address, now_ms())
    if sends not in compass.METHODS:
        raise ConflictError(compass.OBSTACLES[sends])
    if compass.METHODS[sends] == "walk" and first_deg is None:
        raise InvalidInputError("this wearable is calibrated by a walk, which needs first_deg")
    run = {"method": compass.METHODS[sends], "started_ms": now_ms(), "first_deg": first_deg or 0.0}
    with database.write() as db:
        devices.get(db, "wearable", wearable_id, lock=True)
        installation.begin_compass_run(db, wearable_id, run | {"legs": [None] * len(compass.LEGS_DEG)})


def begin_leg(db: Connection, wearable_id: int, number: int) -> None:
    """Begin a walk's leg, counted from 1."""
    devices.get(db, "wearable", wearable_id, lock=True)
    if (run := _stored_run(db, wearable_id)).method != "walk":
        raise ConflictError("a tumble has no legs")
    legs = [*run.legs[: number - 1], now_ms(), *run.legs[number:]]
    installation.change_compass_run(db, wearable_id, legs=legs)


def finish_tumble(db: Connection, wearable_id: int) -> None:
    """End a tumble, so that it is fitted."""
    if (run := _stored_run(db, wearable_id)).method != "tumble":
        raise ConflictError("a walk is finished by its last leg")
    installation.change_compass_run(db, wearable_id, ended_ms=run.ended_ms or now_ms())


def apply(database: Database, wearable_id: int) -> None:
    """Store a finished run's fit in the wearable's calibration."""
    with database.read() as db:
        run = _run(db, devices.get(db, "wearable", wearable_id))
    if run.fit is None:
        raise ConflictError(run.refusal or "this calibration is not finished")
    fitted = {name: part for name, part in asdict(run.fit.calibration).items() if part}
    with database.write() as db:
        kept = devices.get(db, "wearable", wearable_id, lock=True).calibration or {}
        devices.change(db, "wearable", wearable_id, {"calibration": kept | fitted})
        installation.remove_compass_run(db, wearable_id)
