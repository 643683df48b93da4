"""The alarms' own way: falls and presses are raised before their batch enters the journal.

It has a thread of its own. An alarm that the database does not take at once is shown from memory.
"""

import asyncio
import contextlib
import logging
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from sqlalchemy.exc import SQLAlchemyError

from gateway.packets import bodies
from server.alerts import alarms
from server.ingest.delivery import Delivery
from server.ingest.falls import FallFinder, FoundFall
from server.live.bus import Bus
from server.store import gateways, journal, phones, senders
from server.store.alarms import Alarm
from server.store.clock import CLOCK
from server.store.database import Database, now_ms
from server.store.reading import Reading

log = logging.getLogger(__name__)

LOOK_EVERY_S = 0.5
SHOWN_AFTER_S = 0.3  # of waiting for the database
MAX_SHOWN, MAX_UNSAVED = 30, 2_000
FLOOD_WAIT_S = 0.25
# Alarms of unregistered wearables in one transaction, so that a flood delays no resident's.
UNKNOWN_AT_ONCE = 10


class PendingAlarm(NamedTuple):
    """An alarm, with the token and the readings that it came with."""

    alarm: Alarm
    token: str | None
    beside: Sequence[Reading]
    moved_ms: int  # as in `Delivery`


class AlarmFinder:
    """Picks out wearables' own alarms, and the falls in their raw samples."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._live, self._previews = FallFinder(clock), FallFinder(clock)

    def find(self, delivery: Delivery) -> list[PendingAlarm]:
        """The alarms in a delivery, each once."""
        found = [alarm for alarm in map(Alarm.sent_in, delivery.readings) if alarm]
        found += self._falls(self._live, delivery.readings) + self._falls(self._previews, delivery.previews)
        return [
            PendingAlarm(alarm, delivery.token, delivery.readings, delivery.moved_ms)
            for alarm in dict.fromkeys(found)
        ]

    def expire(self) -> list[PendingAlarm]:
        """The falls after which nothing more was heard."""
        return [
            PendingAlarm(_alarm(fall), None, (), CLOCK.moved_ms)
            for fall in self._live.expire() + self._previews.expire()
        ]

    def _falls(self, finder: FallFinder, readings: Sequence[Reading]) -> list[Alarm]:
        try:
            falls = finder.feed(readings) if readings else []
        except Exception:
            log.exception("samples could not be searched for falls; the pipeline will look at them")
            return []
        return [_alarm(fall, all(each.confirmed for each in readings)) for fall in falls]


def _alarm(fall: FoundFall, confirmed: bool = True) -> Alarm:
    return Alarm(
        fall.address,
        fall.boot,
        fall.at_ticks_ms,
        "fall",
        fall.time_ms,
        fall.details,
        confirmed,
        fall.trunk_only,
    )


def raise_all(database: Database, waiting: Sequence[PendingAlarm], now: int) -> None:
    """Raise them all, at that time."""
    while waiting:
        done = raise_some(database, waiting, lambda: now)
        waiting = [found for found in waiting if found not in done]


def raise_some(
    database: Database, waiting: Sequence[PendingAlarm], clock: Callable[[], int] = now_ms
) -> list[PendingAlarm]:
    """Raises all those of registered wearables, or else a few of the others. Returns those that are done."""
    with database.write() as db:
        registered = senders.registered_among(db, {found.alarm.address for found in waiting})
        chosen = [found for found in waiting if found.alarm.address in registered] or [
            *waiting[:UNKNOWN_AT_ONCE]
        ]
        tokens = {found.token for found in chosen if found.token}
        withdrawn = {
            token for token in tokens if not (gateways.with_token(db, token) or phones.with_token(db, token))
        }
        for alarm, token, beside, moved_ms in chosen:
            if token not in withdrawn:
                dated = replace(alarm, time_ms=alarm.time_ms + CLOCK.moved_ms - moved_ms)
                alarms.raise_alarm(db, dated, clock(), beside)
    return chosen


class AlarmWriter:
    """Raises alarms in a thread of its own. Used on the event loop, but for `unsaved`."""

    def __init__(self, database: Database, bus: Bus) -> None:
        self._database = database
        self._bus = bus
        self._finder = AlarmFinder()
        self._thread = ThreadPoolExecutor(1, "alarms")
        self._writing = asyncio.Lock()
        self._unsaved: dict[Alarm, tuple[PendingAlarm, float]] = {}  # each with the time of its arrival
        self._failing = False

    async def accept(self, delivery: Delivery) -> bool:
        """Returns whether it had alarms, once they are on disk. Raises the database's errors."""
        if found := self._finder.find(delivery):
            await self._save(found)
        return bool(found)

    async def run(self) -> None:
        """Keep raising those that failed, or that only a silence shows."""
        await asyncio.get_running_loop().run_in_executor(self._thread, self._raise_left_over)
        while True:
            await asyncio.sleep(LOOK_EVERY_S if self._failing or not self._unsaved else 0.01)
            if found := self._finder.expire() + [each for each, _ in self._unsaved.values()]:
                with contextlib.suppress(SQLAlchemyError):
                    await self._save(found)

    def unsaved(self) -> list[str]:
        """In words, those that have waited for the database. It blocks."""
        due_s = time.monotonic() - SHOWN_AFTER_S
        late = [alarm for alarm, (_, since_s) in self._unsaved.copy().items() if since_s <= due_s][:MAX_SHOWN]
        if not late:
            return []
        try:
            with self._database.read() as db:
                return list(dict.fromkeys(alarms.in_words(db, alarm, now_ms()) for alarm in late))
        except Exception:
            return list(dict.fromkeys(map(alarms.without_names, late)))

    async def _save(self, found: list[PendingAlarm]) -> None:
        loop = asyncio.get_running_loop()
        for each in found:
            self._unsaved.setdefault(each.alarm, (each, time.monotonic()))
        show, began_s = loop.call_later(SHOWN_AFTER_S, self._bus.send, "alerts"), time.monotonic()
        while any(each.alarm in self._unsaved for each in found):
            async with self._writing:
                await self._write_some()
            # What is left is from unregistered wearables. A flood of those must not hold its gateway up.
            if time.monotonic() - began_s > FLOOD_WAIT_S and len(self._unsaved) < MAX_UNSAVED:
                break
        show.cancel()

    async def _write_some(self) -> None:
        if not (waiting := [each for each, _ in self._unsaved.values()]):
            return
        try:
            done = await asyncio.get_running_loop().run_in_executor(
                self._thread, raise_some, self._database, waiting
            )
        except Exception:
            if not self._failing:
                log.exception("alarms cannot be stored; they are shown from memory, and tried again")
            self._failing = True
            self._unsaved = dict(islice(self._unsaved.items(), MAX_UNSAVED))  # the gateways keep the others
            raise
        self._failing = False
        for each in done:
            del self._unsaved[each.alarm]
        self._unsaved = {alarm: (each, time.monotonic()) for alarm, (each, _) in self._unsaved.items()}
        self._bus.send("alerts")

    def _raise_left_over(self) -> None:
        """Release 0.1.0 left alarms to the pipeline, and a stop may cut a flood of them short."""
        with self._database.read() as db:
            readings = journal.waiting_of_kind(db, bodies.Alarm.KIND)
        found = dict.fromkeys(filter(None, map(Alarm.sent_in, readings)))
        raise_all(
            self._database, [PendingAlarm(alarm, None, (), CLOCK.moved_ms) for alarm in found], now_ms()
        )
