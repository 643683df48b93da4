"""The application: its routes and its middleware."""

import importlib
import pkgutil
from collections.abc import AsyncIterator, Collection
from contextlib import asynccontextmanager, suppress
from functools import cache
from typing import Any

from fastapi import APIRouter, FastAPI
from fastapi.openapi.utils import get_openapi
from pydantic import TypeAdapter
from sqlalchemy.exc import SQLAlchemyError

from server import web
from server.api import access_control, errors, routes
from server.api.audit_middleware import AuditMiddleware
from server.api.concurrency import ConcurrencyLimits
from server.api.lifespan import run_components
from server.api.operations import PREFIX, Operation, operations_of
from server.api.request_limits import RequestLimits
from server.cluster.broker import Broker
from server.live.messages import LiveMessage
from server.notices import address
from server.notices.keys import Keys
from server.store.database import Database

_OUTSIDE_THE_API = ("health", "answer_link")


@cache  # FastAPI takes half a second to prepare them
def _routes() -> APIRouter:
    """The `router` of every module in `routes`."""
    router = APIRouter(generate_unique_id_function=lambda route: route.name)
    for _, name, _ in pkgutil.iter_modules(routes.__path__):
        resource = importlib.import_module(f"{routes.__name__}.{name}").router
        if name in _OUTSIDE_THE_API:
            router.include_router(resource)
        else:
            router.include_router(resource, prefix=PREFIX, responses=errors.RESPONSES)
    return router


def operations() -> list[Operation]:
    """List the API's operations, each with its allowed roles."""
    return list(operations_of(_routes().routes))


def openapi() -> dict[str, Any]:
    """The OpenAPI document, with the live feed's messages among its schemas."""
    document = get_openapi(title="Stepward", version="1", routes=_routes().routes)
    components = document["components"]
    messages = TypeAdapter(LiveMessage).json_schema(
        mode="serialization", ref_template="#/components/schemas/{model}"
    )
    components["schemas"] |= messages.pop("$defs") | {"LiveMessage": messages}
    components["schemas"]["Refusal"] = errors.Refusal.model_json_schema()
    components["securitySchemes"] = {
        "token": {"type": "http", "scheme": "bearer"},
        "session": {"type": "apiKey", "in": "cookie", "name": access_control.COOKIE},
    }
    document["security"] = [{"token": []}, {"session": []}]
    method, path = access_control.SIGN_IN
    for operation in (document["paths"][path][method.lower()], document["paths"]["/healthz"]["get"]):
        operation["security"] = []
    return document


class _App(FastAPI):
    def openapi(self) -> dict[str, Any]:
        self.openapi_schema = self.openapi_schema or openapi()
        return self.openapi_schema


def create_app(
    database: Database,
    origins: Collection[str] = (),
    broker: Broker | None = None,
    warming_up: Collection[str] = (),
) -> FastAPI:
    """Build the app. `origins` are those of the dashboard, where a proxy hides them from the server.

    `warming_up` names the caller's own preparations, for the page. The caller takes each out when it is done.
    """

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        with suppress(SQLAlchemyError):  # a full disk must not keep the server from starting
            address.remember_origin(database, list(origins))
            Keys.obtain(database)
        async with run_components(database, broker, warming_up) as app.state.parts:
            yield

    # FastAPI's own documentation pages would load scripts from the internet.
    app = _App(lifespan=lifespan, docs_url=None, redoc_url=None)
    app.routes.extend(_routes().routes)  # `include_router` would prepare them anew
    app.include_router(web.router)
    errors.handle_errors(app)
    app.add_middleware(ConcurrencyLimits)
    app.add_middleware(
        access_control.AccessControl, database=database, origins=origins, operations=operations()
    )
    app.add_middleware(AuditMiddleware)
    app.add_middleware(RequestLimits)
    return app
