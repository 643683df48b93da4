"""Copies of the sample frames around a possible fall, which the uplink sends ahead of a backlog.

The gateway only picks them, generously: a jolt or a drop, with a change of tilt. The server judges them.
"""

import math
import threading
from collections import deque
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from gateway.packets.bodies import Samples, Vector
from gateway.packets.codec import Reception

JOLT_MS2, DROP_MS2 = 15.0, 6.5  # a little short of the server's least impact, 1.6 g, and usual drop, 0.7 g
TILT_DEG = 35.0  # from the posture about two seconds earlier
TOGETHER_MS = 2_000  # a jolt and a tilt within this time are one movement
BEFORE_MS, AFTER_MS = 5_000, 11_000  # the server looks 3 s back, and waits up to 10 s
MAX_WAITING = 50_000  # frames: about 300 possible falls. Past it the oldest go, and wait their turn.
MAX_WEARABLES, MAX_RECENT = 2_000, 400

_TILT_COSINE = math.cos(math.radians(TILT_DEG))
Item = TypeVar("Item")


@dataclass
class _Wearable(Generic[Item]):
    boot: int
    newest_ms: int
    gravity: Vector = (0.0, 0.0, 0.0)
    jolt_ms: float = -math.inf
    tilt_ms: float = -math.inf
    copy_until_ms: float = -math.inf
    # By sequence, so that copies through several beacons count once: the ticks, and the frame until copied.
    recent: dict[int, tuple[int, Item | None]] = field(default_factory=dict)

    def watch(self, ticks_ms: int, body: Samples) -> None:
        sizes = [math.hypot(*sample.acceleration) for sample in body.samples]
        x, y, z = map(sum, zip(*(sample.acceleration for sample in body.samples), strict=True))
        a, b, c = self.gravity
        if max(sizes) >= JOLT_MS2 or min(sizes) <= DROP_MS2:
            self.jolt_ms = ticks_ms
        if a * x + b * y + c * z < _TILT_COSINE * math.hypot(a, b, c) * math.hypot(x, y, z):
            self.tilt_ms = ticks_ms
        if ticks_ms - min(self.jolt_ms, self.tilt_ms) <= TOGETHER_MS:
            self.copy_until_ms = max(self.jolt_ms, self.tilt_ms) + AFTER_MS
        share = min(max(ticks_ms - self.newest_ms, 0) / TOGETHER_MS, 0.5)
        self.gravity = (a + share * (x - a), b + share * (y - b), c + share * (z - c))
        self.newest_ms = max(self.newest_ms, ticks_ms)


class Previews(Generic[Item]):
    """Picks and queues the copies, in memory. The radio's thread calls `watch`, the uplink's the rest."""

    def __init__(self) -> None:
        self._mutex = threading.Lock()
        self._wearables: dict[str, _Wearable[Item]] = {}  # the one heard longest ago is first
        self._waiting: deque[Item] = deque(maxlen=MAX_WAITING)

    def watch(self, reception: Reception, frame: Item) -> None:
        packet = reception.packet
        if not isinstance(packet.body, Samples):
            return
        known = self._wearables.pop(reception.device, None)
        if not known or known.boot != packet.boot or packet.ticks_ms < known.newest_ms - BEFORE_MS:
            known = _Wearable(packet.boot, packet.ticks_ms)
        self._wearables[reception.device], recent = known, known.recent
        if len(self._wearables) > MAX_WEARABLES:
            del self._wearables[next(iter(self._wearables))]
        if packet.sequence in recent and recent[packet.sequence][0] == packet.ticks_ms:
            return
        recent[packet.sequence] = (packet.ticks_ms, frame)
        was_copying = packet.ticks_ms <= known.copy_until_ms
        known.watch(packet.ticks_ms, packet.body)
        if packet.ticks_ms <= known.copy_until_ms:
            for sequence in [packet.sequence] if was_copying else list(recent):
                ticks_ms, waiting = recent[sequence]
                recent[sequence] = (ticks_ms, None)
                if waiting is not None:
                    with self._mutex:
                        self._waiting.append(waiting)
        while len(recent) > MAX_RECENT or next(iter(recent.values()))[0] < packet.ticks_ms - BEFORE_MS:
            del recent[next(iter(recent))]

    def take(self, limit: int) -> list[Item]:
        with self._mutex:
            return [self._waiting.popleft() for _ in range(min(limit, len(self._waiting)))]

    def clear(self) -> None:
        with self._mutex:
            self._waiting.clear()
