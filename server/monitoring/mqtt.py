"""Publishes residents' states to a broker, if one is set. Nothing else waits for it.

Its settings and its outcome both go through the database, so it may run on another node than their page.
"""

import asyncio
import contextlib
import json
import logging
import re
import ssl
import time
from collections.abc import Callable

import aiomqtt
from sqlalchemy import Connection
from sqlalchemy.exc import SQLAlchemyError

from server.monitoring import topics
from server.monitoring.topics import OFFLINE, ONLINE, State, Topics
from server.store.database import Database, now_ms
from server.store.settings import Settings
from server.store.transactions import read

log = logging.getLogger(__name__)

POLL_EVERY_S = 1.0
REPEAT_EVERY_S = 15.0  # a third of the time after which a state expires
RETRY_S = 5.0
KEEPALIVE_S = 15
TIMEOUT_S = 5.0
DISCONNECT_TIMEOUT_S = 1.0
STATUS_VALID_MS = 60_000  # an older outcome says nothing about now


class Broker(Settings):
    """The settings of the MQTT broker."""

    STORED_AS = "mqtt"

    host: str | None = None
    port: int = 1883
    tls: bool = False
    user: str = ""
    password: str = ""
    topic: str = "stepward"


class PublishStatus(Settings):
    """The result of the latest attempt to publish."""

    STORED_AS = "mqtt_outcome"

    time_ms: int = 0
    problem: str | None = None


def set_broker(db: Connection, /, password: str | None = "", **choice: object) -> None:
    """Store the broker's settings. A password of None stays, unless the host or the user changes."""
    before, broker = Broker.load(db), Broker.model_validate(choice)
    same_account = (before.host, before.user) == (broker.host, broker.user)
    broker.password = before.password if password is None and same_account else password or ""
    if broker != before:
        broker.save(db)
        PublishStatus().save(db)


class _Session:
    """One connection, and what has been published on it."""

    def __init__(self, client: aiomqtt.Client, names: Topics) -> None:
        self._client, self._topics = client, names
        self._retained: set[str] = set()  # our discovery topics that the broker holds
        self._names: dict[int, str] = {}
        self._published: dict[int, tuple[float, State]] = {}
        self._status: str | None = None

    async def subscribe(self) -> None:
        """The broker then tells what it holds, also of residents who were erased while it was away."""
        (granted,) = await self._client.subscribe(topics.CONFIGS)
        if granted != 0:
            raise aiomqtt.MqttError("this user may not subscribe to the discovery topics")

    async def listen(self, seconds: float) -> None:
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                async for message in self._client.messages:
                    if message.retain and self._topics.is_config(message.topic.value):
                        self._retained.add(message.topic.value)

    async def status(self, status: str) -> None:
        if status != self._status:
            await self._retain(self._topics.status, status)
            self._status = status

    async def publish_residents(self, residents: dict[int, tuple[str, State]]) -> None:
        for resident_id, (name, state) in residents.items():
            if self._names.get(resident_id) != name:
                self._retained.add(topic := self._topics.config(resident_id))
                await self._retain(topic, self._topics.discovery(resident_id, name))
                self._names[resident_id] = name
            published_s, published = self._published.get(resident_id, (0.0, {}))
            news = state | {"last_report": None}  # which changes all the time
            if news != published or time.monotonic() - published_s >= REPEAT_EVERY_S:
                await self._client.publish(self._topics.state(resident_id), json.dumps(state))
                self._published[resident_id] = time.monotonic(), news
        for topic in self._retained - {self._topics.config(resident_id) for resident_id in residents}:
            await self._retain(topic, "")
            self._retained.remove(topic)

    async def _retain(self, topic: str, payload: str) -> None:
        await self._client.publish(topic, payload, qos=1, retain=True)


class Publisher:
    """Background job that keeps a connection to the broker and publishes on it."""

    def __init__(self, database: Database, problem: Callable[[], str | None]) -> None:
        """`problem` says what is wrong with the server. While anything is, all is marked unavailable."""
        self._database = database
        self._problem = problem
        self._saved: tuple[Broker, PublishStatus] | None = None

    async def run(self) -> None:
        failing = False
        while True:
            wait_s = POLL_EVERY_S
            try:
                if (broker := await asyncio.to_thread(self._broker)).host:
                    wait_s = await self._try(broker)
                failing = False
            except Exception:
                if not failing:
                    log.exception("publishing over MQTT has stopped, and will keep trying")
                failing, wait_s = True, RETRY_S
            await asyncio.sleep(wait_s)

    async def _try(self, broker: Broker) -> float:
        """Returns the time until the next attempt."""
        try:
            await self._connect(broker)
        except aiomqtt.MqttError as error:
            cause = re.sub(r"^\[.*?\] ", "", str(error))  # without its code
            lost = cause.startswith("Disconnected")
            await self._save_status(
                broker, f"no connection to the broker: {'it was lost' if lost else cause}"
            )
            return RETRY_S
        return 0

    async def _connect(self, broker: Broker) -> None:
        names = Topics(broker.topic)
        client = aiomqtt.Client(
            broker.host or "",
            broker.port,
            username=broker.user or None,
            password=broker.password or None,
            # The same each time, so that the will of a lost connection never follows a new one's "online".
            identifier=f"{broker.topic}-server",
            will=aiomqtt.Will(names.status, OFFLINE, qos=1, retain=True),
            keepalive=KEEPALIVE_S,
            timeout=TIMEOUT_S,
            tls_context=await asyncio.to_thread(ssl.create_default_context) if broker.tls else None,
        )
        async with client:
            session, last = _Session(client, names), OFFLINE
            try:
                await session.subscribe()
                following = await self._publish(broker, session)
                # Under another host or topic nobody would ever remove them.
                if (following.host, following.topic) != (broker.host, broker.topic):
                    await session.publish_residents({})
                    last = ""
            finally:  # a broker sends no will after an orderly end
                with contextlib.suppress(aiomqtt.MqttError, TimeoutError):
                    async with asyncio.timeout(DISCONNECT_TIMEOUT_S):
                        await session.status(last)

    async def _publish(self, broker: Broker, session: _Session) -> Broker:
        """Until the settings change. Returns the new ones."""
        while (chosen := await asyncio.to_thread(self._broker)) == broker:
            residents = await asyncio.to_thread(
                read, self._database, lambda db: topics.residents(db, now_ms())
            )
            await session.publish_residents(residents)
            wrong = self._problem()
            await session.status(OFFLINE if wrong else ONLINE)
            await self._save_status(broker, wrong and f"everything is marked unavailable, because {wrong}")
            await session.listen(POLL_EVERY_S)
        return chosen

    async def _save_status(self, broker: Broker, problem: str | None) -> None:
        def save() -> None:
            with contextlib.suppress(SQLAlchemyError), self._database.write() as db:
                if Broker.load(db) == broker:
                    latest.save(db)

        latest = PublishStatus(time_ms=now_ms(), problem=problem)
        before = self._saved[1] if self._saved and self._saved[0] == broker else PublishStatus()
        if problem != before.problem or latest.time_ms - before.time_ms >= REPEAT_EVERY_S * 1000:
            self._saved = broker, latest
            await asyncio.to_thread(save)

    def _broker(self) -> Broker:
        broker = read(self._database, Broker.load)
        if not broker.host:
            self._saved = None
        return broker
