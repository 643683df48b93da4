"""Drills: marked test alerts that go all the way."""

from fastapi import APIRouter

from server.api.access_control import Caller
from server.api.context import Server
from server.api.fields import Input, Name, PathId
from server.api.paging import Page, Paging
from server.notices import drills
from server.notices.drills import Drill
from server.store import alerts
from server.store.database import now_ms

router = APIRouter(tags=["notices"])


class Screen(Input):
    name: Name


@router.post("/drills", status_code=201)
def start_drill(caller: Caller, server: Server) -> Drill:
    """Rings every screen, and tells every contact and subscribed browser at once. It ends by itself."""
    with server.database.write() as db:
        drill = drills.result(db, drills.get(db, drills.start(db, caller.user, now_ms())))
    server.alerts_changed()
    return drill


@router.get("/drills")
def list_drills(server: Server, paging: Paging) -> Page[Drill]:
    """Newest first."""
    with server.database.read() as db:
        found = alerts.newest(db, paging.after, paging.limit, kind="drill")
        return paging.page(Drill, [drills.result(db, alert) for alert in found])


@router.get("/drills/{id}")
def get_drill(id: PathId, server: Server) -> Drill:
    with server.database.read() as db:
        return drills.result(db, drills.get(db, id))


@router.post("/drills/{id}/screens", status_code=204)
def confirm_drill_shown(id: PathId, screen: Screen, caller: Caller, server: Server) -> None:
    """A dashboard says that it shows the drill."""
    with server.database.write() as db:
        drills.record_shown(db, id, caller.user, screen.name, now_ms())
