"""The wearables' states in memory: restoring them, running readings through them, and their checkpoints.

A particle filter is too large to write with every batch. So a state is saved now and then, with the last
journal row that it has seen, and is restored by running the readings after that again. Their results are
stored already, and are thrown away.
"""

import heapq
import logging
from collections import defaultdict
from collections.abc import Container, Sequence
from dataclasses import dataclass

from sqlalchemy import Connection

from server.pipeline.batch import WearableReadings
from server.pipeline.results import Results
from server.pipeline.wearable_state import WearableState
from server.store import checkpoints, journal, set_aside
from server.store.checkpoints import Checkpoint
from server.store.database import Database
from server.store.partitions import partition_of
from server.store.reading import Reading

log = logging.getLogger(__name__)

# A checkpoint is due after either. The first is well within the time that the journal keeps readings.
SAVE_EVERY_MS = 60_000
SAVE_AFTER_READINGS = 2000
_APART_MS = 37_081  # for each next id, so that wearables that begin together are not saved together


@dataclass(slots=True)
class _Cached:
    state: WearableState
    partition: int
    ever_saved: bool
    journal_id: int = 0
    unsaved: int = 0  # readings


class StateCache:
    """A state that has run ahead of the database is forgotten unless `mark_committed` follows."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._cached: dict[int, _Cached] = {}
        self._due: list[tuple[int, int]] = []  # a heap of times and wearables
        self._uncommitted: set[int] = set()

    def restore(self, wearables: Sequence[WearableReadings]) -> None:
        """Load those that are not in memory. A state that cannot be read starts afresh."""
        if not (
            missing := [each.context for each in wearables if each.context.wearable_id not in self._cached]
        ):
            return
        with self._database.read() as db:
            saved = checkpoints.load(db, [context.wearable_id for context in missing])
            reached = {
                each.address: saved[each.wearable_id].journal_id
                for each in missing
                if each.wearable_id in saved
            }
            since = _processed_since(db, reached)
        for context in missing:
            checkpoint, state = saved.get(context.wearable_id), WearableState()
            try:
                if checkpoint:
                    state.load(checkpoint)
                for reading in since[context.address]:
                    state.handle(reading, context, Results())
            except Exception:
                log.exception(
                    "the state of wearable %d cannot be restored, and starts afresh", context.wearable_id
                )
                state.tracking = None
            self._cached[context.wearable_id] = _Cached(
                state, partition_of(context.address), bool(checkpoint)
            )

    def estimate(self, wearables: Sequence[WearableReadings], now_ms: int) -> None:
        """Run each wearable's readings through its state, into its results."""
        for wearable in wearables:
            self._uncommitted.add(wearable.context.wearable_id)
            self._run(wearable)
            self._schedule_checkpoint(wearable, now_ms)

    def _run(self, wearable: WearableReadings) -> None:
        """A reading that makes an estimator fail is set aside, and the others are run again without it."""
        context, readings, failed = wearable.context, wearable.readings, list[tuple[Reading, Exception]]()
        while readings:
            state = self._cached[context.wearable_id].state
            try:
                for reading in readings:
                    state.handle(reading, context, wearable.results)
                state.report(wearable.results)
                break
            except Exception as error:
                log.exception("set aside a reading of wearable %d", context.wearable_id)
                failed.append((reading, error))
                readings = [each for each in readings if set_aside.key_of(each) != set_aside.key_of(reading)]
                wearable.results = Results()
                self.forget(context.wearable_id)
                self.restore([wearable])
        for reading, cause in failed:
            wearable.results.set_aside([reading], cause)

    def _schedule_checkpoint(self, wearable: WearableReadings, now_ms: int) -> None:
        wearable_id = wearable.context.wearable_id
        cached = self._cached[wearable_id]
        if not cached.ever_saved or cached.unsaved + len(wearable.readings) >= SAVE_AFTER_READINGS:
            heapq.heappush(self._due, (0, wearable_id))
        elif not cached.unsaved:
            wait_ms = (wearable_id * _APART_MS - now_ms) % SAVE_EVERY_MS
            heapq.heappush(self._due, (now_ms + wait_ms, wearable_id))
        cached.journal_id = wearable.journal_id
        cached.unsaved += len(wearable.readings)

    def any_due(self, now_ms: int) -> bool:
        """Whether a checkpoint is due."""
        return bool(self._due) and self._due[0][0] <= now_ms

    def due_checkpoints(self, now_ms: int, at_most: int) -> list[Checkpoint]:
        """Those to write with this batch. A wearable's first comes even beyond `at_most`."""
        due: list[Checkpoint] = []
        while self.any_due(now_ms if len(due) < at_most else 0):
            wearable_id = heapq.heappop(self._due)[1]
            if (cached := self._cached.get(wearable_id)) and cached.unsaved:
                cached.unsaved, cached.ever_saved = 0, True
                self._uncommitted.add(wearable_id)
                due.append(cached.state.checkpoint(wearable_id, cached.journal_id))
        return due

    def mark_committed(self) -> None:
        self._uncommitted.clear()

    def forget_uncommitted(self) -> None:
        while self._uncommitted:
            self.forget(self._uncommitted.pop())

    def forget(self, wearable_id: int) -> None:
        self._cached.pop(wearable_id, None)

    def keep_only(self, partitions: Container[int]) -> None:
        self._cached = {key: each for key, each in self._cached.items() if each.partition in partitions}


def _processed_since(db: Connection, reached: dict[str, int]) -> dict[str, list[Reading]]:
    """By address: the readings that the pipeline took after that journal row, but for those set aside."""
    found, failed = defaultdict[str, list[Reading]](list), set_aside.keys_of(db, list(reached))
    for partition in set(map(partition_of, reached)):
        oldest_id = min(row_id for address, row_id in reached.items() if partition_of(address) == partition)
        for row in journal.processed_after(db, partition, oldest_id):
            for reading in row.readings or ():
                if row.id > reached.get(reading.address, row.id) and set_aside.key_of(reading) not in failed:
                    found[reading.address].append(reading)
    return found
