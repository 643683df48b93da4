"""Takes deliveries from all sources: raises their alarms, then writes them to the journal together."""

import asyncio
import logging
import time
from concurrent.futures import ThreadPoolExecutor

from sqlalchemy.exc import OperationalError

from server.ingest.alarms import AlarmFinder, AlarmWriter, raise_all
from server.ingest.delivery import Delivery, Receipt, TokenWithdrawnError, store
from server.ingest.gateway_batch import Batch, decode
from server.live.bus import Bus
from server.store import gateways
from server.store.database import Database

log = logging.getLogger(__name__)

# A transaction costs more than a batch. So the more gateways there are, the longer they are gathered.
GATHER_EACH_S, MAX_GATHER_S = 0.002, 0.035
# A gateway with a backlog sends no faster than the pipeline works. Its alarms wait for that too, so not long.
MAX_HOLD_S = 0.25
AHEAD_S = 0.2  # but it may be that far ahead, so that the pipeline's batches are full
FAILING_FOR_S = 10.0  # after a write has failed, unless one succeeds: a gateway tries again sooner


def accept(
    database: Database, token: str, batch: Batch, now: int, finder: AlarmFinder | None = None
) -> Receipt:
    """What the uplink does with a gateway's batch, at once and at a given time: for simulations."""
    with database.read() as db:
        if (gateway := gateways.with_token(db, token)) is None:
            raise TokenWithdrawnError
    delivery = decode(gateway.id, token, batch, now)
    raise_all(database, (finder or AlarmFinder()).find(delivery), now)
    (receipt,) = store(database, [delivery], lambda: now)
    if receipt is None:
        raise TokenWithdrawnError
    return receipt


class Intake:
    """Used on the event loop."""

    def __init__(self, database: Database, bus: Bus) -> None:
        self.alarms = AlarmWriter(database, bus)
        self._database = database
        self._thread = ThreadPoolExecutor(1, "intake")
        self._bus = bus
        self._waiting: list[tuple[Delivery, asyncio.Future[Receipt | None]]] = []
        self._arrived = asyncio.Event()
        self._failing_until_s = 0.0

    def writes_work(self) -> bool:
        """A full disk can still be read, so nothing else would tell."""
        return time.monotonic() >= self._failing_until_s

    async def accept(self, delivery: Delivery) -> Receipt:
        """Returns once it is on disk. Raises TokenWithdrawnError, or the database's."""
        had_alarms = await self.alarms.accept(delivery)
        written: asyncio.Future[Receipt | None] = asyncio.get_running_loop().create_future()
        self._waiting.append((delivery, written))
        self._arrived.set()
        if (receipt := await written) is None:
            raise TokenWithdrawnError
        if delivery.backlog and not had_alarms:
            await asyncio.sleep(min(receipt.behind_ms / 1000 - AHEAD_S, MAX_HOLD_S))
        return receipt

    async def run(self) -> None:
        """Keep writing what has arrived."""
        while True:
            await self._arrived.wait()
            # A gateway that has connected anew may be here twice. Its second batch waits.
            taken = list(
                {delivery.token: (delivery, at) for delivery, at in reversed(self._waiting)}.values()
            )
            futures = {future for _, future in taken}
            self._waiting = [each for each in self._waiting if each[1] not in futures]
            if not self._waiting:
                self._arrived.clear()
            await self._write(taken[::-1])
            await asyncio.sleep(min(GATHER_EACH_S * (len(taken) - 1), MAX_GATHER_S))

    async def _write(self, taken: list[tuple[Delivery, asyncio.Future[Receipt | None]]]) -> None:
        deliveries = [delivery for delivery, _ in taken]
        try:
            receipts = await asyncio.get_running_loop().run_in_executor(
                self._thread, store, self._database, deliveries
            )
        except Exception as error:
            if len(taken) > 1 and not isinstance(error, OperationalError):  # it may be one batch's doing
                for each in taken:
                    await self._write([each])
                return
            if self.writes_work():
                log.exception("packets cannot be stored; the gateways will keep them")
            self._failing_until_s = time.monotonic() + FAILING_FOR_S
            for _, future in taken:
                if not future.done():
                    future.set_exception(error)
            return
        self._failing_until_s = 0.0
        if any(delivery.readings for delivery in deliveries):
            self._bus.send("packets")
        for (_, future), receipt in zip(taken, receipts, strict=True):
            if not future.done():
                future.set_result(receipt)
