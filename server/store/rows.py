"""What every table has in common: fetching by id, paging, and inserting with a conflict clause."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from sqlalchemy import ColumnElement, Connection, Insert, Row, Table, and_, true
from sqlalchemy.dialects import postgresql, sqlite

Record = Row[*tuple[Any, ...]]
Moment = int | ColumnElement[int]  # in a condition: a time, or a parameter for one
Upsert = postgresql.Insert | sqlite.Insert


class NotFoundError(LookupError):
    """No row has that key."""

    def __init__(self, what: str, key: object) -> None:
        super().__init__(f"there is no {what} {key}")


class ConflictError(Exception):
    """The change contradicts what is stored. The message says with what."""


class InvalidInputError(ValueError):
    """What was given cannot be used. The message says why."""


def _noun(table: Table) -> str:
    return table.name.removesuffix("s")


def get(
    db: Connection, table: Table, key: int, *where: ColumnElement[bool], what: str = "", lock: bool = False
) -> Record:
    """Return the row with that id, or raise NotFoundError, which calls it `what`."""
    query = table.select().where(table.c.id == key, *where)
    found = db.execute(query.with_for_update(key_share=True) if lock else query).first()
    if found is None:
        raise NotFoundError(what or _noun(table), key)
    return found


def add(db: Connection, table: Table, values: Mapping[str, Any]) -> Record:
    """Insert a row, and return it."""
    return db.execute(table.insert().values(**values).returning(table)).one()


def change(db: Connection, table: Table, key: int, values: Mapping[str, Any]) -> Record:
    """Update a row, and return it."""
    if values:
        db.execute(table.update().where(table.c.id == key).values(**values))
    return get(db, table, key)


def page(
    db: Connection, table: Table, after: int | None, limit: int, *where: ColumnElement[bool]
) -> list[Record]:
    """Return up to `limit` rows whose id is above `after`."""
    query = table.select().where(table.c.id > (after or 0), *where)
    return list(db.execute(query.order_by(table.c.id).limit(limit)))


def upsert(db: Connection, table: Table) -> Upsert:
    """An INSERT that takes ON CONFLICT, which both databases spell alike."""
    return sqlite.insert(table) if db.dialect.name == "sqlite" else postgresql.insert(table)


def put(db: Connection, table: Table, key: Mapping[str, Any], values: Mapping[str, Any]) -> None:
    """Update the row that has this unique key, or insert it."""
    insert = upsert(db, table).values(**key, **values)
    db.execute(insert.on_conflict_do_update(index_elements=list(key), set_=dict(values)))


def replacing(key: str, names: Sequence[str]) -> Callable[[Upsert], Insert]:
    """A conflict clause, by which a row that has the same `key` takes the new values of those columns."""
    return lambda insert: insert.on_conflict_do_update(
        index_elements=[key], set_={name: insert.excluded[name] for name in names}
    )


def matching(*wanted: tuple[ColumnElement[Any], object]) -> ColumnElement[bool]:
    """The condition that each column has its value. A value of None does not filter."""
    return and_(true(), *(column == value for column, value in wanted if value is not None))


def within(column: ColumnElement[int], start: int | None, end: int | None) -> ColumnElement[bool]:
    """The condition that a column is at least `start` and below `end`. None is no bound."""
    return and_(true() if start is None else column >= start, true() if end is None else column < end)
