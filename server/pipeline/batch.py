"""One batch of the journal, start to finish. Blocking: the runner calls it in a thread.

Results, the journal's marks and any saved states commit in one transaction, so a crash at any point
neither loses nor repeats anything.
"""

import logging
from collections import defaultdict
from collections.abc import Sequence, Set
from dataclasses import dataclass

from sqlalchemy import Connection
from sqlalchemy.exc import OperationalError

from gateway.packets import bodies
from gateway.packets.bodies import PacketError
from gateway.packets.codec import Reception
from server.pipeline.checkpoints import WearableStates
from server.pipeline.context import Context, Contexts
from server.pipeline.results import Results
from server.store import floors, journal, overview, partitions, senders
from server.store.database import Database
from server.store.journal import Entry
from server.store.overview import OverviewRow
from server.store.senders import Heard

log = logging.getLogger(__name__)

# Small enough that an alarm never waits long for the database.
BATCH_ENTRIES = 400
BATCH_STATES = 50

Copy = tuple[Entry, Reception]


@dataclass(frozen=True)
class Outcome:
    residents: list[OverviewRow]  # the lines of the board that changed
    alerts_changed: bool


class _DisturbedError(Exception):
    """Somebody else has been in one of these lanes."""


class Processor:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._layout: floors.Layout | None = None
        self._contexts = Contexts()
        self._wearers = WearableStates(database)
        self._turns: dict[int, int] = {}  # of the lanes that it has taken
        self._suspects: list[
            str
        ] = []  # the devices of a batch that could not be stored, to be tried one by one
        self._uncommitted: set[int] = set()  # the wearables that are ahead of the database

    def process(self, now: int, share: Set[int] = partitions.ALL) -> Outcome | None:
        """None if nothing is waiting in these lanes."""
        try:
            self._take(share)
            outcome = self._process(now)
        except _DisturbedError:
            self._wearers.forget(self._uncommitted)
            return Outcome([], alerts_changed=False)
        except BaseException:
            self._wearers.forget(self._uncommitted)
            raise
        finally:
            self._uncommitted = set()
        return outcome

    def _take(self, share: Set[int]) -> None:
        if share != self._turns.keys():
            self._keep(share)
            with self._database.write() as db:
                taken = partitions.disturb(db, share - self._turns.keys())
            self._turns |= taken

    def _keep(self, kept: Set[int]) -> None:
        self._turns = {lane: turn for lane, turn in self._turns.items() if lane in kept}
        self._wearers.keep_only(self._turns)

    def _check_turns(self, db: Connection) -> None:
        if (turns := partitions.turns(db, self._turns)) != self._turns:
            self._keep({lane for lane, turn in turns.items() if self._turns[lane] == turn})
            raise _DisturbedError

    def _process(self, now: int) -> Outcome | None:
        if not self._turns:
            return None
        with self._database.read() as db:
            entries = journal.pending(db, BATCH_ENTRIES, self._turns.keys())
            if not entries and not self._wearers.any_due(now):
                self._suspects = []
                return None
            suspect = self._suspects.pop() if self._suspects else None
            entries = [entry for entry in entries if suspect in (None, entry.address)]
            results, errors, copies = Results(), dict[int, str](), list[Copy]()
            for entry in entries:
                try:
                    copies.append((entry, entry.reception()))
                except PacketError as error:
                    _set_aside([entry], error, results, errors)
            heard = _heard(copies)
            known = senders.by_address(db, heard)
            layout = self._layout = floors.layout(db, self._layout)

        theirs: dict[str, list[Copy]] = defaultdict(list)
        for copy in copies:
            theirs[copy[0].address].append(copy)
        for address, own in theirs.items():
            sender = known.get(address)
            if sender is None or not sender.registered:
                example = f"From {address}, which is not registered."
                results.faults += [(entry.gateway_id, "unknown_device", example) for entry, _ in own]
            elif sender.kind == "wearable":
                self._uncommitted.add(sender.id)
                self._follow(own, self._contexts.of(address, sender, layout), results, errors)
                self._wearers.advanced(sender.id, (entry for entry, _ in own), now)

        states = self._wearers.due_states(now, 0 if suspect else BATCH_STATES)
        self._uncommitted.update(state["wearable_id"] for state in states)
        try:
            with self._database.write() as db:
                self._check_turns(db)
                journal.save_states(db, states)
                senders.note_heard(db, heard, known)
                return _finish(db, entries, errors, results, now)
        except (_DisturbedError, OperationalError):
            raise
        except Exception as error:
            if self._database.damaged or not theirs:
                raise
            log.exception("the results of %s could not be stored", suspect or "a batch")
            self._wearers.forget(self._uncommitted)
            results = Results()
            if suspect is None:
                self._suspects = list(theirs)
                return Outcome([], alerts_changed=False)
            _set_aside(entries, error, results, errors)
        with self._database.write() as db:
            return _finish(db, entries, errors, results, now)

    def _follow(
        self, copies: Sequence[Copy], context: Context, results: Results, errors: dict[int, str]
    ) -> None:
        """Run one wearable's entries. One that makes an estimator fail is set aside, and the rest redone."""
        while True:
            wearer, own = self._wearers.get(context), Results()
            try:
                for entry, reception in copies:
                    if entry.id not in errors:
                        wearer.handle(entry, reception, context, own)
                wearer.report(own)
            except Exception as error:
                if entry.id in errors:  # nothing is left to set aside
                    return
                log.exception("set aside journal entry %d", entry.id)
                _set_aside([entry], error, results, errors)
                self._wearers.forget([context.wearable_id])
                continue
            results.absorb(own)
            return


def _set_aside(entries: Sequence[Entry], error: Exception, results: Results, errors: dict[int, str]) -> None:
    for entry in entries:
        errors[entry.id] = repr(error)[:500]
        results.faults.append((entry.gateway_id, "set_aside", f"From {entry.address}: {errors[entry.id]}"))


def _finish(
    db: Connection, entries: Sequence[Entry], errors: dict[int, str], results: Results, now: int
) -> Outcome:
    journal.finish(db, [entry.id for entry in entries], errors)
    alerts_changed = results.save(db, now)  # last, since it may take the lock on alerts
    changed = {row["resident_id"] for row in results.presence}
    return Outcome(overview.lines(db, now, changed) if changed else [], alerts_changed)


def _heard(copies: Sequence[Copy]) -> dict[str, Heard]:
    heard: dict[str, Heard] = {}
    for entry, reception in copies:
        body, at_ms = reception.packet.body, entry.received_ms
        for address in (entry.via, entry.address) if entry.via else (entry.address,):
            if (device := heard.get(address)) is None:
                beacon = address == entry.via or isinstance(body, bodies.Heartbeat)
                device = heard[address] = Heard("beacon" if beacon else "wearable", at_ms, entry.gateway_id)
            elif at_ms > device.at_ms:
                device.at_ms, device.gateway_id = at_ms, entry.gateway_id
        if isinstance(body, (bodies.Status, bodies.Heartbeat)):
            sender = heard[entry.address]
            sender.battery_pct, sender.firmware = body.battery_pct, body.firmware
    return heard
