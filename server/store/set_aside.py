"""Readings that made the pipeline fail. They are kept for finding the cause, and never run again."""

from collections.abc import Callable, Collection, Sequence

from sqlalchemy import Connection, select, tuple_

from server.store import rows
from server.store.reading import Reading
from server.store.schema import set_aside

KEEP_MS = 30 * 86_400_000

Key = tuple[str, str, bytes]


def key_of(reading: Reading) -> Key:
    """What a repeat of this reading has in common with it."""
    return reading.address, reading.beacon or "", reading.payload


def add(db: Connection, failed: Sequence[tuple[Reading, str]]) -> None:
    """Keep readings, each with its error."""
    for reading, error in failed:
        row = dict(zip(("address", "beacon", "payload"), key_of(reading), strict=True))
        insert = rows.upsert(db, set_aside).values(**row, received_ms=reading.received_ms, error=error)
        db.execute(insert.on_conflict_do_nothing())


def keys_of(db: Connection, addresses: Collection[str]) -> set[Key]:
    """Those of these devices."""
    query = select(*set_aside.c["address", "beacon", "payload"]).where(set_aside.c.address.in_(addresses))
    return {(address, beacon, payload) for address, beacon, payload in db.execute(query)}


def erase(db: Connection, addresses: Collection[str], is_erased: Callable[[str, int], bool]) -> None:
    """Delete some of these devices', by their address and the time of their reception."""
    when = set_aside.c["address", "received_ms"]
    found = db.execute(select(*when).where(set_aside.c.address.in_(addresses)))
    erased = [tuple(row) for row in found if is_erased(*row)]
    if erased:
        db.execute(set_aside.delete().where(tuple_(*when).in_(erased)))


def prune(db: Connection, now_ms: int) -> None:
    """Delete the old ones."""
    db.execute(set_aside.delete().where(set_aside.c.received_ms < now_ms - KEEP_MS))
