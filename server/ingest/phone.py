"""The edge for phones: their pushes as the readings of a wearable that sends samples.

Each recording is a boot. Its ticks count from the start of a day on the phone's clock, and its id follows
from the recording's, so a server that has restarted goes on with the same boot.
"""

import asyncio
import binascii
import heapq
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from operator import itemgetter
from weakref import WeakKeyDictionary

import numpy as np
from sqlalchemy import Connection

from gateway.files import sensor_logger
from gateway.files.motion import Block
from gateway.files.sensor_logger import HOLD_S, NOTHING, Series
from gateway.packets import codec, packing
from gateway.packets.bodies import Body, Status
from server.ingest.delivery import Admission, Delivery
from server.ingest.intake import Intake
from server.ingest.phone_message import Message, Push, PushError, read
from server.store import phones
from server.store.clock import CLOCK
from server.store.database import now_ms
from server.store.reading import Reading, Source
from server.store.rows import Record

# Messages wait for one that is missing until they span this long, or are this many.
REORDER_S, MAX_WAITING = 3.5, 50
PATIENCE = 5  # messages without a sample, before the phone is told
MIN_INTERVAL_MS = 8  # faster samples would only fill the journal
CLOCK_SET_BACK_S = 5.0
STATUS_EVERY_S = 60.0
KEEP_RECORDINGS = 3  # of each phone: the last message of one can come after the first of the next
FIRMWARE = "0.0.0"
_DAY_S = 86_400
_LONGEST_BOOT_S = 365 * _DAY_S


@dataclass
class _Boot:
    id: int
    zero_t: float
    sensors: dict[str, Series] = field(default_factory=dict)  # the latest readings
    reached_t: float = -math.inf
    status_t: float = -math.inf
    battery_pct: int | None = None
    sequence: int = 0

    def _ticks_ms(self, t: float) -> int:
        return round((t - self.zero_t) * 1000)

    def bodies(self, message: Message, *, opposite: bool) -> list[tuple[int, Body]]:
        """Nothing without a sample: a phone that does not measure must not look like one that does."""
        for name in sensor_logger.SENSORS:
            recent = self.sensors.get(name, NOTHING).after(message.first_t - HOLD_S)
            self.sensors[name] = recent + message.sensors.get(name, NOTHING)
        block = sensor_logger.combine(self.sensors, max(self.reached_t, self.zero_t), opposite=opposite)
        self.sensors = {name: series.after(message.last_t - HOLD_S) for name, series in self.sensors.items()}
        if block is None:
            return []
        self.reached_t = float(block.t[-1])
        ticks_ms = np.rint((block.t - self.zero_t) * 1000).astype(int)
        _, kept = np.unique(ticks_ms // MIN_INTERVAL_MS, return_index=True)
        rotation, magnetic = (None if v is None else v[kept] for v in (block.rotation, block.magnetic))
        thinned = Block(block.t[kept], block.acceleration[kept], rotation, magnetic)
        heard = sorted((self._ticks_ms(min(t, self.reached_t)), who, rssi) for t, who, rssi in message.heard)
        streams = packing.samples(thinned, ticks_ms[kept].tolist()), packing.sightings(heard)
        bodies = list(heapq.merge(*streams, key=itemgetter(0)))
        first_level = self.battery_pct is None and message.battery_pct is not None
        self.battery_pct = self.battery_pct if message.battery_pct is None else message.battery_pct
        if first_level or self.reached_t - self.status_t >= STATUS_EVERY_S:
            self.status_t = self.reached_t
            bodies.append((bodies[-1][0], Status(self.battery_pct, FIRMWARE)))
        return bodies

    def packets(self, bodies: list[tuple[int, Body]], zero_ms: int) -> Iterator[tuple[int, bytes]]:
        for ticks_ms, body in bodies:
            self.sequence = (self.sequence + 1) % 2**16
            yield zero_ms + ticks_ms, codec.encode(codec.Packet(self.id, self.sequence, ticks_ms, body))


@dataclass
class _Recording:
    name: str
    next_id: int = 0
    waiting: dict[int, tuple[Message, int]] = field(default_factory=dict)  # with the time of their arrival
    boot: _Boot | None = None
    barren: int = 0  # messages in a row

    def packets(self, push: Push, now: int, *, opposite: bool) -> list[tuple[int, bytes]]:
        """Those that this push makes ready, each with its time."""
        if push.message_id >= self.next_id:  # otherwise it is a repeat, or too late
            self.waiting.setdefault(push.message_id, (read(push), now))
        packets: list[tuple[int, bytes]] = []
        while self.waiting and (self.next_id in self.waiting or self._has_waited()):
            message, arrived_ms = self.waiting.pop(first := min(self.waiting))
            self.next_id = first + 1
            boot = self._boot_for(message) if message.sensors else None
            bodies = boot.bodies(message, opposite=opposite) if boot else []
            self.barren = 0 if bodies else self.barren + 1
            if boot and bodies:  # dated by the server's clock, since a phone's may be wrong
                packets += boot.packets(bodies, arrived_ms - bodies[-1][0])
        return packets

    def _has_waited(self) -> bool:
        timed = [message for message, _ in self.waiting.values() if message.sensors]
        span_s = max(m.last_t for m in timed) - min(m.first_t for m in timed) if timed else math.inf
        return span_s > REORDER_S or len(self.waiting) > MAX_WAITING

    def _boot_for(self, message: Message) -> _Boot:
        boot = self.boot
        if (
            boot is None
            or message.last_t < max(boot.reached_t - CLOCK_SET_BACK_S, boot.zero_t)
            or message.last_t > boot.zero_t + _LONGEST_BOOT_S
        ):
            zero_t = message.first_t // _DAY_S * _DAY_S
            named = f"{self.name} {zero_t} {boot.id if boot else ''}".encode(errors="replace")
            boot = self.boot = _Boot(binascii.crc_hqx(named, 0), zero_t)
        return boot


@dataclass
class _Phone:
    lock: asyncio.Lock = field(default_factory=asyncio.Lock)
    recordings: dict[str, _Recording] = field(default_factory=dict)  # the latest last


_phones: WeakKeyDictionary[Intake, dict[int, _Phone]] = WeakKeyDictionary()


async def accept_push(intake: Intake, known: Record, token: str, push: Push) -> None:
    """`known` is the phone that has this token. Raises TokenWithdrawnError, and PushError."""
    if push.is_test:
        await intake.accept(Delivery(token, _admit, [], CLOCK.moved_ms))
        return
    now, phone = now_ms(), _phones.setdefault(intake, {}).setdefault(known.id, _Phone())
    async with phone.lock:
        # Put back only once all is stored, so that after a failure the same message is no repeat.
        recording = phone.recordings.pop(push.session_id, None) or _Recording(push.session_id)
        source, moved_ms = Source("phone", known.id), CLOCK.moved_ms
        packets = await asyncio.to_thread(recording.packets, push, now, opposite=known.signs == "ios")
        readings = [
            Reading(source, known.address, None, None, max(ms, 0), True, now, data) for ms, data in packets
        ]
        await intake.accept(Delivery(token, _admit, readings, moved_ms))
        earlier = list(phone.recordings.items())[1 - KEEP_RECORDINGS :]
        phone.recordings = dict([*earlier, (push.session_id, recording)])
    if recording.barren >= PATIENCE:
        raise PushError(f"Stepward gets no acceleration: {sensor_logger.SWITCH_ON}, and record again")


def _admit(db: Connection, deliveries: Sequence[Delivery], now: int) -> list[Admission | None]:
    return [Admission() if phones.note_heard(db, delivery.token, now) else None for delivery in deliveries]
