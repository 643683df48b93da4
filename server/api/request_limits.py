"""Around every request: limits on its size and its pauses, and the headers that keep a browser strict."""

import asyncio
from fnmatch import fnmatchcase

from fastapi import HTTPException
from sqlalchemy.exc import DBAPIError, OperationalError
from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from server.store import damage

MAX_BODY_BYTES = 64 * 1024
MAX_PAUSE_S = 30.0  # in a body; an upload that has stalled would keep its turn for ever
_MIB = 1024 * 1024
# The paths that take more. The first that fits decides.
_LARGER = {
    "/api/v1/floors/*/picture": 25 * _MIB,
    "/api/v1/floors*": 8 * _MIB,
    "/api/v1/roster": 2 * _MIB,
    "/api/v1/phones/push": 2 * _MIB,
    "/api/v1/residents/*/imports": 64 * _MIB,
}

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; img-src 'self' data:; base-uri 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
}


class RequestLimits:
    """Middleware that limits bodies, adds security headers, and answers 503 for a failing database."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        limit = next((n for path, n in _LARGER.items() if fnmatchcase(scope["path"], path)), MAX_BODY_BYTES)
        declared = Headers(scope=scope).get("Content-Length", "")
        received, whole = 0, False

        async def receive_limited() -> Message:
            nonlocal received, whole
            if whole:  # what is awaited now is the client's leaving
                return await receive()
            if not (declared.isdecimal() and int(declared) > limit):
                try:
                    async with asyncio.timeout(MAX_PAUSE_S):
                        message = await receive()
                except TimeoutError:
                    raise HTTPException(
                        408, f"nothing more came for {MAX_PAUSE_S:g} s; send it again"
                    ) from None
                whole = not message.get("more_body")
                received += len(message.get("body", b""))
                if received <= limit:
                    return message
            size = f"{limit // _MIB} MiB" if limit >= _MIB else f"{limit // 1024} KiB"
            raise HTTPException(413, f"this request may have at most {size}")

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers.update(_HEADERS)
                headers.setdefault(
                    "Cache-Control", "no-store" if scope["path"].startswith("/api") else "no-cache"
                )
            await send(message)

        try:
            await self._app(scope, receive_limited, send_with_headers)
        except DBAPIError as error:
            if damage.is_damage(error):
                detail = damage.ADVICE
            elif isinstance(error, OperationalError):
                detail = "the database is unavailable; nothing was changed"
            else:
                raise
            await JSONResponse({"detail": detail}, 503)(scope, receive, send_with_headers)
