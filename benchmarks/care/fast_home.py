"""A home run faster than real time: the server's own ingest, pipeline and rules, on a simulated clock.

Only the serial line, the gateway's spool and the sockets are left out.
"""

import uuid
from collections.abc import Callable

from gateway.packets import codec
from gateway.spool import MAX_BATCH_FRAMES
from server.alerts.rounds import make_rounds
from server.ingest.batch import Batch, Frame
from server.ingest.intake import accept
from server.pipeline.batch import Processor
from server.store import gateways, journal
from server.store.database import Database
from stepward.simulator.world import World

BATCH_S = 20


class FastHome:
    def __init__(self, database: Database, world: World, tick_s: float) -> None:
        self.world = world
        self.powered = self.connected = True  # the gateway
        self.frames = 0
        self._database = database
        self._tick_s = tick_s
        self._spool: list[Frame] = []
        with database.write() as db:
            self._token = gateways.token_for(db, "Gateway")
        self.restart_server()

    @property
    def now_ms(self) -> int:
        return round(self.world.time_s * 1000)

    def restart_server(self) -> None:
        self._processor, self._started_ms = Processor(self._database), self.now_ms

    def run(self, until_s: float, between_batches: Callable[[], None]) -> None:
        while self.world.time_s < until_s:
            for _ in range(round(BATCH_S / self._tick_s)):
                self.world.advance(self._tick_s)
                self._receive()
            if self.powered and self.connected:
                self._deliver()
            while self._processor.process(self.now_ms):
                pass
            with self._database.write() as db:
                make_rounds(db, self._started_ms, self.now_ms)
                if self.world.time_s % 1800 < BATCH_S:
                    while journal.prune(db, self.now_ms):
                        pass
            between_batches()

    def _receive(self) -> None:
        for time_s, source, payload in self.world.air.arrived(self.world.time_s):
            if self.powered:
                self._spool.append(Frame(round(time_s * 1000), True, source, payload.hex()))
                if reply := codec.acknowledgement(codec.decode(source, payload)):
                    self.world.acknowledge(reply)

    def _deliver(self) -> None:
        self.frames += len(self._spool)
        for start in range(0, len(self._spool) or 1, MAX_BATCH_FRAMES):
            batch = Batch.model_construct(
                id=uuid.uuid4().hex, frames=self._spool[start : start + MAX_BATCH_FRAMES]
            )
            accept(self._database, self._token, batch, self.now_ms)
        self._spool = []
