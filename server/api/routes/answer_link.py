"""The page behind a notice's "I'm going" link. It needs no sign-in and no script.

Mail scanners and link previews open links, so GET changes nothing and names nobody. Only the button answers.
"""

import asyncio
from dataclasses import dataclass
from html import escape
from typing import Literal

from fastapi import APIRouter, Request
from starlette.responses import HTMLResponse, JSONResponse, Response

from server.api.context import Server
from server.notices import links, wording
from server.store import notices
from server.store.audit import AuditEntry
from server.store.database import Database, now_ms

router = APIRouter(prefix=links.PATH, include_in_schema=False)

_HEADERS = {"Cache-Control": "no-store", "X-Robots-Tag": "noindex, nofollow"}
_PAGE = """<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Stepward</title>
<link rel="icon" href="/static/icon.svg">
<link rel="stylesheet" href="/static/going.css">
</head>
<body><main class="{tone}">
<h1>{title}</h1>
{content}
<a href="{dashboard}">Open Stepward</a>
</main></body>
</html>
"""
_BUTTON = '<form method="post"><button type="submit">I\'m going</button></form>'
_STILL_OPEN = "Nothing was acknowledged. Use the link in the newest message, or open Stepward."
_REFUSALS: dict[links.Refusal, tuple[int, str, str]] = {
    "unknown": (404, "This link does not work", _STILL_OPEN),
    "expired": (410, "This link has expired", _STILL_OPEN),
    "rang_again": (410, "This alert has rung again since", _STILL_OPEN),
    "closed": (410, "This alert is closed", "It has been dealt with, and needs no answer."),
}


@dataclass(frozen=True)
class _Page:
    tone: Literal["asking", "yours", "taken", "refused"]
    title: str
    lines: list[str]
    alert_id: int | None = None
    status: int = 200

    def response(self, request: Request) -> Response:
        """The service worker asks for JSON, to put it in a notification."""
        if request.method == "POST" and request.headers.get("Accept") == "application/json":
            return JSONResponse({"title": self.title, "lines": self.lines}, self.status, _HEADERS)
        content = "".join(f"<p>{escape(line)}</p>" for line in self.lines) + _BUTTON * (self.tone == "asking")
        dashboard = f"/#/alerts/{self.alert_id}" if self.alert_id else "/"
        text = _PAGE.format(tone=self.tone, title=escape(self.title), content=content, dashboard=dashboard)
        return HTMLResponse(text, self.status, _HEADERS)


def _refusal(error: links.InvalidLinkError) -> _Page:
    status, title, advice = _REFUSALS[error.why]
    return _Page("taken" if error.why == "closed" else "refused", title, [advice], status=status)


def _verified(database: Database, token: str) -> links.Link:
    """In a read, so that a link that is no good never waits for the writer."""
    with database.read() as db:
        return links.verify(db, token, now_ms())


@router.api_route("/{token}", methods=["GET", "HEAD"])
def show_link(token: str, request: Request, server: Server) -> Response:
    try:
        alert = _verified(server.database, token).alert
    except links.InvalidLinkError as error:
        return _refusal(error).response(request)
    if alert.kind == "drill":
        title, line = "This is a drill", "Nobody needs help. Press the button to show that it reached you."
    elif alert.acknowledged_ms is None:
        title, line = f"Alert {alert.id} needs somebody", "Press the button if you are going to see to it."
    else:
        title, line = f"Somebody has alert {alert.id}", "Press the button to see who, and to say you go too."
    return _Page("asking", title, [line], alert.id).response(request)


def _answer(database: Database, token: str) -> tuple[links.Link, _Page]:
    _verified(database, token)
    with database.write() as db:
        link = links.verify(db, token, now_ms())
        alert = links.answer(db, link, now_ms())
    with database.read() as db:
        context, present = wording.Context.load(db, now_ms()), wording.current_position(db, alert)
    lines = [wording.heading(alert), *wording.whereabouts(alert, present, context)[1]]
    when = context.clock(alert.acknowledged_ms or context.now_ms)
    if alert.kind == "drill":
        return link, _Page("yours", "Thank you", [*lines, f"Noted for {link.name}."], alert.id)
    if alert.acknowledged_by != link.name:
        lines.append(f"{alert.acknowledged_by} acknowledged it at {when}. Your answer is noted too.")
        return link, _Page("taken", f"{alert.acknowledged_by} was quicker", lines, alert.id)
    lines.append(f"Acknowledged as {link.name} at {when}. Resolve it in Stepward, or it will ring again.")
    return link, _Page("yours", "You have it", lines, alert.id)


@router.post("/{token}")
async def answer_link(token: str, request: Request, server: Server) -> Response:
    client = request.client.host[:200] if request.client else None
    action = "acknowledge alert"
    try:
        link, page = await asyncio.to_thread(_answer, server.database, token)
    except links.InvalidLinkError as error:
        await server.audit_writer.note(AuditEntry("refused", action, "link", address=client))
        return _refusal(error).response(request)
    server.alerts_changed()
    target = f"/alerts/{link.alert.id}/acknowledge"
    await server.audit_writer.note(
        AuditEntry("changed", action, "link", link.name, client, target, link.alert.resident_id)
    )
    return page.response(request)


@router.post("/{token}/received")
def confirm_receipt(token: str, request: Request, server: Server) -> Response:
    """A subscribed browser says that it shows the notice. That acknowledges nothing."""
    try:
        notice = _verified(server.database, token).notice
    except links.InvalidLinkError as error:
        return _refusal(error).response(request)
    if notice.received_ms is None:
        with server.database.write() as db:
            notices.mark(db, notice.id, "received_ms", now_ms())
    return Response(status_code=204)
