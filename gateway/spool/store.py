"""The spool's tables, in a file or in memory. Every method may raise one of ERRORS."""

import sqlite3
import uuid
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from typing import Any

from gateway.spool.rows import WORD, Epoch, Row, checksum, is_seconds, validate_faults, validate_row

FORMAT = 1
# A busy server slows a backlog by holding back each acknowledgement. With more, that would not be enough.
BATCH_FRAMES = 100
LOCKED_S = 0.2  # an alarm waits no longer for another program that has the file open
MAX_CHECKED_PAGES = 500  # a larger file takes too long to check whole
ERRORS = (sqlite3.Error, ValueError, TypeError, OverflowError)  # a damaged file can give any kind of value

_SCHEMA = f"""
BEGIN;
CREATE TABLE epochs (id INTEGER PRIMARY KEY, name TEXT UNIQUE, offset_s REAL, confirmed INTEGER);
CREATE TABLE frames (
    id INTEGER PRIMARY KEY, epoch INTEGER, uptime_s REAL,
    source TEXT, payload BLOB, urgent INTEGER, batch TEXT
);
CREATE INDEX frames_urgent ON frames (id) WHERE urgent;
CREATE INDEX frames_batch ON frames (batch) WHERE batch IS NOT NULL;
CREATE TABLE faults (kind TEXT, batch TEXT, count INTEGER, PRIMARY KEY (kind, batch));
PRAGMA user_version = {FORMAT};
COMMIT;
"""
# In a table of their own, which a trigger tidies, so that release 0.1.0 can still use the file.
_CHECKSUMS = """
BEGIN;
CREATE TABLE IF NOT EXISTS checksums (id INTEGER PRIMARY KEY, crc INTEGER);
CREATE TRIGGER IF NOT EXISTS frames_delete AFTER DELETE ON frames
    BEGIN DELETE FROM checksums WHERE id = old.id; END;
COMMIT;
"""


class LaterFormatError(Exception):
    """A later release wrote the file."""


def is_damage(error: Exception) -> bool:
    """Whether the file's content is at fault, rather than the disk."""
    code = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_CORRUPT) & 0xFF
    damage = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR, sqlite3.SQLITE_CONSTRAINT)
    return isinstance(error, ERRORS) and code in (*damage, sqlite3.SQLITE_TOOBIG, sqlite3.SQLITE_MISMATCH)


class Store:
    """The spool's SQLite database."""

    def __init__(self, uri: str = ":memory:") -> None:
        self.db = sqlite3.connect(uri, LOCKED_S, check_same_thread=False, uri=True)
        self.db.text_factory = lambda text: text.decode(errors="replace")
        self.depth = 0
        self.has_checksums = False

    def prepare(self) -> None:
        """Make it ready for writing."""
        self.db.executescript(
            "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA secure_delete = ON;"
        )
        (found,) = self.db.execute("PRAGMA user_version").fetchone()
        flipped_bit = (found ^ FORMAT).bit_count() == 1 and self._has_schema(_SCHEMA)
        if FORMAT < found < 256 and not flipped_bit:
            raise LaterFormatError
        self.db.executescript(_CHECKSUMS if found else _SCHEMA + _CHECKSUMS)
        if not self._has_schema(_SCHEMA + _CHECKSUMS):
            raise sqlite3.DatabaseError("its tables are not those of a spool")
        self.has_checksums = True

    def _has_schema(self, script: str) -> bool:
        query = "SELECT type, name, tbl_name, sql FROM sqlite_master"
        with closing(sqlite3.connect(":memory:")) as model:
            return set(model.executescript(script).execute(query)) <= set(self.db.execute(query))

    def count(self) -> None:
        self.depth = self.db.execute("SELECT count(*) FROM frames").fetchone()[0]

    def check(self) -> None:
        """Look for damage that SQLite's cache would hide until the next start."""
        if self.db.execute("PRAGMA page_count").fetchone()[0] <= MAX_CHECKED_PAGES:
            self.db.execute("PRAGMA shrink_memory")
            if (finding := self.db.execute("PRAGMA quick_check(1)").fetchone()[0]) != "ok":
                raise sqlite3.DatabaseError(finding)

    def try_writing(self, size: int) -> None:
        """Fails unless there is room for so many bytes."""
        with self.db as db:
            db.execute("INSERT OR REPLACE INTO checksums VALUES (0, zeroblob(?))", (size,))
        with self.db as db:
            db.execute("DELETE FROM checksums WHERE id = 0")

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        depth = self.depth
        try:
            with self.db:
                yield self.db
        except ERRORS:
            self.depth = depth
            raise

    def epochs(self) -> dict[int, Epoch]:
        return {
            number: Epoch(name, offset_s, confirmed == 1)
            for number, name, offset_s, confirmed in self.db.execute("SELECT * FROM epochs")
            if isinstance(name, str) and is_seconds(offset_s)
        }

    def save_epoch(self, epoch: Epoch) -> None:
        with self._transaction() as db:
            db.execute(
                "INSERT INTO epochs VALUES (NULL, ?, ?, ?) ON CONFLICT (name)"
                " DO UPDATE SET offset_s = excluded.offset_s, confirmed = excluded.confirmed",
                epoch,
            )

    def add(self, rows: Sequence[Row], faults: Mapping[str, int], max_frames: int) -> None:
        """Past `max_frames` the oldest go, but never an alarm."""
        with self._transaction() as db:
            ids = {epoch: self._epoch_id(epoch) for epoch in {row.epoch for row in rows}}
            values = [
                (number, ids[epoch], a.uptime_s, a.source, a.payload, a.urgent, batch)
                for number, (epoch, a, batch) in enumerate(rows, self.last_id() + 1)
            ]
            db.executemany("INSERT INTO frames VALUES (?, ?, ?, ?, ?, ?, ?)", values)
            sums = [(value[0], checksum(*value[1:5])) for value in values]
            db.executemany("INSERT OR REPLACE INTO checksums VALUES (?, ?)", sums)
            self.depth += len(rows)
            counts = Counter(faults)
            if self.depth > max_frames:
                oldest = "SELECT id FROM frames WHERE NOT urgent AND batch IS NULL ORDER BY id LIMIT ?"
                counts["spool_overflow"] += self._delete(f"id IN ({oldest})", self.depth - max_frames)
            db.executemany(
                "INSERT INTO faults VALUES (?, '', ?)"
                " ON CONFLICT (kind, batch) DO UPDATE SET count = count + excluded.count",
                (+counts).items(),
            )

    def last_id(self) -> int:
        return int(self.db.execute("SELECT coalesce(max(id), 0) FROM frames").fetchone()[0])

    def _epoch_id(self, epoch: Epoch) -> int:
        self.db.execute("INSERT OR IGNORE INTO epochs VALUES (NULL, ?, ?, ?)", epoch)
        found = self.db.execute("SELECT id FROM epochs WHERE name = ?", (epoch.name,)).fetchone()
        if not found:
            raise sqlite3.DatabaseError("an index has lost a row")
        return int(found[0])

    def _delete(self, which: str, *values: Any) -> int:
        count = self.db.execute(f"DELETE FROM frames WHERE {which}", values).rowcount
        self.depth -= count
        return count

    def stored(self, which: str, *values: Any, limit: int = -1) -> sqlite3.Cursor:
        """Each row's id, its batch, and then what `validate_row` takes."""
        crc = "(SELECT crc FROM checksums WHERE checksums.id = frames.id)" if self.has_checksums else "NULL"
        return self.db.execute(
            f"SELECT id, batch, epoch, uptime_s, source, payload, urgent, {crc} FROM frames"
            f" WHERE {which} ORDER BY id LIMIT ?",
            (*values, limit),
        )

    def rows(self, which: str, *values: Any, limit: int = -1) -> tuple[list[Row], int, list[int]]:
        """Those that can be sent, the number that were damaged, and the ids of all."""
        epochs, rows, damaged, ids = self.epochs(), [], 0, []
        for stored in self.stored(which, *values, limit=limit).fetchall():
            row, was_damaged = validate_row(stored[2:], epochs)
            damaged += was_damaged
            ids.append(stored[0])
            if row:
                rows.append(row._replace(batch=stored[1]))
        return rows, damaged, ids

    def faults(self, batch_id: str, damaged: int = 0) -> dict[str, int]:
        """With "" for `batch_id`, those of no batch yet."""
        stored = self.db.execute("SELECT kind, count FROM faults WHERE batch = ?", (batch_id,)).fetchall()
        return validate_faults(stored, damaged)

    def sealed(self) -> Any:
        """The id of a batch that awaits acknowledgement: of alarms, if there is one."""
        for query in (
            # At random, so that one that keeps failing holds up no other.
            "SELECT batch FROM frames WHERE urgent AND +batch IS NOT NULL ORDER BY random() LIMIT 1",
            "SELECT batch FROM frames INDEXED BY frames_batch WHERE batch IS NOT NULL ORDER BY id LIMIT 1",
            "SELECT batch FROM faults WHERE batch != '' LIMIT 1",
        ):
            if found := self.db.execute(query).fetchone():
                return found[0]
        return None

    def next_batch(self) -> str:
        """New alarms, in a batch of their own; else one that awaits acknowledgement; else the oldest."""
        batch_id = uuid.uuid4().hex
        with self._transaction() as db:
            if self._seal(batch_id, "urgent AND batch IS NULL"):
                return batch_id
            if (sealed := self.sealed()) is None:
                if not self._seal(batch_id, "batch IS NULL"):
                    self.depth = 0
                db.execute("UPDATE OR REPLACE faults SET batch = ?", (batch_id,))
            elif isinstance(sealed, str) and WORD.fullmatch(sealed):
                return sealed
            else:  # the id itself is damaged
                self._seal(batch_id, "batch IS NOT NULL", "INDEXED BY frames_batch")
                db.execute("UPDATE OR REPLACE faults SET batch = ? WHERE batch != ''", (batch_id,))
                if self.sealed() == sealed:
                    raise sqlite3.DatabaseError("an index disagrees with its table")
        return batch_id

    def _seal(self, batch_id: str, which: str, index: str = "") -> int:
        chosen = f"SELECT id FROM frames {index} WHERE {which} ORDER BY id LIMIT {BATCH_FRAMES}"
        ids = self.db.execute(chosen).fetchall()
        values = [(batch_id, number) for (number,) in ids]
        if self.db.executemany("UPDATE frames SET batch = ? WHERE id = ?", values).rowcount < len(ids):
            raise sqlite3.DatabaseError("its rows are out of order")
        return len(ids)

    def delete_batch(self, batch_id: str) -> None:
        with self._transaction() as db:
            self._delete("batch = ?", batch_id)
            db.execute("DELETE FROM faults WHERE batch = ?", (batch_id,))
            if self.sealed() == batch_id or self.stored("batch = ?", batch_id).fetchall():
                raise sqlite3.DatabaseError("an index disagrees with its table")

    def delete_up_to(self, urgent_id: int, ordinary_id: int) -> None:
        with self._transaction():
            self._delete("urgent AND id <= ?", urgent_id)
            self._delete("id <= ?", ordinary_id)

    def split(self, batch_id: str) -> bool:
        """Give each half of its frames a batch of its own. False if it has nothing left to split."""
        with self._transaction() as db:
            ids = [row[0] for row in self.stored("batch = ?", batch_id)]
            if len(ids) + bool(self.faults(batch_id)) < 2:
                return False
            for half in ids[: len(ids) // 2], ids[len(ids) // 2 :]:
                new_id = uuid.uuid4().hex
                db.executemany("UPDATE frames SET batch = ? WHERE id = ?", [(new_id, each) for each in half])
        return True
