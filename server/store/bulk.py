"""Reading and writing thousands of small rows at once.

SQLite's driver gives up the GIL for every row, and beside a busy pipeline can wait milliseconds to get it
back. So many rows travel as one. Building a statement takes longer than running it, so what runs with every
batch is built once.
"""

from collections.abc import Callable, Sequence
from itertools import chain
from operator import itemgetter
from typing import Any

from pydantic_core import from_json
from sqlalchemy import (
    JSON,
    ColumnElement,
    Connection,
    Insert,
    LargeBinary,
    Select,
    Table,
    Text,
    bindparam,
    cast,
    func,
    literal,
)

from server.store import rows

_ROWS_A_STATEMENT = 64


def _embedded(column: ColumnElement[Any], sqlite: bool) -> ColumnElement[Any]:
    if isinstance(column.type, LargeBinary):
        return func.hex(column) if sqlite else func.encode(column, "hex")
    return func.json(column) if sqlite and isinstance(column.type, JSON) else column


def json_text(db: Connection, text: str) -> ColumnElement[Any]:
    """A value for a JSON column that is encoded already, so that a transaction need not wait for that."""
    return literal(text, Text) if db.dialect.name == "sqlite" else cast(literal(text, Text), JSON)


class JsonQuery:
    """A query whose rows come as one JSON value, in no order. Bytes come as hex; booleans may be 0 or 1."""

    def __init__(self, query: Select[*tuple[Any, ...]]) -> None:
        self._query = query
        self._built: dict[bool, Select[str]] = {}

    def rows(self, db: Connection, **parameters: Any) -> list[list[Any]]:
        if (sqlite := db.dialect.name == "sqlite") not in self._built:
            columns = [_embedded(column, sqlite) for column in self._query.selected_columns]
            if sqlite:
                gathered = func.json_group_array(func.json_array(*columns))
            else:
                gathered = func.json_agg(func.json_build_array(*columns))
            self._built[sqlite] = self._query.with_only_columns(
                cast(gathered, Text), maintain_column_froms=True
            )
        found: list[list[Any]] = from_json(db.scalar(self._built[sqlite], parameters) or "[]")
        return found


def plain_rows(db: Connection, query: Select[*tuple[Any, ...]]) -> list[list[Any]]:
    """Gathered, and sorted by their first column."""
    return sorted(JsonQuery(query).rows(db), key=itemgetter(0))


class BulkInsert:
    """An INSERT whose rows go straight to the driver: tuples of numbers, bytes and text, and JSON as text."""

    def __init__(
        self,
        table: Table,
        names: Sequence[str],
        with_conflict_clause: Callable[[rows.Upsert], Insert] = lambda it: it,
    ) -> None:
        """`names` are the columns, in the order of each row's values."""
        self._table = table
        self._names = names
        self._in_table_order = itemgetter(
            *(names.index(name) for name in (column.name for column in table.c) if name in names)
        )
        self._complete = with_conflict_clause
        self._built: dict[tuple[str, int], str] = {}

    def run(self, db: Connection, found: Sequence[tuple[Any, ...]]) -> None:
        """Insert these rows."""
        if found and db.dialect.name != "sqlite":  # PostgreSQL's driver sends them all without waiting
            db.exec_driver_sql(
                self._statement(db, 1), [dict(zip(self._names, row, strict=True)) for row in found]
            )
            return
        while found:  # in powers of two, so that there are few statements to build and keep prepared
            count = min(_ROWS_A_STATEMENT, 1 << len(found).bit_length() - 1)
            values = chain.from_iterable(map(self._in_table_order, found[:count]))
            db.exec_driver_sql(self._statement(db, count), tuple(values))
            found = found[count:]

    def _statement(self, db: Connection, count: int) -> str:
        if (key := (db.dialect.name, count)) not in self._built:
            values: list[dict[str, object]] = [
                {name: bindparam(f"{name}_{n}" if n else name) for name in self._names} for n in range(count)
            ]
            self._built[key] = str(
                self._complete(rows.upsert(db, self._table).values(values).inline()).compile(
                    dialect=db.dialect
                )
            )
        return self._built[key]
