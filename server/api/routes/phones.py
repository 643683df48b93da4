"""Phones that stand in for a wearable, through the Sensor Logger app."""

from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Request
from fastapi.responses import PlainTextResponse
from pydantic import Field
from sqlalchemy import Connection

from estimators.floor import read_floor
from estimators.steps.gait import Worn
from server.api.context import Server
from server.api.fields import Id, Input, PathId
from server.api.paging import Page, Paging
from server.ingest.delivery import TokenWithdrawnError
from server.ingest.phone import accept_push
from server.ingest.phone_message import Push, PushError
from server.live.views import Time, View
from server.store import assignments, phones, rows, schema
from server.store.database import now_ms

router = APIRouter(prefix="/phones", tags=["devices"])

SHOWN_BY_THE_APP = 499  # the status whose text Sensor Logger shows, once in a recording


class NewPhone(Input):
    resident_id: Id
    signs: phones.Signs = Field(description="`ios` for an iPhone, unless it standardises units and frames.")
    worn: Worn | None = None
    start_room_id: Id | None = Field(None, description="In whose middle its first recording begins.")


class Phone(View):
    id: int = Field(description="That of its wearable.")
    address: str
    signs: phones.Signs
    last_heard: Time | None = Field(description="The app's test counts too.")
    battery_pct: int | None


class PhoneWithToken(Phone):
    token: str = Field(description="Shown only this once.")


def _middle(db: Connection, room_id: int) -> dict[str, float]:
    room = rows.get(db, schema.rooms, room_id, schema.rooms.c.on_plan)
    floor = read_floor(rows.get(db, schema.floors, room.floor_id).plan)
    shape = next(f.geometry for f in floor.of_kind("room") if f.name == room.name)
    middle = shape.centroid if shape.contains(shape.centroid) else shape.representative_point()
    return {"floor_id": room.floor_id, "x": middle.x, "y": middle.y}


@router.get("")
def list_phones(paging: Paging) -> Page[Phone]:
    return paging.read(Phone, phones.page)


@router.post("", status_code=201)
def add_phone(new: NewPhone, server: Server) -> PhoneWithToken:
    """It becomes that resident's wearable, in place of any other."""
    with server.changing_set_up() as db:
        phone, token = phones.add(db, new.signs)
        start = _middle(db, new.start_room_id) if new.start_room_id else None
        assignments.add(db, new.resident_id, phone.id, now_ms(), worn=new.worn, start=start)
    return PhoneWithToken.model_validate(phone._asdict() | {"token": token})


@router.post(
    "/push",
    response_class=PlainTextResponse,
    responses={SHOWN_BY_THE_APP: {"description": "What to switch on", "content": {"text/plain": {}}}},
)
async def push_readings(
    push: Push,
    request: Request,
    server: Server,
    token: Annotated[str, Query(description="The phone's. It opens nothing else.")],
) -> PlainTextResponse:
    """For Sensor Logger's HTTP Push, with at most 2 MiB. Status 499 says what to switch on in the app."""
    try:
        await accept_push(server.intake, request.state.phone, token, push)
    except TokenWithdrawnError:
        raise HTTPException(401, "this token was withdrawn") from None
    except PushError as error:
        return PlainTextResponse(str(error), SHOWN_BY_THE_APP)
    return PlainTextResponse("OK")


@router.post("/{id}/token")
def renew_phone_token(id: PathId, server: Server) -> PhoneWithToken:
    """The old token stops working at once."""
    phone, token = server.write(phones.renew_token, id)
    return PhoneWithToken.model_validate(phone._asdict() | {"token": token})


@router.delete("/{id}", status_code=204)
def remove_phone(id: PathId, server: Server) -> None:
    """What it measured stays with its resident."""
    with server.changing_set_up() as db:
        phones.remove(db, id, now_ms())
