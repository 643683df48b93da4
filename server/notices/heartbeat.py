"""Calls an outside monitor for as long as the server can raise alerts, so that its silence is noticed."""

import asyncio
import contextlib
import logging
import time
from collections.abc import Callable

import httpx
from sqlalchemy.exc import SQLAlchemyError

from server.live.views import Time, View, as_time
from server.store.database import Database, now_ms
from server.store.settings import Settings
from server.store.transactions import read

GIVE_UP_S = 10.0
RETRY_S = 5.0  # after one that failed or was withheld

logging.getLogger("httpx").setLevel(logging.WARNING)  # below that it logs each URL


class Monitor(Settings):
    """The settings of the outside monitor."""

    STORED_AS = "heartbeat"

    url: str | None = None
    period_s: int = 60


class Beat(View):
    time: Time
    problem: str | None


def check_url(url: str) -> str:
    """Return the URL if it is a usable http or https one; otherwise raise ValueError."""
    try:
        parsed = httpx.URL(url)
        usable = parsed.scheme in ("http", "https") and parsed.host and 0 < (parsed.port or 80) < 2**16
    except (httpx.InvalidURL, ValueError):
        usable = False
    if not usable or " " in url:
        raise ValueError("it must be an address such as https://HOST/PATH")
    return url


def masked(url: str) -> str:
    """Hide all of a URL but its scheme and host."""
    parsed = httpx.URL(url)
    return f"{parsed.scheme}://{parsed.host}/…"


async def _call(url: str) -> str | None:
    try:
        client = await asyncio.to_thread(httpx.AsyncClient, timeout=None)  # it reads certificates from disk
        async with asyncio.timeout(GIVE_UP_S), client, client.stream("GET", url) as answer:
            return None if answer.is_success else f"the monitor answered {answer.status_code}"
    except TimeoutError:
        return f"the monitor did not answer within {GIVE_UP_S:.0f} s"
    except Exception as error:  # its text may quote the URL
        return f"the monitor could not be reached ({type(error).__name__})"


class Heartbeat:
    """Background job that calls the monitor while the server is healthy."""

    def __init__(self, database: Database, problems: Callable[[], list[str]]) -> None:
        """`problems` gives the reasons why an alert could be missed."""
        self.last: Beat | None = None
        self._database = database
        self._problems = problems
        self._changed = asyncio.Event()

    def start_over(self) -> None:
        """Call when the monitor has changed."""
        self.last = None
        self._changed.set()

    async def run(self) -> None:
        # Not at once: a server that keeps crashing is not alive.
        due_s: float | None = time.monotonic() + RETRY_S
        while True:
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(due_s and due_s - time.monotonic()):
                    await self._changed.wait()
            self._changed.clear()
            began_s = time.monotonic()
            wait_s = await self._beat()
            due_s = wait_s and began_s + wait_s

    async def _beat(self) -> float | None:
        """Returns the time until the next, or None if there is no monitor."""
        try:
            monitor = await asyncio.to_thread(read, self._database, Monitor.load)
        except SQLAlchemyError:
            self.last = Beat(time=as_time(now_ms()), problem="withheld, because the database is failing")
            return RETRY_S
        if monitor.url is None:
            self.last = None
            return None
        wrong = self._problems()
        problem = f"withheld. {wrong[0]}" if wrong else await _call(monitor.url)
        if not self._changed.is_set():
            self.last = Beat(time=as_time(now_ms()), problem=problem)
        return min(RETRY_S, monitor.period_s) if problem else monitor.period_s
