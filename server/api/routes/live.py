"""The live feed's WebSocket."""

import asyncio
import contextlib

from fastapi import APIRouter, WebSocket, WebSocketDisconnect, status
from sqlalchemy.exc import SQLAlchemyError

from server.api.access_control import Caller
from server.api.context import Components, Server
from server.api.identity import Identity, identify

router = APIRouter()

RECHECK_ACCESS_S = 1.0  # even untold: the command line changes access from another process


@router.websocket("/live")
async def open_live_feed(socket: WebSocket, caller: Caller, server: Server) -> None:
    await socket.accept()
    tasks = [
        asyncio.create_task(job) for job in (_send(socket, server), _listen(socket), _watch(caller, server))
    ]
    try:
        done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    finally:
        for task in tasks:
            task.cancel()
    with contextlib.suppress(WebSocketDisconnect):
        if all(codes := [task.result() for task in done]):
            await socket.close(codes[0] or status.WS_1000_NORMAL_CLOSURE)


# Each of these runs until the feed must end, and returns the code to close with, or None if the client left.


async def _send(socket: WebSocket, server: Components) -> int | None:
    try:
        with server.feed.subscribe() as subscriber:
            async for message in server.feed.messages(subscriber):
                await socket.send_text(message)
    except SQLAlchemyError:
        return status.WS_1013_TRY_AGAIN_LATER
    except WebSocketDisconnect:
        pass
    return None


async def _listen(socket: WebSocket) -> int | None:
    while (await socket.receive())["type"] != "websocket.disconnect":
        pass
    return None


async def _watch(caller: Identity, server: Components) -> int | None:
    changed = asyncio.Event()
    server.access_watchers.add(changed)
    try:
        while True:
            changed.clear()
            with contextlib.suppress(SQLAlchemyError):  # the heartbeat reports that
                if await asyncio.to_thread(identify, server.database, caller.kind, caller.secret) != caller:
                    return status.WS_1008_POLICY_VIOLATION
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(changed.wait(), RECHECK_ACCESS_S)
    finally:
        server.access_watchers.remove(changed)
