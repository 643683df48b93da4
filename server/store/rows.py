"""What every table has in common: fetching by id, paging, and inserting with a conflict clause."""

from collections.abc import Mapping
from typing import Any

from sqlalchemy import ColumnElement, Connection, Row, Table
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
    return list(
        db.execute(table.select().where(table.c.id > (after or 0), *where).order_by(table.c.id).limit(limit))
    )


def upsert(db: Connection, table: Table) -> Upsert:
    """An INSERT that takes ON CONFLICT, which both databases spell alike."""
    return sqlite.insert(table) if db.dialect.name == "sqlite" else postgresql.insert(table)
