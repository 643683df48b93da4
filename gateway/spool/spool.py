"""The spool: on disk while the disk allows, and in memory while it does not."""

import logging
import sqlite3
import threading
import time
import uuid
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from filelock import FileLock, Timeout

from gateway import clock
from gateway.spool import salvage
from gateway.spool.previews import Previews
from gateway.spool.rows import DAMAGED, UNDATED, Arrival, Batch, Epoch, Frame, Row
from gateway.spool.staff_warnings import StaffWarnings
from gateway.spool.store import ERRORS, LaterFormatError, Store, is_damage
from gateway.spool.unwritable import UnwritableFile

log = logging.getLogger(__name__)

# About 1 GB, or four days of a home of 40. Past it the oldest frames go, but never an alarm.
MAX_FRAMES = 10_000_000
MAX_MEMORY_FRAMES = 100_000
# Smaller disagreements with the server are network delay, and following them would only add jitter.
CLOCK_TOLERANCE_S = 0.5
CHECK_EVERY_S = 5.0  # the file for damage, or a failing disk for whether it works again
# A disk works again once it has this much room, and this much more for each frame in memory.
SPARE_BYTES, FRAME_BYTES = 256_000, 150
SET_ASIDE = (
    "The gateway's store of unsent data was damaged, and a new one was started. Some readings may be "
    "missing, and so may a call or a fall from just before: check on the residents."
)
UNWRITABLE = (
    "The gateway's disk is full or cannot be written. Calls and falls still get through, but readings "
    "are lost if the gateway restarts before it has sent them."
)

Result = TypeVar("Result")


class SpoolError(Exception):
    """The folder cannot be a spool, or belongs to another gateway or release."""


class Spool:
    """The durable queue of frames. Threads can share it, but only one process can have its folder open.

    Once it is open, neither the disk nor the file can make a method fail.
    """

    def __init__(self, folder: Path, max_frames: int = MAX_FRAMES) -> None:
        self.filled = threading.Event()  # set whenever something is added
        self.new_alarm = threading.Event()  # set while an alarm is in no batch yet
        self.folder = folder
        self.previews = Previews[Arrival]()
        self.warnings = StaffWarnings(folder / "warnings.json")
        self.problem: str | None = None  # why frames are in memory
        self._path = folder / "spool.db"
        self._max_frames = max_frames
        self._mutex = threading.RLock()
        self._owner = FileLock(folder / "spool.lock", thread_local=False)
        self._epoch = Epoch(clock.epoch(), time.time() - clock.uptime_s(), False)
        self._store = _memory()
        self._unwritable: UnwritableFile | None = UnwritableFile(self._path)  # None while on disk
        self._secured: deque[Arrival] = deque(maxlen=MAX_MEMORY_FRAMES)
        self._salvagers: list[threading.Thread] = []
        self._salvaged_in_place = self._closed = False
        self._checked_s = clock.uptime_s()
        try:
            with self._mutex:
                self._try_disk(at_start=True)
        except SpoolError:
            self.close()
            raise
        for thread in self._salvagers:
            thread.join(0.5)  # time enough for most files, whose frames then stay ahead of new ones

    def close(self) -> None:
        with self._mutex:
            self._closed = True
            self._store.db.close()
            if self._unwritable:
                self._unwritable.close()
            self._owner.release()

    @property
    def depth(self) -> int:
        with self._mutex:
            return self._store.depth + (self._unwritable.left if self._unwritable else 0)

    def add(self, arrivals: Sequence[Arrival], faults: Mapping[str, int]) -> bool:
        """True if they are on the disk. If not, `take_secured` gives them once they are safe."""
        return self._add([Row(self._epoch, arrival) for arrival in arrivals], faults)

    def take_secured(self) -> list[Arrival]:
        """The frames that were only in memory, and have since reached the server or the disk."""
        return [self._secured.popleft() for _ in range(len(self._secured))]

    def set_time(self, utc_s: float, uptime_s: float, waited_s: float = 0) -> None:
        """Take the server's word that it was `utc_s` at `uptime_s`. Frames already spooled benefit too.

        An answer that was waited for may be that much out of date.
        """
        with self._mutex:
            offset_s, epoch = utc_s - uptime_s, self._epoch
            if not epoch.confirmed or abs(offset_s - epoch.offset_s) > CLOCK_TOLERANCE_S + waited_s:
                self._epoch = Epoch(epoch.name, offset_s, True)
                self._use(lambda store: store.save_epoch(self._epoch))

    def dated(self, arrival: Arrival, epoch: Epoch | None = None) -> Frame:
        uptime_s, current = arrival.uptime_s, self._epoch
        if epoch == UNDATED:
            epoch, uptime_s = current._replace(confirmed=False), clock.uptime_s()
        elif epoch is None or epoch.name == current.name:
            epoch = current
        received_ms = round((uptime_s + epoch.offset_s) * 1000)
        return Frame(received_ms, epoch.confirmed, arrival.source, arrival.payload)

    def batch(self) -> Batch:
        """New alarms; else the batch that awaits acknowledgement; else the oldest frames."""
        with self._mutex:
            self._check()
            batch = self._use(self._next_batch)
            self.new_alarm.clear()
            return batch

    def acknowledge(self, batch_id: str) -> None:
        with self._mutex:
            if self._unwritable:
                self._secured += [row.arrival for row in self._store.rows("batch = ?", batch_id)[0]]
            self._use(lambda store: store.delete_batch(batch_id))

    def refuse(self, batch: Batch) -> None:
        """The server will never take it. It is split, until the one frame at fault can be dropped."""
        with self._mutex:
            if not self._use(lambda store: store.split(batch.id)):
                self._use(lambda store: store.delete_batch(batch.id))
                self._add([], {"refused_frame": len(batch.frames)})
                if batch.urgent:
                    self.warnings.add("The server could not read a call or a fall: check on the residents.")

    def _add(self, rows: Sequence[Row], faults: Mapping[str, int]) -> bool:
        with self._mutex:
            self._check()
            self._use(lambda store: store.add(rows, faults, self._capacity()))
            if any(row.arrival.urgent for row in rows):
                self.new_alarm.set()
            self.filled.set()
            return not self._unwritable

    def _capacity(self) -> int:
        return min(self._max_frames, MAX_MEMORY_FRAMES) if self._unwritable else self._max_frames

    def _next_batch(self, store: Store) -> Batch:
        if self._unwritable and store.sealed() is None:  # the file's frames are older than those in memory
            self._take_from(self._unwritable, urgent=False)
        batch_id = store.next_batch()
        rows, damaged, _ = store.rows("batch = ?", batch_id)
        frames = [self.dated(row.arrival, row.epoch) for row in rows]
        return Batch(batch_id, frames, store.faults(batch_id, damaged), any(r.arrival.urgent for r in rows))

    def _take_from(self, file: UnwritableFile, *, urgent: bool) -> None:
        rows, damaged = file.take(urgent=urgent)
        batch_id = None if urgent else uuid.uuid4().hex
        self._store.add([row._replace(batch=batch_id) for row in rows], {DAMAGED: damaged}, self._capacity())

    def _use(self, work: Callable[[Store], Result]) -> Result:
        """Do it on the disk; failing that, on a new file or in memory."""
        for retry_disk in (True, False):
            try:
                return work(self._store)
            except ERRORS as error:
                if self._unwritable or self._closed:
                    raise
                self._leave_disk(error, retry=retry_disk)
        return work(self._store)

    def _check(self) -> None:
        if clock.uptime_s() - self._checked_s < CHECK_EVERY_S or self._closed:
            return
        self._checked_s = clock.uptime_s()
        if self._unwritable:
            self._try_disk()
            return
        try:
            self._path.stat()
            self._store.check()
        except FileNotFoundError:
            self._leave_disk(sqlite3.DatabaseError("its file was removed"), retry=True)
        except (OSError, *ERRORS) as error:
            self._leave_disk(error, retry=True)

    def _leave_disk(self, error: Exception, *, retry: bool) -> None:
        disk, self._store, self._unwritable = self._store, _memory(), UnwritableFile(self._path)
        renewed = is_damage(error) and self._set_aside(disk, error)
        disk.db.close()
        if renewed and retry:
            self._try_disk()
        else:
            self._stay_in_memory(self._unwritable, error)

    def _stay_in_memory(self, file: UnwritableFile, error: Exception) -> None:
        if not self.problem:
            log.error("cannot write the spool in %s: %s; keeping frames in memory", self.folder, error)
        self.problem = f"cannot write the spool in {self.folder}: {error}"
        self.warnings.lasting = [UNWRITABLE]
        file.open()
        self._adopt(file.epochs())
        self._take_from(file, urgent=True)

    def _adopt(self, epochs: Sequence[Epoch]) -> None:
        """An earlier run in this boot knew the time first, so a step of the wall clock changes nothing."""
        if not self._epoch.confirmed:
            self._epoch = next((epoch for epoch in epochs if epoch.name == self._epoch.name), self._epoch)

    def _try_disk(self, *, at_start: bool = False) -> None:
        """Move from memory to the file, if that can be written."""
        file = self._unwritable
        assert file
        file.close()
        for last_try in (False, True):
            disk = None
            try:
                self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
                if not self._owner.is_locked:
                    self._owner.acquire(timeout=0)
                disk = Store(self._path.absolute().as_uri())
                self._move_to(disk, file)
                return
            except (OSError, LaterFormatError, *ERRORS) as error:
                refusal = _refusal(self.folder, error)
                renewed = disk and not last_try and self._renew(disk, file, error)
                if disk:
                    disk.db.close()
                if refusal and at_start:
                    raise SpoolError(refusal) from error
                if not renewed:
                    self._stay_in_memory(file, error)
                    return
                file = self._unwritable = UnwritableFile(self._path)

    def _renew(self, disk: Store, file: UnwritableFile, error: Exception) -> bool:
        """Make way for a new file, if the old one is damaged, or fills the disk with what was delivered."""
        if is_damage(error) or salvage.forbids_writing(self._path):
            return self._set_aside(disk, error)
        full = getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_FULL
        if full and file.emptied and not self._store.depth:
            with suppress(OSError):
                for suffix in salvage.SUFFIXES:
                    Path(f"{self._path}{suffix}").unlink(missing_ok=True)
                return True
        return False

    def _move_to(self, disk: Store, file: UnwritableFile) -> None:
        disk.prepare()
        if self.problem:
            disk.try_writing(SPARE_BYTES + FRAME_BYTES * self._store.depth)
        self._adopt(list(disk.epochs().values()))
        disk.save_epoch(self._epoch)
        disk.count()
        rows, last_id = self._store.rows("1")[0], disk.last_id()
        disk.add(rows, self._store.faults(""), self._max_frames + disk.depth)
        disk.delete_up_to(min(file.urgent_id, last_id), min(file.ordinary_id, last_id))
        self._secured += [row.arrival for row in rows]
        if self.problem:
            log.info("the spool in %s can be written again", self.folder)
        self._store.db.close()
        self._store, self._unwritable, self.problem, self.warnings.lasting = disk, None, None, []

    def _set_aside(self, disk: Store, error: Exception) -> bool:
        """Save what can be read of a damaged file. False if it could not be moved out of the way."""
        try:
            damaged = salvage.set_aside(self._path)
        except OSError:
            if self._salvaged_in_place:
                return False
            damaged, self._salvaged_in_place = self._path, True
        log.error("the spool is damaged (%s); saving what can be read from %s", error, damaged)
        self.warnings.add(SET_ASIDE)
        saved: list[Row] = []
        with suppress(*ERRORS):  # the open connection may have pages that the file has lost
            saved += disk.rows("urgent")[0]
            saved += disk.rows("NOT urgent", limit=1000)[0]
        self._store.add([row._replace(batch=None) for row in saved], {"damaged_spool": 1}, self._capacity())
        self._salvagers.append(threading.Thread(target=self._salvage, args=(damaged, saved), daemon=True))
        self._salvagers[-1].start()
        return damaged != self._path

    def _salvage(self, damaged: Path, saved: list[Row]) -> None:
        """In a thread of its own, since a large file takes minutes."""
        for rows in salvage.salvage(damaged, saved):
            with self._mutex:
                if self._closed:
                    return
                self._add(rows, {})
            time.sleep(0.001)  # lets the radio and the uplink have the lock


def _memory() -> Store:
    store = Store()
    store.prepare()
    return store


def _refusal(folder: Path, error: Exception) -> str | None:
    """Why a gateway must not start at all. With any other trouble, it starts in memory."""
    if isinstance(error, Timeout):
        return f"another gateway is using the spool in {folder}"
    if isinstance(error, LaterFormatError):
        return f"cannot open the spool in {folder}: a later release of Stepward wrote it"
    if isinstance(error, FileExistsError | NotADirectoryError):
        return f"cannot open the spool in {folder}: {error}"
    return None
