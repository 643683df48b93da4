"""Everything that is stored of one resident, as a zip that is written while it is sent."""

import datetime as dt
import json
import zipfile
from collections.abc import Iterator
from typing import Any

from sqlalchemy import BigInteger, ColumnElement, Select, Table, select, tuple_

from gateway.packets import codec
from server.privacy.journal_entries import ResidentReadings
from server.store import home, journal, schema
from server.store.database import Database, now_ms
from server.store.rows import Record

PAGE_ROWS = 5000

_JSON = json.JSONEncoder(ensure_ascii=False, default=bytes.hex)
_README = """\
All that Stepward stores of resident {id}, as of {now}.

Each .jsonl file holds one JSON object on each line, and is empty if there is nothing of its kind.
Times are the home's ({zone}), with their offset. A name ends in its unit: _m is metres, _s is seconds,
_ms is milliseconds, but speed_ms is metres a second. x and y are metres east and north on the floor plan.

residents      the resident's own record
assignments    which wearable they wore when; devices has the wearables themselves
positions      where they were; rooms names the rooms
minutes        steps and activity, minute by minute
days           what reports have worked out of each day
alerts         with who answered, and their notes; alarms has each fall and each press of the button
alert_events   the history of each alert
notices        which contacts were told of those alerts
relatives      the family members who may read their reports
audit          who saw or changed their data in particular
journal        the radio packets of the last hours, in hex

The estimators' working memory is left out: it is derived from those packets, and only Stepward can read it.
"""


class _Chunks:
    """A file that can only be written, which makes `zipfile` stream."""

    def __init__(self) -> None:
        self._written = bytearray()

    def write(self, data: bytes) -> int:
        self._written += data
        return len(data)

    def flush(self) -> None:
        pass

    close = flush

    def take(self) -> bytes:
        taken, self._written = bytes(self._written), bytearray()
        return taken


def _sources(resident_id: int) -> dict[Table, Select[*tuple[Any, ...]]]:
    """Any table with a `resident_id` is found by itself, so a new one cannot be forgotten."""

    def theirs(column: Any) -> Any:
        return select(column).where(column.table.c.resident_id == resident_id)

    where: dict[Table, ColumnElement[bool]] = {
        schema.residents: schema.residents.c.id == resident_id,
        schema.devices: schema.devices.c.id.in_(theirs(schema.assignments.c.wearable_id)),
    }
    where |= {
        t: t.c.resident_id == resident_id for t in schema.metadata.sorted_tables if "resident_id" in t.c
    }
    sources = {table: table.select().where(condition) for table, condition in where.items()}
    user, contact = schema.users.c.name.label("user"), schema.notices.c.contact_name.label("contact")
    sources[schema.relatives] = sources[schema.relatives].add_columns(user).join(schema.users)
    for table in (schema.notices, schema.alert_events):
        sources[table] = table.select().where(table.c.alert_id.in_(theirs(schema.alerts.c.id)))
    sources[schema.notices] = sources[schema.notices].add_columns(contact)
    visited = schema.rooms.c.id.in_(theirs(schema.positions.c.room_id))
    bedroom = schema.rooms.c.id.in_(select(schema.residents.c.bedroom_id).where(where[schema.residents]))
    sources[schema.rooms] = schema.rooms.select().where(visited | bedroom)
    return sources


def _pages(database: Database, table: Table, query: Select[*tuple[Any, ...]]) -> Iterator[list[Record]]:
    """Each from a transaction of its own, so that a slow download pins nothing in the database."""
    key = list(table.primary_key)
    order = [column for column in key if column.name != "resident_id"] or key
    if table is schema.minutes:
        order.insert(0, table.c.start_ms)
    rest = query = query.order_by(*order).limit(PAGE_ROWS)
    while True:
        with database.read() as db:
            page = list(db.execute(rest))
        yield page
        if len(page) < PAGE_ROWS:
            return
        last = tuple(getattr(page[-1], column.name) for column in order)
        rest = query.where(order[0] >= last[0], tuple_(*order) > last)


def _iso(time_ms: int, zone: dt.tzinfo) -> str:
    return dt.datetime.fromtimestamp(time_ms / 1000, zone).isoformat(timespec="milliseconds")


def _lines(table: Table, page: list[Record], zone: dt.tzinfo) -> bytes:
    in_ms = {c.name for c in table.c if isinstance(c.type, BigInteger) and c.name.endswith("_ms")}
    times = in_ms - {"ticks_ms"}
    columns = page[0]._fields if page else ()
    names = [name.removesuffix("_ms") if name in times else name for name in columns]
    timed = [name.removesuffix("_ms") for name in times]
    lines = []
    for row in page:
        fields = dict(zip(names, row, strict=True))
        for name in timed:
            fields[name] = None if fields[name] is None else _iso(fields[name], zone)
        lines.append(_JSON.encode(fields) + "\n")
    return "".join(lines).encode()


def _journal_lines(database: Database, resident_id: int, zone: dt.tzinfo) -> str:
    with database.read() as db:
        theirs = ResidentReadings(db, resident_id)
        found = [each for address in theirs.addresses for each in journal.newest_first(db, address)]
    return "".join(
        _JSON.encode(
            {
                "address": each.address,
                **{name: getattr(each.packet, name) for name in ("boot", "ticks_ms", "sequence")},
                "via": each.beacon or "",
                "payload": codec.relay(each.address, each.rssi_dbm, each.payload)
                if each.beacon
                else each.payload,
                "gateway_id": each.source.gateway_id,
                "received": _iso(each.received_ms, zone),
                "confirmed": each.confirmed,
                "accepted": _iso(each.accepted_ms, zone),
            }
        )
        + "\n"
        for each in reversed(found)
        if theirs.includes(each.address, each.received_ms)
    )


def zipped(database: Database, resident_id: int) -> Iterator[bytes]:
    """The export's bytes, a piece at a time."""
    with database.read() as db:
        zone = home.time_zone(db)
    out, now = _Chunks(), now_ms()

    def entry(name: str) -> zipfile.ZipInfo:
        info = zipfile.ZipInfo(name, dt.datetime.fromtimestamp(now / 1000, zone).timetuple()[:6])
        info.compress_type = zipfile.ZIP_DEFLATED
        return info

    with zipfile.ZipFile(out, "w") as archive:
        archive.writestr(
            entry("README.txt"), _README.format(id=resident_id, now=_iso(now, zone), zone=zone.key)
        )
        for table, query in _sources(resident_id).items():
            with archive.open(entry(f"{table.name}.jsonl"), "w", force_zip64=True) as file:
                for page in _pages(database, table, query):
                    file.write(_lines(table, page, zone))
                    yield out.take()
        archive.writestr(entry("journal.jsonl"), _journal_lines(database, resident_id, zone))
    yield out.take()
