"""Turns each answered request into an entry of the audit log. A new route is audited by default.

A route may say more in the request's state: `target`, in place of the path, and at a sign-in `claimed_user`.
"""

import json
from urllib.parse import quote

from starlette.requests import HTTPConnection
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from server.api.identity import Identity
from server.api.operations import PREFIX, SOCKET, Operation, as_id
from server.store.audit import AuditEntry, Kind

MAX_TARGET_CHARACTERS = 200

_REFUSALS = (401, 403, 429)
_SESSION: dict[str, Kind] = {"POST": "signed_in", "DELETE": "signed_out"}
# Reading these tells nothing about any resident.
_IMPERSONAL = (
    *("/session", "/home", "/floors", "/rooms", "/rules"),
    *("/beacons", "/gateways", "/faults", "/unknown-devices", "/uplink"),
    *("/escalation", "/heartbeat", "/retention", "/contacts", "/tokens", "/users", "/mqtt"),
    *("/push", "/drills"),
)
_STARTS = ("http.response.start", "websocket.http.response.start")


def _kind(operation: Operation, status: int) -> Kind | None:
    if status in _REFUSALS:
        # Every page begins by asking whether it is signed in.
        return None if (operation.method, operation.template) == ("GET", "/session") else "refused"
    if status >= 300:
        return None
    if operation.method in ("GET", SOCKET):
        return None if operation.template.startswith(_IMPERSONAL) else "saw"
    return _SESSION[operation.method] if operation.template == "/session" else "changed"


def _resident_id(connection: HTTPConnection, operation: Operation, answer: bytes) -> int | None:
    """The one that the path names, or else the answer, or else the query of a list."""
    if operation.is_under("residents"):
        return operation.id_in(connection.scope["path"], "residents")
    if operation.method == "GET" and "{" not in operation.template:
        return as_id(connection.query_params.get("resident_id"))
    if operation.template.startswith(("/residents", "/alerts", "/assignments")) and answer.startswith(b"{"):
        return as_id(json.loads(answer).get("id" if operation.template == "/residents" else "resident_id"))
    return None


def _audit_entry(connection: HTTPConnection, status: int, answer: bytes) -> AuditEntry | None:
    state = connection.scope["state"]
    operation: Operation | None = state.get("operation")
    if operation is None or (kind := _kind(operation, status)) is None:
        return None
    action = operation.name.replace("_", " ")
    address = connection.client.host[:MAX_TARGET_CHARACTERS] if connection.client else None
    caller: Identity | None = state.get("identity")
    if caller is None:  # a stranger's words are not kept, or they could fill the log
        through = "token" if "Authorization" in connection.headers else "browser"
        return AuditEntry(kind, action, through, state.get("claimed_user"), address)
    target = state.get("target") or quote(connection.scope["path"].removeprefix(PREFIX), errors="replace")
    resident_id = _resident_id(connection, operation, answer)
    return AuditEntry(
        kind, action, caller.through, caller.user, address, target[:MAX_TARGET_CHARACTERS], resident_id
    )


class AuditMiddleware:
    """Middleware that logs a request before its answer is sent."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan" or not scope["path"].startswith(PREFIX):
            await self._app(scope, receive, send)
            return
        connection = HTTPConnection(scope)
        scope.setdefault("state", {})
        start: Message | None = None

        async def note(status: int, answer: bytes = b"") -> None:
            if entry := _audit_entry(connection, status, answer):
                await connection.app.state.parts.audit_writer.note(entry)

        async def send_audited(message: Message) -> None:
            nonlocal start
            if message["type"] in _STARTS:
                start = message  # held back, so that a change is in the log before it is confirmed
                return
            if start:
                await note(start["status"], b"" if message.get("more_body") else message.get("body", b""))
                await send(start)
                start = None
            elif message["type"] == "websocket.accept":
                await note(101)
            await send(message)

        await self._app(scope, receive, send_audited)
