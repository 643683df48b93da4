"""The wearers in memory, and their checkpoints.

A particle filter is too large to write with every packet. So a wearer is saved now and then, with
the last journal entry that it has seen, and is restored by running the entries after that again.
Their results are stored already, and are thrown away.
"""

import heapq
import logging
from collections.abc import Container, Iterable
from dataclasses import dataclass
from typing import Any

from estimators import state
from server.pipeline.clock import Clocks
from server.pipeline.context import Context
from server.pipeline.results import Results
from server.pipeline.tracking_state import TrackingState
from server.pipeline.wearable_state import WearableState
from server.store import journal, partitions
from server.store.database import Database
from server.store.journal import Entry

log = logging.getLogger(__name__)

# A checkpoint is due after either. The first is well within the time that the journal keeps entries.
SAVE_EVERY_MS = 60_000
SAVE_AFTER_ENTRIES = 2000
_APART_MS = 37_081  # for each next id, so that wearables that begin together are not saved together


@dataclass
class _Held:
    wearer: WearableState
    lane: int
    ever_saved: bool
    journal_id: int
    unsaved: int = 0


class WearableStates:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._held: dict[int, _Held] = {}
        self._due: list[tuple[int, int]] = []  # a heap of times and wearables

    def get(self, context: Context) -> WearableState:
        if context.wearable_id not in self._held:
            self._held[context.wearable_id] = self._restore(context)
        return self._held[context.wearable_id].wearer

    def advanced(self, wearable_id: int, entries: Iterable[Entry], now_ms: int) -> None:
        held = self._held[wearable_id]
        if in_order := [entry.id for entry in entries]:
            if not held.ever_saved or held.unsaved + len(in_order) >= SAVE_AFTER_ENTRIES:
                heapq.heappush(self._due, (0, wearable_id))
            elif not held.unsaved:
                wait_ms = (wearable_id * _APART_MS - now_ms) % SAVE_EVERY_MS
                heapq.heappush(self._due, (now_ms + wait_ms, wearable_id))
            held.journal_id = max(held.journal_id, *in_order)
            held.unsaved += len(in_order)

    def forget(self, wearable_ids: Iterable[int]) -> None:
        """For when they have got ahead of the database."""
        for wearable_id in wearable_ids:
            self._held.pop(wearable_id, None)

    def keep_only(self, of_lanes: Container[int]) -> None:
        self._held = {key: held for key, held in self._held.items() if held.lane in of_lanes}

    def any_due(self, now_ms: int) -> bool:
        return bool(self._due) and self._due[0][0] <= now_ms

    def due_states(self, now_ms: int, at_most: int) -> list[dict[str, Any]]:
        """The rows to write. First ones are beyond `at_most`. Call `forget` if they are not committed."""
        states: list[dict[str, Any]] = []
        while self.any_due(now_ms if len(states) < at_most else 0):
            wearable_id = heapq.heappop(self._due)[1]
            if (held := self._held.get(wearable_id)) and held.unsaved:
                held.unsaved, held.ever_saved, wearer = 0, True, held.wearer
                saved = {"clocks": state.save(wearer.clocks), "estimators": b"", "shift_ms": None}
                try:
                    saved["estimators"] = state.save(wearer.wearing) if wearer.wearing else b""
                except Exception:
                    log.exception("the estimators of wearable %d cannot be saved", wearable_id)
                states.append({"wearable_id": wearable_id, "journal_id": held.journal_id, **saved})
        return states

    def _restore(self, context: Context) -> _Held:
        with self._database.read() as db:
            saved = journal.saved_state(db, context.wearable_id)
            since = journal.processed_since(db, context.address, saved.journal_id) if saved else []
        wearer = WearableState()
        try:
            if saved:
                wearer.clocks = state.restore(Clocks, saved.clocks)
                for clock in wearer.clocks.boots if saved.shift_ms else ():
                    clock.move_to(clock.origin_ms + saved.shift_ms)
                if saved.estimators:
                    wearer.wearing = _restore_wearing(saved.estimators, saved.shift_ms)
            for entry in since:
                wearer.handle(entry, entry.reception(), context, Results())
        except Exception:
            log.exception(
                "the state of wearable %d cannot be restored, and starts afresh", context.wearable_id
            )
            wearer.wearing = None
        return _Held(
            wearer,
            partitions.partition_of(context.address),
            saved is not None,
            saved.journal_id if saved else 0,
        )


def _restore_wearing(saved: bytes, shift_ms: int | None) -> TrackingState:
    wearing = state.restore(TrackingState, saved)
    if shift_ms:
        wearing.shift(shift_ms)
    return wearing
