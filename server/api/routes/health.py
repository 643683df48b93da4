"""Health check and metrics, for monitoring. These say nothing about any resident."""

from typing import Annotated, Literal

from fastapi import APIRouter, HTTPException, Query, Request, Response
from pydantic import BaseModel, Field
from starlette.responses import PlainTextResponse

from server.api.access_control import bearer_token
from server.api.context import Server
from server.api.errors import Refusal
from server.monitoring import metrics

router = APIRouter(tags=["health"])


class Health(BaseModel):
    status: Literal["ok", "failing"]
    problems: list[str] = Field([], description="Each reason why an alert could be missed. Absent when ok.")


@router.get(
    "/healthz",
    response_model_exclude_defaults=True,
    responses={
        503: {"model": Health, "description": "Alerts may be late or lost"},
        422: {"model": Refusal, "description": "Invalid input"},
    },
)
async def get_health(
    server: Server,
    response: Response,
    gateways: Annotated[
        bool, Query(description="False leaves them out: for what restarts the server.")
    ] = True,
) -> Health:
    """Open to all. It fails whenever an alert could be missed, as the outgoing heartbeat does."""
    if problems := server.health.problems(gateways=gateways):
        response.status_code = 503
    return Health(status="failing" if problems else "ok", problems=problems)


@router.get(
    "/metrics",
    response_class=PlainTextResponse,
    responses={
        status: {
            "description": text,
            "content": {"application/json": {"schema": Refusal.model_json_schema()}},
        }
        for status, text in ((401, "Not the token for metrics"), (503, "The database is unavailable"))
    },
)
def get_metrics(request: Request, server: Server) -> Response:
    """For Prometheus, with the token from `POST /api/v1/metrics/token`."""
    token = bearer_token(request)
    with server.database.read() as db:
        if not token or not metrics.is_token(db, token):
            detail = "send the token for metrics as Authorization: Bearer TOKEN"
            raise HTTPException(401, detail, {"WWW-Authenticate": "Bearer"})
        text = metrics.exposition(db, server.feed.condition, healthy=not server.health.problems())
    return Response(text, media_type=metrics.CONTENT_TYPE)
