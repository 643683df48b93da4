"""The journal: packets that were acknowledged to a gateway, kept until the pipeline is done with them."""

from collections.abc import Mapping, Sequence, Set
from contextlib import suppress
from typing import Any, NamedTuple

from sqlalchemy import Connection, Select, bindparam, func, select

from gateway.packets import codec
from gateway.packets.bodies import PacketError
from server.store import bulk, partitions, rows
from server.store.rows import Record
from server.store.schema import journal, wearer_states

# An entry's `priority` while it waits. Release 0.1.0 left its alarms to the pipeline, as the first.
LEFT_OVER_ALARM, WAITING = 0, 1
# Processed packets stay this long, so that repeats over the air and through other gateways are known.
KEEP_MS = 2 * 3_600_000
# Beyond so many of them, they stay only as long as restoring the estimators may need them.
KEEP_ROWS, KEEP_AT_LEAST_MS = 1_000_000, 180_000
KEEP_SET_ASIDE_MS = 30 * 86_400_000
PRUNE_ROWS = 2_000


class Entry(NamedTuple):
    id: int
    address: str
    via: str
    gateway_id: int
    received_ms: int
    confirmed: bool
    accepted_ms: int
    payload: str  # in hex

    def reception(self) -> codec.Reception:
        return codec.decode(self.via or self.address, bytes.fromhex(self.payload))


def _entries(chosen: Select[*tuple[Any, ...]]) -> bulk.JsonQuery:
    return bulk.JsonQuery(select(*chosen.subquery().c[*Entry._fields]))


_PENDING = journal.c.priority.is_not(None)
_APPEND = bulk.BulkInsert(journal, lambda insert: insert.on_conflict_do_nothing())
_OF_PRIORITY = (
    journal.select()
    .where(_PENDING, journal.c.priority == bindparam("priority"))
    .order_by(journal.c.id)
    .limit(bindparam("limit"))
)
_NEXT = _entries(_OF_PRIORITY)
_NEXT_OF_LANES = _entries(_OF_PRIORITY.where(journal.c.lane.in_(bindparam("lanes", expanding=True))))
_OLDEST = (
    select(journal.c.received_ms, journal.c.accepted_ms, journal.c.gateway_id)
    .where(_PENDING, journal.c.priority == WAITING)
    .order_by(journal.c.id)
    .limit(1)
)
_TAKEN = _entries(
    journal.select().where(
        journal.c.address == bindparam("address"),
        journal.c.id + 0 > bindparam("after"),  # or the database might search by id, through everybody's
        ~_PENDING,
        journal.c.error.is_(None),
    )
)
_NEWEST_WAITING = bulk.JsonQuery(
    select(
        select(journal.c.address, journal.c.via, func.max(journal.c.received_ms))
        .where(journal.c.id.in_(select(journal.c.id).where(_PENDING)))
        .group_by(journal.c.address, journal.c.via)
        .subquery()
    )
)
_FINISH = journal.update().where(journal.c.id.in_(bindparam("ids", expanding=True))).values(priority=None)


def append(db: Connection, entries: Sequence[Mapping[str, Any]]) -> None:
    """A copy that is there already is passed over."""
    _APPEND.run(db, entries)


def pending(db: Connection, limit: int, of_lanes: Set[int] = partitions.ALL) -> list[Entry]:
    """In order of arrival.

    Each row is marked, rather than a position kept, because PostgreSQL may commit ids out of order.
    """
    query, chosen = (_NEXT, {}) if of_lanes == partitions.ALL else (_NEXT_OF_LANES, {"lanes": list(of_lanes)})
    return sorted(map(Entry._make, query.rows(db, priority=WAITING, limit=limit, **chosen)))


def take_left_over_alarms(db: Connection) -> list[Entry]:
    """They then wait like any other entry."""
    if found := sorted(map(Entry._make, _NEXT.rows(db, priority=LEFT_OVER_ALARM, limit=KEEP_ROWS))):
        db.execute(journal.update().where(journal.c.priority == LEFT_OVER_ALARM).values(priority=WAITING))
    return found


def newest_waiting(db: Connection) -> dict[str, int]:
    """When each wearable or beacon was last heard, in the entries that are still waiting."""
    newest: dict[str, int] = {}
    for *addresses, received_ms in _NEWEST_WAITING.rows(db):
        newest |= {address: received_ms for address in addresses if received_ms > newest.get(address, 0)}
    return newest


def around(db: Connection, address: str, boot: int, until_ticks_ms: int, limit: int) -> list[codec.Reception]:
    """A boot's last packets up to those ticks."""
    its_own = (journal.c.address == address, journal.c.boot == boot, journal.c.ticks_ms <= until_ticks_ms)
    query = select(journal.c.via, journal.c.payload).where(*its_own).order_by(journal.c.ticks_ms.desc())
    found = []
    for via, payload in db.execute(query.limit(limit)):
        with suppress(PacketError):
            found.append(codec.decode(via or address, payload))
    return found


def boot_ms(db: Connection, address: str, boot: int) -> int | None:
    """When that boot began, by a packet that a checked clock has dated."""
    dated = (journal.c.address == address, journal.c.boot == boot, journal.c.confirmed)
    began_ms: int | None = db.scalar(
        select(journal.c.received_ms - journal.c.ticks_ms).where(*dated).limit(1)
    )
    return began_ms


def oldest_waiting(db: Connection) -> Record | None:
    """Its `received_ms`, `accepted_ms` and `gateway_id`."""
    return db.execute(_OLDEST).first()


def finish(db: Connection, entry_ids: Sequence[int], errors: Mapping[int, str]) -> None:
    db.execute(_FINISH, {"ids": entry_ids})
    if errors:
        set_aside = (
            journal.update().where(journal.c.id == bindparam("entry")).values(error=bindparam("cause"))
        )
        db.execute(set_aside, [{"entry": entry, "cause": cause} for entry, cause in errors.items()])


def prune(db: Connection, now_ms: int) -> int:
    """Delete some of the entries that have served their time. Returns how many."""
    newest = db.scalar(select(func.max(journal.c.id))) or 0
    spent = (~_PENDING, journal.c.error.is_(None) | (journal.c.accepted_ms < now_ms - KEEP_SET_ASIDE_MS))
    oldest = select(journal.c.id).where(*spent).order_by(journal.c.id).limit(PRUNE_ROWS)
    crowded = (journal.c.id <= newest - KEEP_ROWS) & (journal.c.accepted_ms < now_ms - KEEP_AT_LEAST_MS)
    expired = ~journal.c.accepted_ms.between(now_ms - KEEP_MS, now_ms + KEEP_MS) | crowded
    return db.execute(journal.delete().where(journal.c.id.in_(oldest), expired)).rowcount


def saved_state(db: Connection, wearable_id: int) -> Record | None:
    return db.execute(wearer_states.select().where(wearer_states.c.wearable_id == wearable_id)).first()


def processed_since(db: Connection, address: str, entry_id: int) -> list[Entry]:
    """One device's entries that the pipeline took after that one, in their order."""
    return sorted(map(Entry._make, _TAKEN.rows(db, address=address, after=entry_id)))


def save_states(db: Connection, states: Sequence[Mapping[str, Any]]) -> None:
    if states:
        insert = rows.upsert(db, wearer_states)
        newer = {name: insert.excluded[name] for name in ("journal_id", "clocks", "estimators", "shift_ms")}
        db.execute(insert.on_conflict_do_update(index_elements=["wearable_id"], set_=newer), states)
