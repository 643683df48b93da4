"""The pipeline: a batch of readings, from the journal to the live feed. `_run_stages` lists its stages.

Results, checkpoints and the journal's cursors commit in one transaction, so a crash at any point neither
loses nor repeats anything.
"""

import logging
from collections.abc import Set
from typing import NamedTuple

import msgspec
from sqlalchemy import Connection
from sqlalchemy.exc import OperationalError

from server.pipeline.batch import Batch
from server.pipeline.ownership import Ownership, OwnershipLostError
from server.pipeline.results import Results
from server.pipeline.setup_cache import SetupCache
from server.pipeline.state_cache import StateCache
from server.store import checkpoints, journal, partitions, senders
from server.store.checkpoints import Checkpoint
from server.store.database import Database

log = logging.getLogger(__name__)

# Small enough that an alarm never waits long for the database.
BATCH_READINGS = 600
BATCH_CHECKPOINTS = 32


class Changes(NamedTuple):
    """What a batch changed on the screens."""

    residents: bytes  # JSON: by id, each a `LiveResident`. Empty for none.
    alerts: bool


class Processor:
    """Runs batches. It blocks, so the runner calls it in a thread."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._setup = SetupCache()
        self._states = StateCache(database)
        self._ownership = Ownership(database, self._states.keep_only)

    def process(self, now_ms: int, share: Set[int] = partitions.ALL) -> Changes | None:
        """Run the next batch of these partitions. None if there is nothing to do."""
        try:
            self._ownership.take(share)
            return self._run_stages(now_ms, share) if share else None
        except OwnershipLostError:
            return Changes(b"", alerts=False)
        finally:
            self._states.forget_uncommitted()

    def _run_stages(self, now_ms: int, share: Set[int]) -> Changes | None:
        with self._database.read() as db:
            batch = Batch(journal.waiting(db, BATCH_READINGS, share))
            if not batch.rows and not self._states.any_due(now_ms):
                return None
            self._setup.refresh(db, now_ms)
            batch.identify_senders(db, self._setup)
        self._states.restore(batch.wearables)
        self._states.estimate(batch.wearables, now_ms)
        due = self._states.due_checkpoints(now_ms, BATCH_CHECKPOINTS)
        changes = self._store(batch, due, now_ms)
        self._states.mark_committed()
        return changes

    def _store(self, batch: Batch, due: list[Checkpoint], now_ms: int) -> Changes:
        """A wearable whose results the database refuses has its readings set aside, and costs only itself."""
        try:
            return self._commit(batch, due, now_ms)
        except (OwnershipLostError, OperationalError):
            raise
        except Exception:
            if self._database.damaged or not batch.wearables:
                raise
        for wearable in batch.wearables:
            try:
                with self._database.write() as db, db.begin_nested() as trial:
                    self._save(db, wearable.results, now_ms)
                    trial.rollback()
            except OperationalError:
                raise
            except Exception as error:
                log.exception("the results of wearable %d could not be stored", wearable.context.wearable_id)
                wearable.results = Results()
                wearable.results.set_aside(wearable.readings, error)
                self._states.forget(wearable.context.wearable_id)
                due = [each for each in due if each.wearable_id != wearable.context.wearable_id]
        return self._commit(batch, due, now_ms)

    def _commit(self, batch: Batch, due: list[Checkpoint], now_ms: int) -> Changes:
        results, heard = batch.all_results(), self._setup.worth_noting(batch.heard)
        with self._database.write() as db:
            self._ownership.check(db)
            checkpoints.save(db, due)
            senders.note_heard(db, heard, batch.device_ids)
            if batch.rows:
                partitions.advance(db, {row.partition for row in batch.rows}, batch.rows[-1].id)
            alerts_changed = self._save(db, results, now_ms)
            residents = self._setup.residents.encode(db, results.presence, now_ms)
        self._setup.mark_noted(heard)
        return Changes(msgspec.json.encode(residents) if residents else b"", alerts_changed)

    def _save(self, db: Connection, results: Results, now_ms: int) -> bool:
        results.store(db, now_ms)
        return results.apply_rules(db, self._setup.rules, now_ms)
