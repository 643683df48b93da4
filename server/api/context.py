"""The server's components, as a dependency of routes."""

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Annotated

from fastapi import Depends
from sqlalchemy import Connection
from starlette.requests import HTTPConnection

from server.api.throttle import SignInThrottle
from server.ingest.intake import Intake
from server.live.bus import Bus
from server.live.feed import Feed
from server.monitoring.health import Health
from server.notices.heartbeat import Heartbeat
from server.privacy.audit_writer import AuditWriter
from server.store import transactions
from server.store.database import Database
from server.store.transactions import Args, Result, Work


@dataclass(frozen=True)
class Components:
    """The long-lived parts of a running server."""

    database: Database
    bus: Bus
    intake: Intake
    feed: Feed
    throttle: SignInThrottle
    audit_writer: AuditWriter
    heartbeat: Heartbeat
    health: Health
    loop: asyncio.AbstractEventLoop
    access_watchers: set[asyncio.Event] = field(default_factory=set)  # one for each open feed

    def read(self, work: Work[Args, Result], *args: Args.args, **named: Args.kwargs) -> Result:
        """Make one call in a read transaction. It is given the connection first."""
        return transactions.read(self.database, work, *args, **named)

    def write(self, work: Work[Args, Result], *args: Args.args, **named: Args.kwargs) -> Result:
        """Make one call in a write transaction. It is given the connection first."""
        return transactions.write(self.database, work, *args, **named)

    def set_up_changed(self) -> None:
        """Call after committing anything that a dashboard shows. Safe from any thread."""
        self.loop.call_soon_threadsafe(self.bus.send, "set-up")

    @contextmanager
    def changing_set_up(self) -> Iterator[Connection]:
        """A write transaction, after whose commit `set_up_changed` is called."""
        with self.database.write() as db:
            yield db
        self.set_up_changed()

    def alerts_changed(self) -> None:
        """Call after committing a change to an alert. Safe from any thread."""
        self.loop.call_soon_threadsafe(self.bus.send, "alerts")

    def access_changed(self) -> None:
        """Call after committing anything that takes access away. Safe from any thread."""
        for watcher in self.access_watchers.copy():
            self.loop.call_soon_threadsafe(watcher.set)


async def _components(connection: HTTPConnection) -> Components:
    parts: Components = connection.app.state.parts
    return parts


Server = Annotated[Components, Depends(_components)]
