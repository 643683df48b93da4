"""The routes of a notice's "I'm going" link.

Mail scanners and link previews open links, so GET changes nothing and names nobody. Only the button answers.
"""

import asyncio

from fastapi import APIRouter, Request
from starlette.responses import HTMLResponse, JSONResponse, Response

from server.api.context import Server
from server.notices import link_page, links
from server.store.audit import AuditEntry

router = APIRouter(prefix=links.PATH, include_in_schema=False)

_HEADERS = {"Cache-Control": "no-store", "X-Robots-Tag": "noindex, nofollow"}


def _respond(request: Request, page: link_page.LinkPage) -> Response:
    """The service worker asks for JSON, to put it in a notification."""
    if request.method == "POST" and request.headers.get("Accept") == "application/json":
        return JSONResponse({"title": page.title, "lines": page.lines}, page.status, _HEADERS)
    return HTMLResponse(page.html(), page.status, _HEADERS)


@router.api_route("/{token}", methods=["GET", "HEAD"])
def show_link(token: str, request: Request, server: Server) -> Response:
    try:
        return _respond(request, link_page.question(server.database, token))
    except links.InvalidLinkError as error:
        return _respond(request, link_page.refusal(error))


@router.post("/{token}")
async def answer_link(token: str, request: Request, server: Server) -> Response:
    client = request.client.host[:200] if request.client else None
    action = "acknowledge alert"
    try:
        link, page = await asyncio.to_thread(link_page.answer, server.database, token)
    except links.InvalidLinkError as error:
        await server.audit_writer.note(AuditEntry("refused", action, "link", address=client))
        return _respond(request, link_page.refusal(error))
    server.alerts_changed()
    target = f"/alerts/{link.alert.id}/acknowledge"
    await server.audit_writer.note(
        AuditEntry("changed", action, "link", link.name, client, target, link.alert.resident_id)
    )
    return _respond(request, page)


@router.post("/{token}/received")
def confirm_receipt(token: str, request: Request, server: Server) -> Response:
    """A subscribed browser says that it shows the notice. That acknowledges nothing."""
    try:
        link_page.confirm_receipt(server.database, token)
    except links.InvalidLinkError as error:
        return _respond(request, link_page.refusal(error))
    return Response(status_code=204)
