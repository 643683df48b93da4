"""Fans changes out to every open dashboard. Everything here runs on the event loop.

Each subscriber holds only the newest state of each resident, so a slow one gets fewer positions
and costs bounded memory. Open alerts are always sent as a whole, so none can be missed.
"""

import asyncio
import contextlib
from collections.abc import AsyncIterator, Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from itertools import count

import msgspec
from pydantic import ValidationError
from sqlalchemy.exc import SQLAlchemyError

from server.live.alert import Alert
from server.live.bus import Bus
from server.live.messages import Alerts, Condition, Heartbeat, Snapshot
from server.live.resident import LiveResident
from server.live.resident_cache import Encoded
from server.live.thresholds import Thresholds
from server.live.views import as_time
from server.store import absences, alerts, home, overview
from server.store.database import Database, now_ms
from server.store.rows import Record

HEARTBEAT_S = 1.0
MIN_INTERVAL_S = 0.025  # between two messages to one subscriber


_FROM_BUS = msgspec.json.Decoder(Encoded)


@dataclass(eq=False)
class Subscriber:
    """One dashboard, and what it has yet to be sent."""

    residents: Encoded = field(default_factory=dict)
    wants_snapshot: bool = True
    wants_heartbeat: bool = False
    news: asyncio.Event = field(default_factory=asyncio.Event)


class Feed:
    """Follows the bus and the database for all subscribers."""

    def __init__(self, database: Database, bus: Bus, examine: Callable[[], Condition]) -> None:
        """`examine` may block, and must not fail."""
        self.condition = Condition(storage_ok=True, alerts_ok=True, behind_s=0, gateways=0, gateways_down=[])
        self._thread = ThreadPoolExecutor(1, "feed")  # its own, so that no request holds up an alert
        self._database = database
        self._subscribers: set[Subscriber] = set()
        self._alerts: list[Alert] = []
        self._away: set[int] | None = None
        self._refreshing = asyncio.Lock()
        self._stale = asyncio.Event()
        self._bus = bus
        self._examine = examine
        bus.listen("residents", lambda changed: self._publish(_FROM_BUS.decode(changed)))
        bus.listen("set-up", lambda _: self._resnapshot())
        bus.listen("alerts", lambda _: self._stale.set())  # it would be seen at the next heartbeat anyway

    def _publish(self, residents: Encoded) -> None:
        for subscriber in self._subscribers if residents else ():
            subscriber.residents |= residents
            subscriber.news.set()

    def _resnapshot(self) -> None:
        for subscriber in self._subscribers:
            subscriber.wants_snapshot = True
            subscriber.news.set()

    async def run(self) -> None:
        """Send heartbeats. Each follows a look at the database, so a server that hangs on it falls silent."""
        while True:
            self._stale.clear()
            try:
                await self._refresh()
                if not self._bus.connected:
                    self._publish(await asyncio.to_thread(self._everyone))
            except SQLAlchemyError:
                self.condition = self.condition.model_copy(update={"storage_ok": False})
                self.condition.problems = self.condition.problems or ["The open alerts cannot be read."]
            for subscriber in self._subscribers:
                subscriber.wants_heartbeat = True
                subscriber.news.set()
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(self._stale.wait(), HEARTBEAT_S)

    @contextlib.contextmanager
    def subscribe(self) -> Iterator[Subscriber]:
        """A new subscriber, for as long as the block lasts."""
        subscriber = Subscriber()
        self._subscribers.add(subscriber)
        try:
            yield subscriber
        finally:
            self._subscribers.remove(subscriber)

    async def messages(self, subscriber: Subscriber) -> AsyncIterator[str]:
        """Each is a `LiveMessage` as JSON."""
        numbers = count(1)
        shown: list[Alert] = []

        def stamp() -> dict[str, object]:
            return {"seq": next(numbers), "now": as_time(now_ms())}

        while True:
            subscriber.news.clear()
            if subscriber.wants_snapshot:
                await self._refresh()
                subscriber.wants_snapshot, subscriber.residents = False, {}
                state, shown = await asyncio.to_thread(self._state), self._alerts
                yield Snapshot.model_validate(
                    stamp() | state | {"alerts": shown, "condition": self.condition}
                ).model_dump_json()
            if shown is not self._alerts:
                shown = self._alerts
                yield Alerts.model_validate(stamp() | {"alerts": shown}).model_dump_json()
            if subscriber.residents:
                changed, subscriber.residents = list(subscriber.residents.values()), {}
                yield msgspec.json.encode(stamp() | {"type": "update", "residents": changed}).decode()
            if subscriber.wants_heartbeat:
                subscriber.wants_heartbeat = False
                yield Heartbeat.model_validate(stamp() | {"condition": self.condition}).model_dump_json()
            await asyncio.sleep(MIN_INTERVAL_S)
            await subscriber.news.wait()

    async def _refresh(self) -> None:
        async with self._refreshing:  # so that an older result never replaces a newer one
            loop = asyncio.get_running_loop()
            try:
                found, away = await loop.run_in_executor(self._thread, self._read)
                if found != self._alerts:
                    self._alerts = found
                    for subscriber in self._subscribers:
                        subscriber.news.set()
            finally:
                self.condition = await loop.run_in_executor(self._thread, self._examine)
            if self._away not in (None, away):  # an absence may begin or end by the clock
                self._resnapshot()
            self._away = away

    def _everyone(self) -> Encoded:
        with self._database.read() as db:
            rows = overview.load(db, now_ms())
        return {row.id: msgspec.Raw(LiveResident.from_row(row).model_dump_json()) for row in rows}

    def _state(self) -> dict[str, object]:
        with self._database.read() as db:
            residents = [LiveResident.from_row(row) for row in overview.load(db, now_ms())]
            return {
                "residents": residents,
                "layout_version": home.get(db).layout_version,
                "thresholds": Thresholds.load(db, [resident.id for resident in residents]),
            }

    def _read(self) -> tuple[list[Alert], set[int]]:
        with self._database.read() as db:
            return list(map(_shown, alerts.open_now(db))), absences.away_now(db, now_ms())


def _shown(alert: Record) -> Alert:
    try:
        return Alert.model_validate(alert)
    except ValidationError:  # a place that cannot be read must not hide this alert, or the others
        return Alert.model_validate(alert._asdict() | {"position": None})
