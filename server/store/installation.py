"""Surveys and compass calibrations that are under way, and the devices as a check-up lists them."""

from collections.abc import Mapping
from typing import Any

from sqlalchemy import Connection, select

from server.store import assignments, rows, schema
from server.store.rows import ConflictError, NotFoundError, Record
from server.store.schema import compass_runs, devices, floors, residents, survey_spots

MAX_SPOTS = 400


def spots(db: Connection, floor_id: int) -> list[Record]:
    """List a draft survey's spots, in the order in which they were taken."""
    rows.get(db, floors, floor_id)
    return rows.page(db, survey_spots, None, MAX_SPOTS, survey_spots.c.floor_id == floor_id)


def spots_without_readings(db: Connection, since_ms: int) -> list[Record]:
    """List the spots, of any floor, that were begun since then and have no readings stored."""
    waiting = (survey_spots.c.readings.is_(None), survey_spots.c.started_ms >= since_ms)
    return list(db.execute(survey_spots.select().where(*waiting)))


def add_spot(db: Connection, floor_id: int, values: Mapping[str, Any]) -> None:
    """Add a spot, in place of any that is still without readings."""
    rows.get(db, floors, floor_id, lock=True)
    db.execute(
        survey_spots.delete().where(survey_spots.c.floor_id == floor_id, survey_spots.c.readings.is_(None))
    )
    if len(spots(db, floor_id)) >= MAX_SPOTS:
        raise ConflictError(f"a guided survey may have at most {MAX_SPOTS} spots")
    rows.add(db, survey_spots, {"floor_id": floor_id, **values})


def fill_spot(db: Connection, spot_id: int, readings: list[tuple[float, str, int]]) -> None:
    """Store what was heard at a spot."""
    db.execute(survey_spots.update().where(survey_spots.c.id == spot_id).values(readings=readings))


def remove_spot(db: Connection, floor_id: int, spot_id: int) -> None:
    """Delete one spot of a draft survey."""
    rows.get(db, survey_spots, spot_id, survey_spots.c.floor_id == floor_id, what="spot")
    db.execute(survey_spots.delete().where(survey_spots.c.id == spot_id))


def remove_spots(db: Connection, floor_id: int) -> None:
    """Delete a floor's draft survey."""
    rows.get(db, floors, floor_id, lock=True)
    db.execute(survey_spots.delete().where(survey_spots.c.floor_id == floor_id))


def compass_run(db: Connection, wearable_id: int, since_ms: int) -> Record:
    """Return the wearable's calibration that was begun since then, or raise NotFoundError."""
    own = (compass_runs.c.wearable_id == wearable_id, compass_runs.c.started_ms >= since_ms)
    if run := db.execute(compass_runs.select().where(*own)).first():
        return run
    raise NotFoundError("calibration under way for wearable", wearable_id)


def begin_compass_run(db: Connection, wearable_id: int, values: Mapping[str, Any]) -> None:
    """Begin a calibration, in place of any earlier one."""
    remove_compass_run(db, wearable_id)
    rows.add(db, compass_runs, {"wearable_id": wearable_id, **values})


def change_compass_run(db: Connection, wearable_id: int, **values: Any) -> None:
    """Update the calibration under way."""
    db.execute(compass_runs.update().where(compass_runs.c.wearable_id == wearable_id).values(**values))


def remove_compass_run(db: Connection, wearable_id: int) -> None:
    """Discard the calibration under way."""
    db.execute(compass_runs.delete().where(compass_runs.c.wearable_id == wearable_id))


def registered_devices(db: Connection, now_ms: int) -> list[Record]:
    """List the registered devices, each with the `resident_id` and `resident` name of its wearer."""
    periods, c = schema.assignments.c, devices.c
    wearers = select(periods.wearable_id, periods.resident_id, residents.c.name).join(residents)
    now = wearers.where(periods.since_ms <= now_ms, assignments.lasts_past(now_ms)).subquery()
    shown = (c.id, c.kind, c.address, c.name, c.floor_id, c.last_heard_ms, c.battery_pct, c.firmware)
    listed = select(*shown, now.c.resident_id, now.c.name.label("resident")).outerjoin(
        now, now.c.wearable_id == c.id
    )
    return list(db.execute(listed.where(c.registered.is_(True)).order_by(c.id)))
