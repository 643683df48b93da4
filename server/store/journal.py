"""The journal: readings that were acknowledged to their source, in order of arrival. It is the only queue.

A row holds one transaction's readings of one partition. Its id counts all readings so far, its own included.
Rows are only appended; each partition's cursor says how far the pipeline has come.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from typing import Any, NamedTuple

import msgspec
from sqlalchemy import ColumnElement, Connection, Integer, Select, bindparam, false, func, select

from gateway.packets.bodies import PacketError
from server.store import bulk, locks, schema
from server.store.partitions import ALL, partition_of
from server.store.reading import Reading
from server.store.schema import journal

ROW_READINGS = 100  # at most
# Processed readings stay this long, for the checks of the radios and the installer's measurements.
KEEP_MS = 2 * 3_600_000
# Beyond so many of them, they stay only as long as restoring a checkpoint may need them.
KEEP_READINGS, KEEP_AT_LEAST_MS = 1_000_000, 180_000
PRUNE_ROWS = 2_000
PAGE_ROWS = 100

_ENCODER, _DECODER = msgspec.msgpack.Encoder(), msgspec.msgpack.Decoder(list[Reading])
_APPEND = bulk.BulkInsert(journal, journal.c.keys())
_CURSORS = schema.partitions.c
_CURSOR = select(_CURSORS.journal_id).where(_CURSORS.partition == journal.c.partition).scalar_subquery()
_ROWS = select(*journal.c["id", "partition", "readings"])
_MINE = bindparam("partitions", type_=Integer, expanding=True)
_NEXT_ID = select(func.min(journal.c.id)).where(
    journal.c.partition == _CURSORS.partition, journal.c.id > _CURSORS.journal_id
)
_FIRST_WAITING = select(func.min(_NEXT_ID.scalar_subquery())).where(_CURSORS.partition.in_(_MINE))
_WAITING = _ROWS.where(
    journal.c.id.between(bindparam("first"), bindparam("last")),
    (journal.c.partition + 0).in_(_MINE),  # as a sum it has no index, so the range of ids is used
    journal.c.id > _CURSOR,
).order_by(journal.c.id)
_HIGHEST = select(*(select(func.max(c)).scalar_subquery() for c in (journal.c.id, _CURSORS.journal_id)))


class Row(NamedTuple):
    """A row of the journal, decoded."""

    id: int
    partition: int
    readings: list[Reading] | None  # None if it is damaged


def _rows(db: Connection, query: Select[int, int, bytes], **parameters: Any) -> list[Row]:
    found = []
    for row_id, partition, encoded in db.execute(query, parameters).all():
        try:
            found.append(Row(row_id, partition, _DECODER.decode(encoded)))
        except (ValueError, TypeError):
            found.append(Row(row_id, partition, None))
    return found


def accepted_count(db: Connection) -> int:
    """How many readings the journal has ever taken."""
    return max(highest or 0 for highest in db.execute(_HIGHEST).one())


def append(db: Connection, readings: Iterable[Reading]) -> None:
    """Add readings. Call it last: writers take turns from here on, so that ids commit in their order."""
    by_partition = defaultdict(list)
    for reading in readings:
        by_partition[partition_of(reading.address)].append(reading)
    if not by_partition:
        return
    locks.hold(db, locks.Lock.JOURNAL)
    row_id, rows = accepted_count(db), []
    for partition, own in by_partition.items():
        for start in range(0, len(own), ROW_READINGS):
            some = own[start : start + ROW_READINGS]
            row_id += len(some)
            rows.append((row_id, partition, len(some), some[-1].accepted_ms, _ENCODER.encode(some)))
    _APPEND.run(db, rows)


def waiting(db: Connection, limit: int, partitions: Collection[int] = ALL) -> list[Row]:
    """The oldest rows that the pipeline has yet to process, with about `limit` readings in all."""
    if (first := db.scalar(_FIRST_WAITING, {"partitions": list(partitions)})) is None:
        return []
    last = first + limit * len(ALL) // len(partitions) - 1
    return _rows(db, _WAITING, first=first, last=last, partitions=list(partitions))


def _is_waiting(db: Connection) -> ColumnElement[bool]:
    first = db.scalar(_FIRST_WAITING, {"partitions": list(ALL)})
    return false() if first is None else (journal.c.id >= first) & (journal.c.id > _CURSOR)


def waiting_of_kind(db: Connection, kind: int) -> list[Reading]:
    """The readable packets of one kind that the pipeline has yet to process, oldest first."""
    readings = (each for row in _newest_rows(db, _is_waiting(db)) for each in reversed(row.readings or ()))
    return [each for each in readings if each.payload[1:2] == bytes([kind]) and is_readable(each)][::-1]


def oldest_waiting(db: Connection) -> Reading | None:
    """The reading that the pipeline will take next."""
    return next((row.readings[0] for row in waiting(db, ROW_READINGS) if row.readings), None)


def waiting_count(db: Connection) -> int:
    """How many readings the pipeline has yet to process."""
    return db.scalar(select(func.sum(journal.c["count"])).where(_is_waiting(db))) or 0


def processed_after(db: Connection, partition: int, row_id: int) -> list[Row]:
    """A partition's rows between that one and its cursor."""
    later = (journal.c.partition == partition, journal.c.id > row_id, journal.c.id <= _CURSOR)
    return _rows(db, _ROWS.where(*later).order_by(journal.c.id))


def readings_of_row(db: Connection, row_id: int) -> list[Reading]:
    """Empty if that row is gone."""
    return [
        reading for row in _rows(db, _ROWS.where(journal.c.id == row_id)) for reading in row.readings or ()
    ]


def _newest_rows(db: Connection, *where: ColumnElement[bool]) -> Iterator[Row]:
    rest = newest = _ROWS.where(*where).order_by(journal.c.id.desc()).limit(PAGE_ROWS)
    while page := _rows(db, rest):
        yield from page
        rest = newest.where(journal.c.id < page[-1].id)


def newest_first(db: Connection, address: str | None = None, since_ms: int = 0) -> Iterator[Reading]:
    """One device's readings, or everybody's, back to those accepted at `since_ms`. Only readable ones."""
    for row in _newest_rows(db, *([journal.c.partition == partition_of(address)] if address else [])):
        if row.readings and row.readings[-1].accepted_ms < since_ms:
            return
        for reading in reversed(row.readings or ()):
            if address in (None, reading.address) and is_readable(reading):
                yield reading


def waiting_of(db: Connection, address: str) -> Iterator[Reading]:
    """One device's readings that the pipeline has yet to process, newest first."""
    cursor = select(_CURSORS.journal_id).where(_CURSORS.partition == partition_of(address)).scalar_subquery()
    for row in _newest_rows(db, journal.c.partition == partition_of(address), journal.c.id > cursor):
        yield from (reading for reading in reversed(row.readings or ()) if reading.address == address)


def is_readable(reading: Reading) -> bool:
    """Whether its packet can be parsed. It could when it was accepted, but a disk may have changed it."""
    try:
        return reading.packet is not None
    except PacketError:
        return False


def _rewrite(
    db: Connection, change: Callable[[list[Reading]], list[Reading]], *where: ColumnElement[bool]
) -> None:
    for row in _newest_rows(db, *where):
        if row.readings and (changed := change(row.readings)) != row.readings:
            values = {"readings": _ENCODER.encode(changed), "count": len(changed)}
            values |= {"accepted_ms": changed[-1].accepted_ms} if changed else {}
            db.execute(journal.update().where(journal.c.id == row.id).values(values))


def erase(db: Connection, addresses: Iterable[str], is_erased: Callable[[str, int], bool]) -> None:
    """Take some of these devices' readings out, by their address and the time of their reception."""
    holding = journal.c.partition.in_(set(map(partition_of, addresses)))
    _rewrite(
        db,
        lambda readings: [each for each in readings if not is_erased(each.address, each.received_ms)],
        holding,
    )


def shift(db: Connection, step_ms: int, before_ms: int) -> None:
    """Move the times of the readings that are still needed by a step of the server's clock."""
    needed = (journal.c.id > _CURSOR) | (journal.c.accepted_ms > before_ms - KEEP_AT_LEAST_MS)
    _rewrite(db, lambda readings: [each.shifted(step_ms) for each in readings], needed)


def prune(db: Connection, now_ms: int) -> int:
    """Delete some of the processed rows that have been kept long enough. Returns how many."""
    oldest = select(journal.c.id).where(journal.c.id <= _CURSOR).order_by(journal.c.id).limit(PRUNE_ROWS)
    crowded = journal.c.id <= accepted_count(db) - KEEP_READINGS
    expired = ~journal.c.accepted_ms.between(now_ms - KEEP_MS, now_ms + KEEP_MS) | (
        crowded & (journal.c.accepted_ms < now_ms - KEEP_AT_LEAST_MS)
    )
    return db.execute(journal.delete().where(journal.c.id.in_(oldest.correlate(None)), expired)).rowcount
