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


class Kind(NamedTuple):
    what: str
    at_once: int | None  # for all users together
    names: tuple[str, ...]  # of its routes


KINDS = (
    Kind("live feeds", None, ("open_live_feed",)),
    Kind(
        "reports",
        4,
        ("get_daily_report", "get_trend_report", "get_fhir_bundle", "get_handover", "get_alert_report"),
    ),
    Kind("readings of history", 4, ("get_track", "get_minutes")),
    Kind("uploads", 2, ("import_minutes", "import_roster", "set_picture")),
    Kind("changes of plans", 2, ("add_floor", "change_floor", "set_drawing", "set_survey")),
    Kind(
        "checks of beacons",
        2,
        ("get_coverage", "suggest_beacons", "check_survey_draft", "check_beacon_places"),
    ),
)
_KIND_OF = {name: kind for kind in KINDS for name in kind.names}


class ConcurrencyLimits:
    """Inside the guard, so that no stranger takes a place."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app
        self._turns = {kind: asyncio.Semaphore(kind.at_once) for kind in KINDS if kind.at_once}
        self._under_way = Counter[tuple[Kind, int]]()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        operation: Operation | None = scope.get("state", {}).get("operation")
        if operation is None or (kind := _KIND_OF.get(operation.name)) is None:
            await self._app(scope, receive, send)
            return
        theirs = (kind, scope["state"]["identity"].user_id)
        if self._under_way[theirs] >= MAX_FOR_A_USER:
            detail = f"one user may have at most {MAX_FOR_A_USER} {kind.what} at once; wait for some to end"
            refusal = JSONResponse({"detail": detail}, 429, {"Retry-After": str(RETRY_AFTER_S)})
            await refusal(scope, receive, send)
            return
        self._under_way[theirs] += 1
        try:
            if turn := self._turns.get(kind):
                await self._in_turn(turn, scope, receive, send)
            else:
                await self._app(scope, receive, send)
        finally:
            self._under_way[theirs] -= 1

    async def _in_turn(self, turn: asyncio.Semaphore, scope: Scope, receive: Receive, send: Send) -> None:
        """The turn ends when the answer is ready, so that a client who does not read it holds up nobody."""
        await turn.acquire()
        held = True

        async def send_freed(message: Message) -> None:
            nonlocal held
            if held:
                held = False
                turn.release()
            await send(message)

        try:
            await self._app(scope, receive, send_freed)
        finally:
            if held:
                turn.release()
