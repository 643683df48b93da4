"""A guided survey."""

from fastapi import APIRouter

from server.api.context import Server
from server.api.fields import Id, Input, Metres, PathId
from server.planning import survey_draft
from server.planning.survey_draft import SurveyCheck, SurveyDraft
from server.store import installation

router = APIRouter(prefix="/floors/{id}/survey-draft", tags=["installing"])


class NewSpot(Input):
    wearable_id: Id
    x: Metres
    y: Metres


@router.get("")
def get_survey_draft(id: PathId, server: Server) -> SurveyDraft:
    return survey_draft.draft(server.database, id)


@router.post("/spots", status_code=201)
def add_survey_spot(id: PathId, new: NewSpot, server: Server) -> SurveyDraft:
    """The wearable is at this place from now, until the draft is no longer `listening`."""
    survey_draft.add_spot(server.database, id, new.wearable_id, new.x, new.y)
    return survey_draft.draft(server.database, id)


@router.delete("/spots/{spot_id}", status_code=204)
def remove_survey_spot(id: PathId, spot_id: PathId, server: Server) -> None:
    server.write(installation.remove_spot, id, spot_id)


@router.get("/check")
def check_survey_draft(id: PathId, server: Server) -> SurveyCheck:
    """The errors at the draft's spots, now and if it were applied. It takes a few seconds."""
    return survey_draft.check(server.database, id)


@router.post("/apply", status_code=204)
def apply_survey_draft(id: PathId, server: Server) -> None:
    """It replaces the floor's survey, and the draft is emptied."""
    survey_draft.apply(server.database, id)


@router.delete("", status_code=204)
def discard_survey_draft(id: PathId, server: Server) -> None:
    server.write(installation.remove_spots, id)
