"""Setting a damaged spool file aside, and reading what is left in it."""

import re
from collections.abc import Iterator
from contextlib import closing, suppress
from itertools import islice
from pathlib import Path
from typing import Any

from gateway.spool.rows import UNDATED, Arrival, Epoch, Row, is_alarm, validate_row
from gateway.spool.store import ERRORS, Store

KEPT_FILES = 3
SUFFIXES = ("", "-wal", "-shm")  # SQLite's files for one database
_ROWS_A_STEP, _BYTES_A_STEP, _OVERLAP_BYTES = 500, 1 << 20, 100
# In a row, the payload follows the source: an alarm's header and body, perhaps in a beacon's envelope.
_ALARM = re.compile(rb"([0-9A-F]{16})((?:\x01\x80.{9})?\x01\x11.{15})(?=(.{2,4}))", re.DOTALL)


def forbids_writing(path: Path) -> bool:
    """Whether the header's write version is damaged, which SQLite reports as a read-only file."""
    with suppress(OSError), path.open("rb") as file:
        return file.read(19)[18:] > b"\x02"
    return False


def set_aside(path: Path) -> Path:
    """Rename the file, and remove all but the newest of its kind. Raises OSError."""
    names = (re.fullmatch(r"damaged-(\d+)\.db", file.name) for file in path.parent.iterdir())
    numbers = sorted(int(name[1]) for name in names if name)
    target = path.with_name(f"damaged-{max(numbers, default=0) + 1}.db")
    for suffix in SUFFIXES:
        with suppress(FileNotFoundError):
            Path(f"{path}{suffix}").rename(f"{target}{suffix}")
        for number in numbers[: 1 - KEPT_FILES]:
            path.with_name(f"damaged-{number}.db{suffix}").unlink(missing_ok=True)
    return target


def salvage(path: Path, saved: list[Row]) -> Iterator[list[Row]]:
    """The rows that can still be read, a few at a time and alarms first, but for those already `saved`."""
    seen = {(row.arrival.source, row.arrival.payload) for row in saved}
    for rows in _by_query(path, "urgent"), _alarms_by_search(path), _by_query(path, "NOT urgent"):
        while some := list(islice(rows, _ROWS_A_STEP)):
            new = []
            for row in some:
                if (key := (row.arrival.source, row.arrival.payload)) not in seen:
                    new.append(row)
                    if row.arrival.urgent:
                        seen.add(key)
            yield new


def _by_query(path: Path, which: str) -> Iterator[Row]:
    """In the order of their ids. It steps over a damaged page with growing strides."""
    with suppress(*ERRORS), closing((store := Store(f"{path.absolute().as_uri()}?mode=ro")).db):
        store.db.execute("PRAGMA writable_schema = ON")  # or a file that was cut short is refused whole
        epochs: dict[int, Epoch] = {}
        with suppress(*ERRORS):
            epochs = store.epochs()
        last_id, stride = 0, 1
        while stride < 2**32:
            try:
                for stored in store.stored(f"{which} AND id > ?", last_id):
                    if stored[0] <= last_id:  # a damaged tree could lead round in circles
                        raise store.db.DatabaseError
                    last_id, stride = stored[0], 1
                    if row := _checked(store, stored, epochs):
                        yield row
                return
            except ERRORS:
                last_id, stride = min(last_id + stride, 2**62), stride + stride // 4 + 1


def _checked(store: Store, stored: tuple[Any, ...], epochs: dict[int, Epoch]) -> Row | None:
    """Its checksum and its epoch may have been lost, and it is then saved without them."""
    crc = None
    with suppress(*ERRORS):
        (crc,) = store.db.execute("SELECT max(crc) FROM checksums WHERE id = ?", stored[:1]).fetchone()
    return validate_row((*stored[2:-1], crc), epochs or {stored[2]: UNDATED})[0]


def _alarms_by_search(path: Path) -> Iterator[Row]:
    """Needs none of the file's structure. It may also find one that was delivered, which a server ignores."""
    for suffix in SUFFIXES[:2]:
        with suppress(OSError), Path(f"{path}{suffix}").open("rb") as file:
            data = b""
            while more := file.read(_BYTES_A_STEP):
                data = data[-_OVERLAP_BYTES:] + more
                for found in _ALARM.finditer(data):
                    source = found[1].decode()
                    for end in range(2, len(found[3]) + 1):
                        if is_alarm(source, payload := found[2] + found[3][:end]):
                            yield Row(UNDATED, Arrival(0.0, source, payload, True))
                            break
