"""The home's name and time zone."""

from typing import Annotated

from fastapi import APIRouter
from pydantic import AfterValidator, Field

from server.api.context import Server
from server.api.fields import KEEP, Input, Name
from server.live.views import Time, View
from server.store import home
from server.store.database import now_ms

router = APIRouter(tags=["home"])

TimeZone = Annotated[Name, AfterValidator(home.check_time_zone)]


class Home(View):
    name: str
    time_zone: str
    now: Time = Field(description="The server's clock.")


class HomeChange(Input):
    name: Name = KEEP
    time_zone: TimeZone = KEEP


@router.get("/home")
def get_home(server: Server) -> Home:
    return Home.model_validate(server.read(home.get)._asdict() | {"now": now_ms()})


@router.patch("/home")
def change_home(change: HomeChange, server: Server) -> Home:
    with server.changing_set_up() as db:
        home.change(db, **change.given())
    return get_home(server)
