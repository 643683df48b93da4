"""The gateways' WebSocket: a batch comes, goes into the journal, and is acknowledged."""

import contextlib

from fastapi import APIRouter, WebSocket, WebSocketDisconnect, status
from pydantic import ValidationError
from sqlalchemy.exc import SQLAlchemyError

from gateway.uplink import PROTOCOL
from server.api.access_control import bearer_token
from server.api.context import Components, Server
from server.ingest.delivery import TokenWithdrawnError
from server.ingest.gateway_batch import Batch, decode
from server.store.clock import CLOCK
from server.store.database import now_ms

router = APIRouter()

_MAX_REASON_CHARACTERS = 120  # a close frame holds no more


@router.websocket("/uplink")
async def uplink(socket: WebSocket, server: Server) -> None:
    await socket.accept()
    with contextlib.suppress(WebSocketDisconnect):
        try:
            await _serve(socket, server)
        except ValidationError as error:
            cause = error.errors()[0]
            reason = ascii(f"invalid batch at {'.'.join(map(str, cause['loc']))}: {cause['msg']}")[1:-1]
            await socket.close(status.WS_1007_INVALID_FRAME_PAYLOAD_DATA, reason[:_MAX_REASON_CHARACTERS])
        except TokenWithdrawnError:
            await socket.close(status.WS_1008_POLICY_VIOLATION, "this token was withdrawn")
        except SQLAlchemyError:
            await socket.close(status.WS_1013_TRY_AGAIN_LATER, "the database is unavailable")


async def _serve(socket: WebSocket, server: Components) -> None:
    token = bearer_token(socket) or ""
    told_ms = CLOCK.moved_ms  # when the gateway was last told the time
    await socket.send_json({"now_ms": now_ms(), "protocol": PROTOCOL})
    while (message := await socket.receive())["type"] != "websocket.disconnect":
        batch = Batch.model_validate_json(message.get("text") or message.get("bytes") or "")
        delivery = decode(socket.state.gateway.id, token, batch, now_ms(), CLOCK.moved_ms - told_ms)
        receipt = await server.intake.accept(delivery)
        told_ms = CLOCK.moved_ms
        await socket.send_json({"ack": batch.id, "now_ms": now_ms()} | receipt.reply)
