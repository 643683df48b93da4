"""Maps exceptions to HTTP errors, each as `{"detail": "the cause, in words"}`."""

from collections.abc import Awaitable, Callable
from typing import Any

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel
from starlette.requests import ClientDisconnect
from starlette.responses import JSONResponse

from estimators.floor import FloorError
from server.store.rows import ConflictError, InvalidInputError, NotFoundError

MAX_CAUSES = 5


class Refusal(BaseModel):
    detail: str


# Not as `model`, which FastAPI would describe with the media type of each route's own answer.
_REFUSAL = {"application/json": {"schema": {"$ref": "#/components/schemas/Refusal"}}}
_CAUSES: dict[int | str, str] = {
    401: "No valid credentials",
    403: "Not for this role, or not from our page",
    422: "Invalid input",
    "4XX": "Refused",
    503: "The database is unavailable",
}
RESPONSES: dict[int | str, dict[str, Any]] = {
    status: {"description": cause, "content": _REFUSAL} for status, cause in _CAUSES.items()
}


def _describe(error: Exception) -> str:
    if not isinstance(error, RequestValidationError):
        return str(error)
    causes = []
    for cause in error.errors()[:MAX_CAUSES]:
        place = ".".join(map(str, cause["loc"][1:] or cause["loc"]))[:100]
        if cause["type"] == "json_invalid":
            causes.append(f"the body is not valid JSON, at character {place}: {cause['ctx']['error']}")
        elif isinstance(cause.get("input"), bytes):
            causes.append("the body must be JSON, sent with Content-Type: application/json")
        else:
            causes.append(f"{place}: {cause['msg'].removeprefix('Value error, ')}")
    return "; ".join(causes)


def _handler(status: int) -> Callable[[Request, Exception], Awaitable[JSONResponse]]:
    async def handle(_: Request, error: Exception) -> JSONResponse:
        return JSONResponse({"detail": _describe(error).encode(errors="replace").decode()}, status)

    return handle


def handle_errors(app: FastAPI) -> None:
    """Install the handlers that turn known exceptions into 4xx answers."""
    for kind, status in (
        (ClientDisconnect, 400),  # in the middle of an upload: nobody hears this, but the log stays quiet
        (RequestValidationError, 422),
        (FloorError, 422),
        (InvalidInputError, 422),
        (NotFoundError, 404),
        (ConflictError, 409),
    ):
        app.add_exception_handler(kind, _handler(status))
