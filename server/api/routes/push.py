"""Web Push subscriptions: the browsers of staff that are told of alerts while the page is closed."""

import asyncio
from typing import Annotated, Self
from urllib.parse import urlsplit

from fastapi import APIRouter, HTTPException, Request
from pydantic import AfterValidator, BaseModel, Field, StringConstraints, model_validator

from server.api.access_control import Caller
from server.api.context import Server
from server.api.fields import Input, Name, PathId
from server.api.identity import Identity
from server.api.paging import Page, Paging
from server.api.routes.notices import Notice, Url
from server.live.views import Time, View
from server.notices import heartbeat, push
from server.notices.dispatcher import send_test
from server.notices.keys import Keys
from server.store import accounts, contacts, subscriptions
from server.store.alerts import Priority
from server.store.database import now_ms

router = APIRouter(tags=["notices"])

Base64 = Annotated[str, StringConstraints(max_length=200)]


class PushKey(BaseModel):
    public_key: str = Field(description="The `applicationServerKey` to subscribe with, in base64url.")


class BrowserKeys(Input):
    p256dh: Base64
    auth: Base64

    @model_validator(mode="after")
    def _usable(self) -> Self:
        push.check_keys(self.p256dh, self.auth)
        return self


class NewSubscription(Input):
    """A browser's `PushSubscription.toJSON()`, and optionally a name and a least priority."""

    endpoint: Annotated[Url, AfterValidator(heartbeat.check_url)]
    keys: BrowserKeys
    expiration_time: float | None = Field(None, alias="expirationTime", description="Ignored.")
    device: Name = "phone"
    least_priority: Priority = "urgent"


class Subscription(View):
    id: int
    name: str
    user_name: str
    endpoint_digest: Annotated[str, AfterValidator(accounts.digest)] = Field(
        validation_alias="url", description="SHA-256 in hex, by which a browser knows its own."
    )
    least_priority: Priority
    ended: subscriptions.Ending | None = Field(description="Why it is no longer sent anything.")
    tried: Time | None
    problem: str | None


def _whose(caller: Identity) -> str | None:
    """Administrators see everybody's."""
    return None if caller.role == "administrator" else caller.user


@router.get("/push/key")
def get_push_key(server: Server) -> PushKey:
    keys = server.read(Keys.load)
    if not keys.push:
        raise HTTPException(503, "the server has not been able to store its keys yet; try again")
    return PushKey(public_key=push.public_key(keys))


@router.get("/push/subscriptions")
def list_subscriptions(caller: Caller, server: Server, paging: Paging) -> Page[Subscription]:
    """One's own; for an administrator, everybody's. Those that have ended stay until they are removed."""
    found = server.read(subscriptions.listed, now_ms(), _whose(caller))
    return paging.page(Subscription, [each for each in found if each.id > (paging.after or 0)])


@router.post("/push/subscriptions", status_code=201)
def subscribe(new: NewSubscription, caller: Caller, request: Request, server: Server) -> Subscription:
    """It lasts as long as the session or token that made it. The same endpoint again replaces it."""
    values = {
        "name": f"{caller.user}'s {new.device}",
        "url": new.endpoint,
        "push_keys": new.keys.model_dump(),
        "least_priority": new.least_priority,
        "user_name": caller.user,
        "credential_id": caller.credential_id,
    }
    with server.database.write() as db:
        hosts = request.url.hostname, request.client.host if request.client else None
        if caller.role != "administrator" and not push.is_open_to_staff(db, new.endpoint, *hosts):
            raise HTTPException(
                403, "only an administrator may subscribe at a push service that is not known"
            )
        subscription = subscriptions.save(db, values, now_ms())
    request.state.target = f"{subscription.name}, at {urlsplit(new.endpoint).hostname}"
    return Subscription.model_validate(subscription)


@router.delete("/push/subscriptions/{id}", status_code=204)
def unsubscribe(id: PathId, caller: Caller, request: Request, server: Server) -> None:
    with server.database.write() as db:
        request.state.target = subscriptions.get(db, id, now_ms(), _whose(caller)).name
        contacts.remove(db, id, now_ms())


@router.post("/push/subscriptions/{id}/test")
async def test_subscription(id: PathId, caller: Caller, server: Server) -> Notice:
    """Sends a test once, and waits until the push service has taken or refused it."""

    subscription = await asyncio.to_thread(server.read, subscriptions.get, id, now_ms(), _whose(caller))
    if subscription.ended:
        raise HTTPException(409, "this subscription has ended; turn notifications on again on that device")
    return Notice.model_validate(await send_test(server.database, subscription, caller.user))
