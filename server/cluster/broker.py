"""The message bus between processes, on NATS."""

import asyncio
import contextlib
import logging
from urllib.parse import urlsplit

from nats.aio.client import Client
from nats.aio.msg import Msg
from nats.errors import Error as NatsError
from sqlalchemy import text

from server.live.bus import Bus, Topic
from server.store.database import Database

log = logging.getLogger(__name__)

MAX_UNSENT = 200
_INSTALLATION = text("SELECT left(md5(system_identifier || current_database()), 12) FROM pg_control_system()")


class BrokerError(Exception):
    """The broker cannot be used. The message says why, without a password."""


def servers(urls: str) -> list[str]:
    """Splits and checks a comma-separated list of NATS URLs."""
    found = [url.strip() for url in urls.split(",")]
    for url in found:
        with contextlib.suppress(ValueError):
            parts = urlsplit(url)
            if parts.scheme in ("nats", "tls") and parts.hostname and parts.port != 0:
                continue
        raise BrokerError("the broker must be nats://[USER:PASSWORD@]HOST[:PORT], or several with commas")
    return found


class Broker(Bus):
    """A bus that also relays its messages to and from the other processes."""

    def __init__(self, database: Database, urls: str) -> None:
        super().__init__()
        if database.is_sqlite:
            raise BrokerError(
                "processes can share only PostgreSQL: give --database postgresql://… with --nats"
            )
        self._servers = servers(urls)
        with database.read() as db:  # so that installations can share a broker
            self.name = f"stepward-{db.scalar(_INSTALLATION)}"
        self.client = Client()
        self._unsent: asyncio.Queue[tuple[str, bytes]] = asyncio.Queue(MAX_UNSENT)
        self._error_logged = False

    @property
    def connected(self) -> bool:
        return self.client.is_connected

    def send(self, topic: Topic, payload: bytes = b"") -> None:
        """Delivers to this process at once, and to the others if connected."""
        self._deliver(topic, payload)
        if self.connected and not self._unsent.full():
            self._unsent.put_nowait((topic, payload))

    async def run(self) -> None:
        """Keeps connected and publishes. It waits for a broker that is down, at the start as later."""
        while True:
            try:
                await self._relay()
            except (NatsError, OSError) as error:
                await self._log_error(error)
            finally:
                with contextlib.suppress(Exception):
                    async with asyncio.timeout(1):
                        await self.client.close()
                self.client = Client()
            await asyncio.sleep(1)

    async def _relay(self) -> None:
        await self.client.connect(
            self._servers,
            no_echo=True,
            max_reconnect_attempts=-1,
            reconnect_time_wait=1,
            ping_interval=2,
            flush_timeout=2,
            pending_size=8 * 1024 * 1024,
            error_cb=self._log_error,
            reconnected_cb=self._on_connected,
        )
        for topic in list(self._listeners):
            await self.client.subscribe(f"{self.name}.{topic}", cb=self._receive)
        await self._on_connected()
        while not self.client.is_closed:
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(1):
                    topic, payload = await self._unsent.get()
                await self.client.publish(f"{self.name}.{topic}", payload)

    async def _receive(self, message: Msg) -> None:
        self._deliver(message.subject.rpartition(".")[2], message.data)

    async def _on_connected(self) -> None:
        self._error_logged = False
        self.send("set-up")  # anything may have been missed: here, or by those that stayed connected

    async def _log_error(self, error: Exception) -> None:
        if not self._error_logged:
            log.warning("no word gets through NATS (%s); trying again", str(error) or type(error).__name__)
        self._error_logged = True
