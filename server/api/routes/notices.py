"""Contacts, the escalation to them, its outbox, the address in its links, and the outgoing heartbeat."""

import asyncio
from typing import Annotated

from fastapi import APIRouter, HTTPException, Request
from pydantic import AfterValidator, Field, StringConstraints

from server.alerts.rule import Kind
from server.api.access_control import Caller
from server.api.context import Server
from server.api.fields import KEEP, Id, Input, Name, PathId
from server.api.paging import Page, Paging
from server.live.views import Time, View
from server.notices import delivery, heartbeat
from server.notices.address import OutsideAddress, Source, check, is_local
from server.notices.dispatcher import send_test
from server.notices.escalation import Escalation
from server.store import contacts, notices
from server.store.alerts import Priority
from server.store.database import now_ms
from server.store.rows import Record

router = APIRouter(tags=["notices"])

MAX_URL_LENGTH = 2000

Url = Annotated[str, StringConstraints(strip_whitespace=True, max_length=MAX_URL_LENGTH)]
AppriseUrl = Annotated[Url, Field(examples=["ntfys://HOST/TOPIC"])]
Tier = Annotated[int, Field(ge=1, le=contacts.TIERS)]


class NewContact(Input):
    name: Name
    url: AppriseUrl
    tier: Tier = 1
    least_priority: Priority = "urgent"


class ContactChange(Input):
    name: Name = KEEP
    url: AppriseUrl = KEEP
    tier: Tier = KEEP
    least_priority: Priority = KEEP


class Contact(View):
    id: int
    name: str
    url: Annotated[str, AfterValidator(delivery.masked), Field(description="Its scheme only.")]
    tier: int
    least_priority: Priority
    tried: Time | None = Field(description="When a notice or a test was last sent.")
    problem: str | None = Field(description="Why that one failed.")


class Notice(View):
    id: int
    alert_id: int | None = Field(description="Null for a test.")
    alert_kind: Kind | None
    contact_id: int = Field(description="Of a contact or a push subscription, which may have been removed.")
    contact_name: str
    tier: int = Field(description="0 for a push subscription.")
    purpose: notices.Purpose
    state: notices.State
    created: Time
    attempts: int
    next_attempt: Time | None
    finished: Time | None
    error: str | None = Field(description="Why the last attempt failed. Null once delivered.")
    received: Time | None = Field(description="When a subscribed browser said that it shows it.")
    answered: Time | None = Field(description="When the button behind its link was pressed.")


class AddressChange(Input):
    address: Annotated[Url, AfterValidator(check)] | None = Field(
        description="Null goes back to `--origin`, or to the address that administrators use."
    )


class LinkAddress(View):
    address: str | None = Field(description="Of the server, in the links of notices. Null leaves them out.")
    source: Source | None
    local: bool = Field(description="It is localhost, so that the links work on no phone.")


class MonitorChange(Input):
    url: Annotated[Url, AfterValidator(heartbeat.check_url)] | None = Field(
        None, description="Null stops the heartbeat. Left out, it stays as it is."
    )
    period_s: Annotated[int, Field(ge=5, le=3600)] = KEEP


class Monitor(View):
    url: str | None = Field(description="Its scheme and host only.")
    period_s: int
    last: heartbeat.Beat | None


def _describe(contact: Record) -> str:
    return f"{contact.name}: tier {contact.tier}, from {contact.least_priority}"


def _check(url: str) -> None:
    """Not in a validator, which runs on the event loop: Apprise takes a second to load its services."""
    try:
        delivery.check_url(url)
    except ValueError as error:
        raise HTTPException(422, f"url: {error}") from None


@router.get("/contacts")
def list_contacts(paging: Paging) -> Page[Contact]:
    return paging.read(Contact, contacts.page)


@router.post("/contacts", status_code=201)
def add_contact(new: NewContact, request: Request, server: Server) -> Contact:
    _check(new.url)
    contact = server.write(contacts.add, new.model_dump())
    request.state.target = _describe(contact)
    return Contact.model_validate(contact)


@router.patch("/contacts/{id}")
def change_contact(id: PathId, change: ContactChange, request: Request, server: Server) -> Contact:
    if change.url is not None:
        _check(change.url)
    with server.database.write() as db:
        contact = contacts.change(db, id, change.given(), now_ms())
    request.state.target = _describe(contact) + (", new URL" if change.url else "")
    return Contact.model_validate(contact)


@router.delete("/contacts/{id}", status_code=204)
def remove_contact(id: PathId, request: Request, server: Server) -> None:
    with server.database.write() as db:
        request.state.target = _describe(contacts.get(db, id))
        contacts.remove(db, id, now_ms())


@router.post("/contacts/{id}/test")
async def test_contact(id: PathId, caller: Caller, request: Request, server: Server) -> Notice:
    """Sends a test once, and waits for the outcome: `delivered`, or `failed` with its `error`."""

    contact = await asyncio.to_thread(server.read, contacts.get, id)
    request.state.target = _describe(contact)
    return Notice.model_validate(await send_test(server.database, contact, caller.user))


@router.get("/notices")
def list_notices(
    server: Server, paging: Paging, alert_id: Id | None = None, state: notices.State | None = None
) -> Page[Notice]:
    """Newest first."""
    return paging.page(Notice, server.read(notices.newest, paging.after, paging.limit, alert_id, state))


@router.get("/escalation")
def get_escalation(server: Server) -> Escalation:
    return server.read(Escalation.load)


@router.patch("/escalation")
def change_escalation(change: Escalation, server: Server) -> Escalation:
    return server.write(Escalation.change, **change.model_dump(exclude_unset=True))


@router.get("/escalation/address")
def get_link_address(server: Server) -> LinkAddress:
    known = server.read(OutsideAddress.load)
    local = known.address is not None and is_local(known.address)
    return LinkAddress(address=known.address, source=known.source, local=local)


@router.put("/escalation/address")
def change_link_address(change: AddressChange, request: Request, server: Server) -> LinkAddress:
    server.write(OutsideAddress.change, chosen=change.address)
    request.state.target = change.address
    return get_link_address(server)


@router.get("/heartbeat")
def get_heartbeat(server: Server) -> Monitor:
    monitor = server.read(heartbeat.Monitor.load)
    shown = {"url": monitor.url and heartbeat.masked(monitor.url), "last": server.heartbeat.last}
    return Monitor.model_validate(shown | {"period_s": monitor.period_s})


@router.patch("/heartbeat")
async def change_heartbeat(change: MonitorChange, server: Server) -> Monitor:
    await asyncio.to_thread(lambda: server.write(heartbeat.Monitor.change, **change.given()))
    server.heartbeat.start_over()
    return await asyncio.to_thread(get_heartbeat, server)
