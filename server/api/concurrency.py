"""Keeps costly requests from taking the threads and the memory that answering an alert needs.

Nothing is counted by the minute. A costly request waits for its turn, with its body still unread, and
only a user who has very many under way is refused.
"""

import asyncio
from collections import Counter
from typing import NamedTuple

from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from server.api.operations import Operation

MAX_FOR_A_USER = 200  # of each kind: twice the connections that HTTP clients commonly keep
RETRY_AFTER_S = 5


class RouteGroup(NamedTuple):
    """Costly routes that share one concurrency limit."""

    what: str
    at_once: int | None  # for all users together
    names: tuple[str, ...]  # of its routes


GROUPS = (
    RouteGroup("live feeds", None, ("open_live_feed",)),
    RouteGroup(
        "reports",
        4,
        ("get_daily_report", "get_trend_report", "get_fhir_bundle", "get_handover", "get_alert_report"),
    ),
    RouteGroup("readings of history", 4, ("get_track", "get_minutes")),
    RouteGroup("uploads", 2, ("import_minutes", "import_roster", "set_picture")),
    RouteGroup("changes of plans", 2, ("add_floor", "change_floor", "set_drawing", "set_survey")),
    RouteGroup(
        "checks of beacons",
        2,
        ("get_coverage", "suggest_beacons", "check_survey_draft", "check_beacon_places"),
    ),
)
_GROUP_OF = {name: group for group in GROUPS for name in group.names}


class ConcurrencyLimits:
    """Middleware that queues costly requests. It runs after access control, so strangers take no slot."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app
        self._semaphores = {group: asyncio.Semaphore(group.at_once) for group in GROUPS if group.at_once}
        self._in_flight = Counter[tuple[RouteGroup, int]]()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        operation: Operation | None = scope.get("state", {}).get("operation")
        if operation is None or (group := _GROUP_OF.get(operation.name)) is None:
            await self._app(scope, receive, send)
            return
        key = (group, scope["state"]["identity"].user_id)
        if self._in_flight[key] >= MAX_FOR_A_USER:
            detail = f"one user may have at most {MAX_FOR_A_USER} {group.what} at once; wait for some to end"
            refusal = JSONResponse({"detail": detail}, 429, {"Retry-After": str(RETRY_AFTER_S)})
            await refusal(scope, receive, send)
            return
        self._in_flight[key] += 1
        try:
            if semaphore := self._semaphores.get(group):
                await self._call_limited(semaphore, scope, receive, send)
            else:
                await self._app(scope, receive, send)
        finally:
            self._in_flight[key] -= 1

    async def _call_limited(
        self, semaphore: asyncio.Semaphore, scope: Scope, receive: Receive, send: Send
    ) -> None:
        """The turn ends when the answer is ready, so that a client who does not read it holds up nobody."""
        await semaphore.acquire()
        held = True

        async def send_freed(message: Message) -> None:
            nonlocal held
            if held:
                held = False
                semaphore.release()
            await send(message)

        try:
            await self._app(scope, receive, send_freed)
        finally:
            if held:
                semaphore.release()
