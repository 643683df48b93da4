"""Gateways, letting devices join their networks, and the faults counted at each."""

from fastapi import APIRouter
from pydantic import Field
from sqlalchemy import Connection

from gateway.coordinator.xbee import MAX_JOINING_S
from server.api.context import Server
from server.api.fields import Input, Name, PathId
from server.api.paging import Page, Paging
from server.live.views import Time, View
from server.store import coordinators, faults, gateways
from server.store.database import now_ms
from server.store.rows import Record

router = APIRouter(tags=["devices"])


class NewGateway(Input):
    name: Name


class JoiningOrder(Input):
    seconds: int = Field(ge=0, le=MAX_JOINING_S, strict=True, description="0 closes the network.")


class Gateway(View):
    id: int
    name: str
    online: bool
    last_heard: Time | None
    spool_depth: int | None = Field(description="Frames that it still held when last heard.")
    radio_problem: str | None = Field(description="Why it hears nothing.")
    radio_warnings: list[str] = Field(description="Settings of the coordinator that work, but are unwise.")
    joining: coordinators.Joining = Field(
        description="`opening` and `closing`: asked, and not yet confirmed. `failed` stays until the next."
    )
    joining_until: Time | None = Field(description="Set only while the coordinator has confirmed it open.")
    joining_problem: str | None = Field(description="Why the latest order failed.")


class GatewayWithToken(Gateway):
    token: str = Field(description="Shown only this once.")


class Fault(View):
    gateway_id: int
    gateway: str
    kind: str
    count: int
    last: Time
    example: str | None


def _shown(db: Connection, gateway: Record, token: str | None = None) -> dict[str, object]:
    now = now_ms()
    coordinator = coordinators.shown(coordinators.get(db, gateway.id), now)
    return gateway._asdict() | coordinator | {"online": gateways.is_online(gateway, now), "token": token}


@router.get("/gateways")
def list_gateways(server: Server, paging: Paging) -> Page[Gateway]:
    with server.database.read() as db:
        found = [_shown(db, gateway) for gateway in gateways.in_use(db, paging.after, paging.limit)]
    return paging.page(Gateway, found, lambda gateway: gateway["id"])


@router.post("/gateways", status_code=201)
def add_gateway(new: NewGateway, server: Server) -> GatewayWithToken:
    with server.database.write() as db:
        return GatewayWithToken.model_validate(_shown(db, *gateways.add(db, new.name)))


@router.post("/gateways/{id}/token")
def renew_gateway_token(id: PathId, server: Server) -> GatewayWithToken:
    """The old token stops working at once."""
    with server.database.write() as db:
        return GatewayWithToken.model_validate(_shown(db, *gateways.renew_token(db, id)))


@router.post("/gateways/{id}/joining", status_code=202)
def order_joining(id: PathId, order: JoiningOrder, server: Server) -> Gateway:
    """Let new devices join for a while. The list of gateways shows the answer within a few seconds."""
    with server.database.write() as db:
        gateway = coordinators.order_joining(db, id, order.seconds, now_ms())
        return Gateway.model_validate(_shown(db, gateway))


@router.delete("/gateways/{id}", status_code=204)
def retire_gateway(id: PathId, server: Server) -> None:
    server.write(gateways.retire, id)


@router.get("/faults")
def list_faults(paging: Paging) -> Page[Fault]:
    """How often each gateway met each kind of bad frame, bad packet or unknown device."""
    return paging.read(Fault, faults.page)
