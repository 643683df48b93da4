"""Which route a request is for, known before its body is read."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from fastapi.routing import iter_route_contexts
from pydantic import TypeAdapter, ValidationError
from starlette.routing import BaseRoute, compile_path

from server.api import roles
from server.api.fields import Id
from server.store.accounts import Role

PREFIX = "/api/v1"
SOCKET = "SOCKET"  # stands for a method

_ID = TypeAdapter[int](Id)


def as_id(text: str | None) -> int | None:
    """Parse an id as a route does, to which `01` and `1.0` are 1 too."""
    try:
        return _ID.validate_python(text)
    except ValidationError:
        return None


@dataclass(frozen=True)
class Operation:
    """One method of one route, and the roles that may use it."""

    method: str
    template: str  # under PREFIX
    name: str
    roles: frozenset[Role]
    pattern: re.Pattern[str]

    def is_under(self, collection: str) -> bool:
        return self.template.startswith(f"/{collection}/{{")

    def id_in(self, path: str, collection: str) -> int | None:
        """The 3 of `/residents/3/track`, if the collection is `residents`."""
        found = self.pattern.match(path) if self.is_under(collection) else None
        return as_id(found[1]) if found else None


def operations_of(routes: Sequence[BaseRoute]) -> Iterator[Operation]:
    """List the routes' operations, in the order in which the router tries them."""
    for route in iter_route_contexts(routes):
        if route.path and route.path.startswith(PREFIX):
            template, pattern = route.path.removeprefix(PREFIX), compile_path(route.path)[0]
            for method in route.methods or (SOCKET,):
                allowed = roles.allowed_roles(method, template) or roles.ADMINISTRATORS
                yield Operation(method, template, route.name or template, allowed, pattern)
