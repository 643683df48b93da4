"""Lists come a page at a time, as `{"items": […], "next": …}`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Generic, TypeVar, TypeVarTuple

from fastapi import Depends, Query, Request
from pydantic import BaseModel, Field
from sqlalchemy import Connection
from starlette.datastructures import URL

from server.api.context import Server
from server.api.fields import MAX_ID
from server.store.database import Database

DEFAULT_LIMIT = 2000  # a day of minutes fits
MAX_LIMIT = 10_000

Item = TypeVar("Item", bound=BaseModel)


Filters = TypeVarTuple("Filters")


class Page(BaseModel, Generic[Item]):
    items: list[Item]
    next: str | None = Field(description="The path and query of the next page; null on the last.")


@dataclass(frozen=True)
class Pager:
    """The cursor and page size of a list request."""

    database: Database
    url: URL
    cursor: int | None
    size: int

    @property
    def after(self) -> int | None:
        """The cursor of a list that goes by id. PostgreSQL refuses to compare one with anything larger."""
        return self.cursor and min(self.cursor, MAX_ID)

    @property
    def limit(self) -> int:
        """How many rows to fetch: the extra one shows whether a next page exists."""
        return self.size + 1

    def read(
        self,
        view: type[Item],
        query: Callable[[Connection, *Filters, int | None, int], Sequence[Any]],
        *filters: *Filters,
    ) -> Page[Item]:
        """Fetch a page that goes by id. `query` is given a connection, the filters, `after` and `limit`."""
        with self.database.read() as db:
            return self.page(view, query(db, *filters, self.after, self.limit))

    def page(
        self, view: type[Item], rows: Sequence[Any], key: Callable[[Any], int] = lambda row: row.id
    ) -> Page[Item]:
        """Build a page from up to `limit` rows."""
        following = None
        if len(rows) > self.size:
            url = self.url.include_query_params(cursor=key(rows[self.size - 1]))
            following = f"{url.path}?{url.query}"
        return Page(items=[view.model_validate(row) for row in rows[: self.size]], next=following)


async def _pager(
    request: Request,
    server: Server,
    limit: Annotated[int, Query(ge=1, le=MAX_LIMIT)] = DEFAULT_LIMIT,
    cursor: Annotated[int | None, Query(ge=0, le=2**53, description="As given in `next`.")] = None,
) -> Pager:
    return Pager(server.database, request.url, cursor, limit)


Paging = Annotated[Pager, Depends(_pager)]
