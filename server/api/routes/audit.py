"""The audit log."""

import asyncio
from functools import partial
from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import Field

from server.api.context import Server
from server.api.fields import Id, Moment, Name, to_ms
from server.api.paging import Page, Paging
from server.live.views import Time, View
from server.store import accounts, audit

router = APIRouter(tags=["privacy"])


class AuditEntry(View):
    id: int
    time: Time
    last: Time = Field(description="Of the last repeat.")
    times: int = Field(description="The same read or refusal within an hour is one entry.")
    kind: audit.Kind
    user_name: str | None = Field(description="Null for a stranger, and on the command line.")
    through: str = Field(description="`browser`, `token` and its id, or `command line`.")
    address: str | None
    action: str = Field(description="The route's operation id, in words.")
    target: str | None = Field(description="The path, or the user or contact concerned.")
    resident_id: int | None = Field(description="Null where it concerned all residents, or none.")


@router.get("/audit")
async def read_audit_log(
    server: Server,
    paging: Paging,
    user: Name | None = None,
    resident_id: Id | None = None,
    kind: audit.Kind | None = None,
    start: Annotated[Moment | None, Query(alias="from")] = None,
    end: Annotated[Moment | None, Query(alias="to")] = None,
) -> Page[AuditEntry]:
    """Newest first."""
    start_ms, end_ms = (to_ms(moment) if moment else None for moment in (start, end))
    name = user and accounts.plain_name(user)
    query = partial(
        audit.page, start_ms=start_ms, end_ms=end_ms, user_name=name, resident_id=resident_id, kind=kind
    )
    await server.audit_writer.write()
    return await asyncio.to_thread(paging.read, AuditEntry, query)
