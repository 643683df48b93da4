"""Transactions of a single call. `work` is given the connection, and then the other arguments."""

from collections.abc import Callable
from typing import Concatenate, ParamSpec, TypeVar

from sqlalchemy import Connection

from server.store.database import Database

Args = ParamSpec("Args")
Result = TypeVar("Result")
Work = Callable[Concatenate[Connection, Args], Result]


def read(database: Database, work: Work[Args, Result], *args: Args.args, **named: Args.kwargs) -> Result:
    """Call it in a read transaction."""
    with database.read() as db:
        return work(db, *args, **named)


def write(database: Database, work: Work[Args, Result], *args: Args.args, **named: Args.kwargs) -> Result:
    """Call it in a write transaction."""
    with database.write() as db:
        return work(db, *args, **named)
