"""A home run faster than real time: the server's own ingest, pipeline and rules, on a simulated clock.

Only the serial line, the spool's file and the sockets are left out.
"""

import tempfile
import uuid
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from gateway.packets import codec
from gateway.packets.bodies import Alarm
from gateway.spool import MAX_BATCH_FRAMES
from server.alerts.silence import check_silence
from server.ingest.alarms import AlarmFinder, raise_all
from server.ingest.gateway_batch import Batch, Frame
from server.ingest.intake import accept
from server.pipeline.processor import Processor
from server.store import clock_steps, gateways, journal
from server.store.database import Database, locate
from stepward.simulator.world import World

PRUNE_EVERY_S = 1800


@contextmanager
def temporary_database() -> Iterator[Database]:
    """In memory where the machine offers that, which spares the waits for a disk."""
    memory = Path("/dev/shm")
    with (
        tempfile.TemporaryDirectory(dir=memory if memory.is_dir() else None) as folder,
        closing(Database(locate(Path(folder), None))) as database,
    ):
        yield database


@dataclass
class Spooled:
    """A frame in a gateway's spool."""

    time_s: float
    source: str
    payload: bytes
    is_alarm: bool
    wrong_by_ms: int | None = None  # if it is dated by a clock that the server has never checked


@dataclass
class Gateway:
    """A simulated gateway, with its spool and its faults."""

    name: str
    token: str
    powered: bool = True
    connected: bool = True
    wrong_by_ms: int | None = None  # its clock, from a start without the server
    spool: list[Spooled] = field(default_factory=list)

    @property
    def delivers(self) -> bool:
        return self.powered and self.connected


class FastHome:
    """A simulated world, its gateways and the server, on one clock."""

    def __init__(self, database: Database, world: World, tick_s: float, step_s: float) -> None:
        """The world moves by `tick_s`, and the server catches up every `step_s`."""
        self.world = world
        self.serving = True
        self.frames = 0
        self.delivered_s: dict[str, float] = {}  # for each device, when it sent the newest that has arrived
        self._database = database
        self._tick_s, self._step_s = tick_s, step_s
        self._clock_ahead_ms = 0
        with database.write() as db:
            names = [f"Gateway {number + 1}" for number in range(len(world.airs))]
            self.gateways = [Gateway(name, gateways.token_for(db, name)) for name in names]
        self.restart_server()

    @property
    def now_ms(self) -> int:
        """By the server's clock."""
        return self._server_ms(self.world.time_s)

    def restart_server(self) -> None:
        self._processor, self._started_ms = Processor(self._database), self.now_ms
        self._finder = AlarmFinder(lambda: self.world.time_s)

    def step_server_clock(self, step_ms: int) -> None:
        """As the server does, once a step of its machine's clock has lasted."""
        with self._database.write() as db:
            clock_steps.apply(db, step_ms, self.now_ms)
        self._clock_ahead_ms += step_ms
        self._started_ms += step_ms

    def step(self) -> None:
        for _ in range(round(self._step_s / self._tick_s)):
            self.world.advance(self._tick_s)
            self._receive()
        if not self.serving:
            return
        for gateway in self.gateways:
            if gateway.delivers:
                self._deliver(gateway)
        raise_all(self._database, self._finder.expire(), self.now_ms)
        while self._processor.process(self.now_ms):
            pass
        check_silence(self._database, self._started_ms, self.now_ms)
        if self.world.time_s % PRUNE_EVERY_S < self._step_s:
            with self._database.write() as db:
                while journal.prune(db, self.now_ms):
                    pass

    def _server_ms(self, time_s: float) -> int:
        return round(time_s * 1000) + self._clock_ahead_ms

    def _receive(self) -> None:
        for air, gateway in zip(self.world.airs, self.gateways, strict=True):
            for time_s, source, payload in air.arrived(self.world.time_s):
                if gateway.powered:
                    reception = codec.decode(source, payload)
                    is_alarm = isinstance(reception.packet.body, Alarm)
                    gateway.spool.append(Spooled(time_s, source, payload, is_alarm, gateway.wrong_by_ms))
                    if reply := codec.acknowledgement(reception):
                        self.world.acknowledge(reply)

    def _deliver(self, gateway: Gateway) -> None:
        """Alarms first, then the oldest. A long backlog takes several steps."""
        gateway.spool.sort(key=lambda frame: not frame.is_alarm)
        for _ in range(round(self._step_s)):
            taken, gateway.spool = gateway.spool[:MAX_BATCH_FRAMES], gateway.spool[MAX_BATCH_FRAMES:]
            frames = [
                Frame(
                    self._server_ms(each.time_s) + (each.wrong_by_ms or 0),
                    each.wrong_by_ms is None,
                    each.source,
                    each.payload.hex(),
                )
                for each in taken
            ]
            batch = Batch.model_construct(id=uuid.uuid4().hex, frames=frames, spool_depth=len(gateway.spool))
            accept(self._database, gateway.token, batch, self.now_ms, self._finder)
            self.frames += len(taken)
            for each in taken:
                device = codec.decode(each.source, each.payload).device
                self.delivered_s[device] = max(self.delivered_s.get(device, 0), each.time_s)
            if not gateway.spool:
                return
