"""A batch of journal rows, sorted by the device that sent each reading."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from sqlalchemy import Connection

from gateway.packets import bodies
from gateway.packets.bodies import PacketError
from server.pipeline.results import Results
from server.pipeline.setup_cache import Context, SetupCache
from server.store import journal
from server.store.reading import Reading, Source
from server.store.senders import Heard


@dataclass(slots=True)
class WearableReadings:
    """One registered wearable's part of a batch, and what comes of it."""

    context: Context
    readings: list[Reading]
    journal_id: int  # of the last row that they came from
    results: Results = field(default_factory=Results)


class Batch:
    """What the stages of the pipeline hand on to each other."""

    def __init__(self, rows: Sequence[journal.Row]) -> None:
        self.rows = rows
        self.wearables: list[WearableReadings] = []
        self.heard: dict[str, Heard] = {}  # by address, the relaying beacons too
        self.device_ids: dict[str, int] = {}  # of those that the database knows
        self._faults = Results()

    def identify_senders(self, db: Connection, setup: SetupCache) -> None:
        """Note who was heard, and gather the readings of each registered wearable."""
        by_address, last_rows = defaultdict[str, list[Reading]](list), {}
        for row in self.rows:
            if row.readings is None:
                self._faults.faults.append((Source("journal", 0), "set_aside", f"Row {row.id} is damaged."))
            for reading in row.readings or ():
                try:
                    self._note_heard(reading)
                except PacketError as error:
                    self._faults.set_aside([reading], error)
                    continue
                by_address[reading.address].append(reading)
                last_rows[reading.address] = row.id
        known = setup.devices(db, self.heard)
        self.device_ids = {address: device.id for address, device in known.items()}
        for address, readings in by_address.items():
            if (device := known.get(address)) is None or not device.registered:
                example = f"From {address}, which is not registered."
                self._faults.faults += [(each.source, "unknown_device", example) for each in readings]
            elif device.context:
                self.wearables.append(WearableReadings(device.context, readings, last_rows[address]))

    def all_results(self) -> Results:
        """Every wearable's, with the faults of the readings that are no wearable's."""
        return Results.merged([self._faults, *(wearable.results for wearable in self.wearables)])

    def _note_heard(self, reading: Reading) -> None:
        body, at_ms, gateway_id = reading.packet.body, reading.received_ms, reading.source.gateway_id
        for address in (reading.beacon, reading.address) if reading.beacon else (reading.address,):
            if (device := self.heard.get(address)) is None:
                beacon = address == reading.beacon or isinstance(body, bodies.Heartbeat)
                device = self.heard[address] = Heard("beacon" if beacon else "wearable", at_ms, gateway_id)
            elif at_ms > device.at_ms:
                device.at_ms, device.gateway_id = at_ms, gateway_id
        if isinstance(body, (bodies.Status, bodies.Heartbeat)):
            sender = self.heard[reading.address]
            sender.battery_pct, sender.firmware = body.battery_pct, body.firmware
