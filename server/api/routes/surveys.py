"""A guided survey. It is a draft, kept on the server, until it is applied or discarded."""

import json
from collections.abc import Sequence

from fastapi import APIRouter, HTTPException
from pydantic import Field

from estimators.position import Place, Site
from gateway.files.survey import MAX_READINGS
from server.api.context import Components, Server
from server.api.fields import Id, Input, Metres, PathId
from server.api.routes.planning import PlanSpot, layout_with, spot_at
from server.live.views import View
from server.planning import survey
from server.store import devices, floors, installation, rows, schema
from server.store.database import now_ms
from server.store.rows import ConflictError, Record

router = APIRouter(prefix="/floors/{id}/survey-draft", tags=["installing"])


class NewSpot(Input):
    wearable_id: Id
    x: Metres
    y: Metres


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


class SurveyErrors(View):
    position_m: float = Field(description="The mean, at rest and from signals alone.")
    right_room_pct: float
    signal_db: float = Field(description="RMS, of what was heard less what the model expected.")


class SurveyCheck(View):
    spots: int
    before: SurveyErrors
    after: SurveyErrors = Field(description="Each spot is scored by a fit that left it out.")
    unsurveyed: list[str] = Field(description="This floor's beacons that were heard at no spot.")


def _settled(
    server: Components, site: Site, floor_id: int
) -> tuple[list[Record], survey.SpotProgress | None]:
    """The spots, and what the last has heard if it is not done. One that has just ended gets its readings."""
    with server.database.read() as db:
        spots = installation.spots(db, floor_id)
        if not spots or (last := spots[-1]).readings is not None:
            return spots, None
        address = rows.get(db, schema.devices, last.wearable_id).address
        hearing = survey.collect_readings(db, site, floor_id, address, last.started_ms, now_ms())
    if not (hearing.over and hearing.readings):
        return spots, hearing
    with server.database.write() as db:
        installation.fill_spot(db, last.id, hearing.readings)
        return [spot for spot in installation.spots(db, floor_id) if spot.readings is not None], None


def _draft(server: Components, site: Site, floor_id: int) -> SurveyDraft:
    def shown(spot: Record, readings: Sequence[survey.Reading]) -> dict[str, object]:
        beacons = len({beacon for _, beacon, _ in readings})
        return spot_at(site, floor_id, spot.x, spot.y).model_dump() | {"id": spot.id, "beacons": beacons}

    spots, hearing = _settled(server, site, floor_id)
    done, listening = [spot for spot in spots if spot.readings is not None], None
    if hearing:
        state = {"packets": hearing.packets, "progress": hearing.share, "unheard": hearing.over}
        listening = Listening.model_validate(shown(spots[-1], hearing.readings) | state)
    proposed = survey.proposals(site, floor_id, [(spot.x, spot.y) for spot in done])
    return SurveyDraft(
        wearable_id=spots[-1].wearable_id if spots else None,
        spots=[SurveySpot.model_validate(shown(spot, spot.readings)) for spot in done],
        listening=listening,
        proposed=[spot_at(site, floor_id, x, y) for x, y in proposed],
        replaces=bool(site.surveys.get(floor_id)),
    )


def _usable(spots: Sequence[Record], site: Site, floor_id: int) -> list[survey.Spot]:
    """Without the readings of beacons that have left the floor since."""
    here = {name for name, place in site.beacons.items() if place.floor == floor_id}
    found = [survey.Spot(s.x, s.y, [r for r in s.readings or () if r[1] in here]) for s in spots]
    found = [spot for spot in found if spot.readings]
    if len(found) < survey.MIN_SPOTS:
        raise ConflictError(
            f"a survey takes at least {survey.MIN_SPOTS} spots, and this one has {len(found)}"
        )
    if sum(len(spot.readings) for spot in found) > MAX_READINGS:
        raise ConflictError(f"a survey may have at most {MAX_READINGS:,} readings; take some spots back")
    return found


@router.get("")
def get_survey_draft(id: PathId, server: Server) -> SurveyDraft:
    return _draft(server, layout_with(server, id).site, id)


@router.post("/spots", status_code=201)
def add_survey_spot(id: PathId, new: NewSpot, server: Server) -> SurveyDraft:
    """The wearable is at this place from now, until the draft is no longer `listening`."""
    site = layout_with(server, id).site
    if not any(place.floor == id for place in site.beacons.values()):
        raise ConflictError("this floor has no beacons yet; place them first")
    if site.room_at(Place(id, new.x, new.y)) is None:
        raise HTTPException(422, "that spot is in no room")
    _settled(server, site, id)
    with server.database.write() as db:
        devices.get(db, "wearable", new.wearable_id)
        installation.add_spot(db, id, new.given() | {"started_ms": now_ms()})
    return _draft(server, site, id)


@router.delete("/spots/{spot_id}", status_code=204)
def remove_survey_spot(id: PathId, spot_id: PathId, server: Server) -> None:
    with server.database.write() as db:
        installation.remove_spot(db, id, spot_id)


@router.get("/check")
def check_survey_draft(id: PathId, server: Server) -> SurveyCheck:
    """The errors at the draft's spots, now and if it were applied. It takes a few seconds."""
    site = layout_with(server, id).site
    spots = _usable(_settled(server, site, id)[0], site, id)
    before, after = (
        SurveyErrors(position_m=e.position_m, right_room_pct=100 * e.right_room, signal_db=e.signal_db)
        for e in survey.before_and_after(site, id, spots)
    )
    heard = survey.as_survey(spots)
    unsurveyed = sorted(name for name, at in site.beacons.items() if at.floor == id and name not in heard)
    return SurveyCheck(spots=len(spots), before=before, after=after, unsurveyed=unsurveyed)


@router.post("/apply", status_code=204)
def apply_survey_draft(id: PathId, server: Server) -> None:
    """It replaces the floor's survey, and the draft is emptied."""
    site = layout_with(server, id).site
    readings_json = json.dumps(survey.as_survey(_usable(_settled(server, site, id)[0], site, id)))
    with server.database.write() as db:
        floors.set_survey(db, id, readings_json)
        installation.remove_spots(db, id)


@router.delete("", status_code=204)
def discard_survey_draft(id: PathId, server: Server) -> None:
    with server.database.write() as db:
        installation.remove_spots(db, id)
