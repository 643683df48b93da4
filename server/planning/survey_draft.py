"""The steps of a guided survey. It is a draft, kept on the server, until it is applied or discarded."""

import asyncio
import json
from collections.abc import Sequence
from contextlib import suppress

from pydantic import Field
from sqlalchemy import Connection
from sqlalchemy.exc import SQLAlchemyError

from estimators.position import Place, Site
from gateway.files.survey import MAX_READINGS
from server.live.views import View
from server.planning import cache, survey
from server.planning.survey import SurveyErrors
from server.planning.walkable import PlanSpot, spot_at
from server.store import devices, floors, installation, rows, schema
from server.store.database import Database, now_ms
from server.store.rows import ConflictError, InvalidInputError, NotFoundError, Record
from server.store.transactions import read, write

# A spot's packets stay in the journal for three minutes at least.
STORE_EVERY_S = 20.0
STORE_WITHIN_MS = 3_600_000


class SurveySpot(PlanSpot):
    id: int
    beacons: int = Field(description="How many were heard there.")


class Listening(SurveySpot):
    packets: int
    progress: float = Field(description="From 0 to 1.")
    unheard: bool = Field(description="It has given up: no beacon of this floor heard the wearable.")


class SurveyDraft(View):
    wearable_id: int | None = Field(description="The one last used.")
    spots: list[SurveySpot]
    listening: Listening | None
    proposed: list[PlanSpot] = Field(description="Where to stand, the next first.")
    min_spots: int = survey.MIN_SPOTS
    replaces: bool = Field(description="The floor has a survey already.")


class SurveyCheck(View):
    spots: int
    before: SurveyErrors
    after: SurveyErrors = Field(description="Each spot is scored by a fit that left it out.")
    unsurveyed: list[str] = Field(description="This floor's beacons that were heard at no spot.")


def _listen(db: Connection, site: Site, spot: Record) -> survey.SpotProgress:
    address = rows.get(db, schema.devices, spot.wearable_id).address
    return survey.collect_readings(db, site, spot.floor_id, address, spot.started_ms, now_ms())


def _load(
    database: Database, site: Site, floor_id: int
) -> tuple[list[tuple[Record, Sequence[survey.Reading]]], tuple[Record, survey.SpotProgress] | None]:
    """The finished spots with their readings, stored yet or not, and the spot that is under way."""
    with database.read() as db:
        spots = installation.spots(db, floor_id)
        done = [(spot, spot.readings) for spot in spots if spot.readings is not None]
        if not spots or (last := spots[-1]).readings is not None:
            return done, None
        progress = _listen(db, site, last)
    if progress.over and progress.readings:
        return [*done, (last, progress.readings)], None
    return done, (last, progress)


def store_finished_spots(database: Database, since_ms: int = 0) -> None:
    """Copy the readings of each finished spot out of the journal, before that is pruned."""
    for spot in read(database, installation.spots_without_readings, since_ms):
        progress = read(database, _listen, cache.layout(database).site, spot)
        if progress.over and progress.readings:
            write(database, installation.fill_spot, spot.id, progress.readings)


async def keep_storing_spots(database: Database) -> None:
    """Store finished spots, until cancelled."""
    while True:
        await asyncio.sleep(STORE_EVERY_S)
        with suppress(SQLAlchemyError, NotFoundError):  # tried again; health reports a failing database
            await asyncio.to_thread(store_finished_spots, database, now_ms() - STORE_WITHIN_MS)


def draft(database: Database, floor_id: int) -> SurveyDraft:
    """Return a floor's draft survey, and where to stand next."""

    def shown(spot: Record, readings: Sequence[survey.Reading]) -> dict[str, object]:
        beacons = len({beacon for _, beacon, _ in readings})
        return spot_at(site, floor_id, spot.x, spot.y).model_dump() | {"id": spot.id, "beacons": beacons}

    site = cache.layout(database, floor_id).site
    done, under_way = _load(database, site, floor_id)
    last, listening = done[-1][0] if done else None, None
    if under_way:
        last, progress = under_way
        state = {"packets": progress.packets, "progress": progress.share, "unheard": progress.over}
        listening = Listening.model_validate(shown(last, progress.readings) | state)
    proposed = survey.proposals(site, floor_id, [(spot.x, spot.y) for spot, _ in done])
    return SurveyDraft(
        wearable_id=last.wearable_id if last else None,
        spots=[SurveySpot.model_validate(shown(*each)) for each in done],
        listening=listening,
        proposed=[spot_at(site, floor_id, x, y) for x, y in proposed],
        replaces=bool(site.surveys.get(floor_id)),
    )


def add_spot(database: Database, floor_id: int, wearable_id: int, x: float, y: float) -> None:
    """Begin to listen to a wearable at that place."""
    site = cache.layout(database, floor_id).site
    if not any(place.floor == floor_id for place in site.beacons.values()):
        raise ConflictError("this floor has no beacons yet; place them first")
    if site.room_at(Place(floor_id, x, y)) is None:
        raise InvalidInputError("that spot is in no room")
    store_finished_spots(database)
    with database.write() as db:
        devices.get(db, "wearable", wearable_id)
        installation.add_spot(
            db, floor_id, {"wearable_id": wearable_id, "x": x, "y": y, "started_ms": now_ms()}
        )


def _usable(database: Database, site: Site, floor_id: int) -> list[survey.Spot]:
    """Without the readings of beacons that have left the floor since."""
    here = {name for name, place in site.beacons.items() if place.floor == floor_id}
    done, _ = _load(database, site, floor_id)
    found = [survey.Spot(s.x, s.y, [r for r in readings if r[1] in here]) for s, readings in done]
    found = [spot for spot in found if spot.readings]
    if len(found) < survey.MIN_SPOTS:
        raise ConflictError(
            f"a survey takes at least {survey.MIN_SPOTS} spots, and this one has {len(found)}"
        )
    if sum(len(spot.readings) for spot in found) > MAX_READINGS:
        raise ConflictError(f"a survey may have at most {MAX_READINGS:,} readings; take some spots back")
    return found


def check(database: Database, floor_id: int) -> SurveyCheck:
    """Score the draft's spots, now and as if it were applied."""
    site = cache.layout(database, floor_id).site
    spots = _usable(database, site, floor_id)
    before, after = survey.before_and_after(site, floor_id, spots)
    heard = survey.as_survey(spots)
    unsurveyed = sorted(
        name for name, at in site.beacons.items() if at.floor == floor_id and name not in heard
    )
    return SurveyCheck(spots=len(spots), before=before, after=after, unsurveyed=unsurveyed)


def apply(database: Database, floor_id: int) -> None:
    """Make the draft the floor's survey, and empty it."""
    site = cache.layout(database, floor_id).site
    readings_json = json.dumps(survey.as_survey(_usable(database, site, floor_id)))
    with database.write() as db:
        floors.set_survey(db, floor_id, readings_json)
        installation.remove_spots(db, floor_id)
