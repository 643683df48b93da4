"""Authentication and authorisation of everything under /api. A new route is closed by default.

A program sends `Authorization: Bearer TOKEN`. A browser has a session cookie, and sends the
session's CSRF token with whatever changes something. A gateway's token opens the uplink only,
a phone's its push, and the secret of the first administrator's link only the welcome.
What a user may then do is in `roles`.
"""

import asyncio
import contextlib
import hmac
from collections.abc import Callable, Collection, Sequence
from typing import Annotated
from urllib.parse import urlsplit

from fastapi import Depends
from sqlalchemy import Connection
from sqlalchemy.exc import SQLAlchemyError
from starlette.requests import HTTPConnection
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Receive, Scope, Send

from gateway.uplink import PATH as UPLINK_PATH
from server.api.identity import Identity, identify
from server.api.operations import SOCKET, Operation
from server.notices import address
from server.store import accounts, gateways, phones
from server.store.database import Database
from server.store.transactions import Result, read

COOKIE = "stepward_session"
CSRF_HEADER = "X-CSRF-Token"
SIGN_IN = ("POST", "/api/v1/session")
WELCOME = ("POST", "/api/v1/welcome")
PUSH = ("POST", "/api/v1/phones/push")
_SAFE_METHODS = ("GET", "HEAD", "OPTIONS")


async def _identity(connection: HTTPConnection) -> Identity:
    identity: Identity = connection.state.identity
    return identity


Caller = Annotated[Identity, Depends(_identity)]


def bearer_token(connection: HTTPConnection) -> str | None:
    """Return the token of an `Authorization: Bearer` header, if there is one."""
    scheme, _, token = connection.headers.get("Authorization", "").partition(" ")
    return token.strip() if scheme.lower() == "bearer" else None


def _unauthorised(detail: str) -> JSONResponse:
    return JSONResponse({"detail": detail}, 401, {"WWW-Authenticate": "Bearer"})


def _forbidden(detail: str) -> JSONResponse:
    return JSONResponse({"detail": detail}, 403)


def _role_refusal(identity: Identity, operation: Operation | None, path: str) -> JSONResponse | None:
    if operation is None:
        return None  # there is no such route, as the router will say
    if identity.role not in operation.roles:
        return _forbidden(
            f"this is for {'staff' if 'caregiver' in operation.roles else 'administrators'} only"
        )
    own = identity.resident_ids
    if own is not None and operation.is_under("residents") and operation.id_in(path, "residents") not in own:
        return _forbidden("family may see their own residents only")  # alike whether or not that one exists
    return None


class AccessControl:
    """Middleware that refuses unauthorised requests, and puts `operation` and `identity` in the state.

    Each is None if there is none. For a push it leaves the `phone`.
    """

    def __init__(
        self, app: ASGIApp, database: Database, origins: Collection[str], operations: Sequence[Operation]
    ) -> None:
        self._app = app
        self._database = database
        self._origins = origins
        self._operations = operations

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        refusal = None
        if scope["type"] != "lifespan" and scope["path"].startswith("/api"):
            refusal = await self._refusal(HTTPConnection(scope))
        await (refusal or self._app)(scope, receive, send)

    async def _refusal(self, connection: HTTPConnection) -> JSONResponse | None:
        method, path = connection.scope.get("method", SOCKET), connection.scope["path"]
        operation = next((o for o in self._operations if o.method == method and o.pattern.match(path)), None)
        connection.state.operation = operation
        token = bearer_token(connection)
        identity = connection.state.identity = None
        if (method, path) == (SOCKET, UPLINK_PATH):
            connection.state.gateway = token and await self._look_up(gateways.with_token, token)
            if not connection.state.gateway:
                return _unauthorised("the uplink needs a gateway's token")
        elif (method, path) == PUSH and "token" in connection.query_params:  # the app is given only a URL
            connection.state.phone = await self._look_up(phones.with_token, connection.query_params["token"])
            if connection.state.phone is None:
                return _unauthorised("this token is no phone's")
            connection.state.operation = None  # readings, like a gateway's, are not for the audit log
        elif (method, path) == WELCOME and token and await self._look_up(accounts.is_welcome, token):
            pass
        elif (method, path) != SIGN_IN:
            kind: accounts.Kind = "session" if token is None else "token"
            secret = connection.cookies.get(COOKIE) if token is None else token
            identity = await asyncio.to_thread(identify, self._database, kind, secret) if secret else None
            if identity is None:
                return _unauthorised("sign in, or send a valid token as Authorization: Bearer TOKEN")
            connection.state.identity = identity
            if refusal := _role_refusal(identity, operation, path):
                return refusal
        if method in _SAFE_METHODS:
            return None
        if not self._is_same_origin(connection):
            return _forbidden("this request comes from a page of another origin")
        if method != SOCKET and identity and identity.kind == "session":
            sent = connection.headers.get(CSRF_HEADER, "")
            if not hmac.compare_digest(sent.encode(), identity.csrf_token.encode()):
                return _forbidden(f"the {CSRF_HEADER} header is missing or wrong")
        if method != SOCKET and operation and identity and identity.role == "administrator":
            await asyncio.to_thread(self._learn_address, connection, operation, identity)
        return None

    def _learn_address(self, connection: HTTPConnection, operation: Operation, identity: Identity) -> None:
        """The address at which an administrator reaches the server is the default for links in notices."""
        if operation.template.startswith("/alerts"):
            return  # an answer to an alert waits for nothing
        used = connection.headers.get("Origin") or f"{connection.url.scheme}://{connection.url.netloc}"
        about_notices = operation.template.startswith(("/contacts", "/drills"))
        with contextlib.suppress(SQLAlchemyError):
            address.learn(
                self._database, used, browser=identity.kind == "session", about_notices=about_notices
            )

    async def _look_up(self, find: Callable[[Connection, str], Result], token: str) -> Result:
        return await asyncio.to_thread(read, self._database, find, token)

    def _is_same_origin(self, connection: HTTPConnection) -> bool:
        origin = connection.headers.get("Origin")
        if origin is None or origin in self._origins:  # browsers always send one
            return True
        try:
            return urlsplit(origin).netloc.lower() == connection.headers.get("Host", "?").lower()
        except ValueError:
            return False
