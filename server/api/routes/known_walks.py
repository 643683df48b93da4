"""Calibrating a resident's step length by walks of a known distance."""

from fastapi import APIRouter, HTTPException
from pydantic import Field

from server.api.context import Server
from server.api.fields import Input, Moment, PathId, to_ms
from server.api.paging import Page, Paging
from server.live.views import Time, View
from server.store import known_walks

router = APIRouter(prefix="/residents/{id}/known-walks", tags=["residents"])


class NewKnownWalk(Input):
    start: Moment = Field(alias="from")
    end: Moment = Field(alias="to")
    distance_m: float = Field(gt=0, le=10_000)


class KnownWalk(View):
    id: int
    start: Time
    end: Time
    distance_m: float


class Lesson(KnownWalk):
    estimated_m: float = Field(description="At the scale before.")
    scale_before: float
    scale_after: float


@router.get("")
def list_known_walks(id: PathId, paging: Paging) -> Page[KnownWalk]:
    return paging.read(KnownWalk, known_walks.page, id)


@router.post("", status_code=201)
def add_known_walk(id: PathId, new: NewKnownWalk, server: Server) -> Lesson:
    """The resident must have been on the track, and have walked nowhere else, between the two times.

    Their `step_scale` applies from now on; stored distances stay as they are.
    """
    if new.start >= new.end:
        raise HTTPException(422, "`from` must be earlier than `to`")
    lesson = server.write(known_walks.add, id, to_ms(new.start), to_ms(new.end), new.distance_m)
    return Lesson.model_validate(lesson)


@router.delete("/{walk_id}", status_code=204)
def remove_known_walk(id: PathId, walk_id: PathId, server: Server) -> None:
    """The scale is learnt again from those that are left."""
    server.write(known_walks.remove, id, walk_id)
