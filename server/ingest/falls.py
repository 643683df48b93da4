"""Finds falls in raw samples as they arrive, ahead of the pipeline's queue.

It keeps the last seconds of each wearable's samples in memory, and runs a `FallDetector` over them when the
wearable has tilted, dropped out or gone silent. So it needs no saved state, and takes packets in any order.
"""

import logging
import math
import struct
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from estimators.falls import Fall, FallDetector
from estimators.falls.detector import DEADLINE_S, SAME_FALL_S
from estimators.falls.impact import LONG_GAP_S
from estimators.samples import Samples
from gateway.packets import bodies
from server.store.reading import Reading

log = logging.getLogger(__name__)

MAX_WEARABLES = 10_000  # past it, the one that was heard longest ago is judged and forgotten
MAX_BUFFERS = 4  # of one wearable: its boots, and a second gateway's backlog beside its live packets
MAX_PACKETS = 2_000  # of one buffer: twice what 200 Hz fills
BUFFER_MS = 16_000  # the detector's deadline, and the time before a fall
CONTEXT_MS = 3_000  # a fall is not judged without this much before it
FORGET_S = 60.0  # after its last packet
STRAGGLERS_MS = 500  # the newest samples wait this long, as in the pipeline
TILT_DEG, TILT_MEMORY_MS = 25.0, 2_000  # well under what a fall needs, against the mean of about that long
# After a tilt or a gap, the detector runs at this interval, from when it could first decide until it has.
RUN_EVERY_MS, FIRST_RUN_MS, LAST_RUN_MS = 400, 2_000, 6_500
UNDECIDED_MS = 3_000  # of samples must be heard after an impact before it is judged without a deadline

_TILT_COSINE = math.cos(math.radians(TILT_DEG))
_ROW = struct.Struct("4d")


@dataclass(frozen=True)
class FoundFall:
    """A fall in one wearable's samples."""

    address: str
    boot: int
    at_ticks_ms: int
    time_ms: int  # UTC, on the scale of the `received_ms` that were fed
    details: dict[str, Any]
    trunk_only: bool = False  # it would not be a fall for a wearable in the hand or on the ankle


@dataclass
class _Buffer:
    """One stretch of one boot's samples. Times are ticks."""

    address: str
    boot: int
    newest_ms: int
    heard_s: float = 0.0  # by the finder's clock
    # By the ticks of their last sample: rows of t, x, y, z; the largest squared magnitude; received - ticks.
    packets: dict[int, tuple[bytes, float, int]] = field(default_factory=dict)
    trimmed_ms: float = -math.inf  # samples up to here have been let go
    gravity: tuple[float, float, float] = (0.0, 0.0, 0.0)
    run_at_ms: float = math.inf
    watch_until_ms: float = -math.inf
    silent: bool = False
    reported_t: list[float] = field(default_factory=list)

    def add(self, ticks_ms: int, samples: Sequence[bodies.Sample], received_ms: int) -> None:
        last_ms = ticks_ms - samples[-1].age_ms
        if last_ms in self.packets:
            return
        rows, x, y, z, peak = b"", 0.0, 0.0, 0.0, 0.0
        for sample in samples:
            a, b, c = sample.acceleration
            rows += _ROW.pack((ticks_ms - sample.age_ms) / 1000, a, b, c)
            x, y, z, peak = x + a, y + b, z + c, max(peak, a * a + b * b + c * c)
        if not math.isfinite(x + y + z):
            return
        self.packets[last_ms], self.silent = (rows, peak, received_ms - ticks_ms), False
        step_ms, self.newest_ms = last_ms - self.newest_ms, max(self.newest_ms, last_ms)
        a, b, c = self.gravity
        tilted = a * x + b * y + c * z < _TILT_COSINE * math.hypot(a, b, c) * math.hypot(x, y, z)
        if tilted or abs(step_ms) > 1000 * LONG_GAP_S:
            self.run_at_ms = min(self.run_at_ms, last_ms + (FIRST_RUN_MS if tilted else 0))
            self.watch_until_ms = max(self.watch_until_ms, last_ms + LAST_RUN_MS)
        if step_ms > 1000 * LONG_GAP_S:  # what came before the gap may be overdue
            self.run_at_ms = min(self.run_at_ms, last_ms)
        share = min(abs(step_ms) / TILT_MEMORY_MS, 0.5)
        self.gravity = (a + share * (x - a), b + share * (y - b), c + share * (z - c))

    def check(self) -> list[FoundFall]:
        """Run the detector if that is due, then let go of old samples."""
        found, overfull = [], len(self.packets) > MAX_PACKETS
        if self.newest_ms >= self.run_at_ms:
            watching = self.newest_ms < self.watch_until_ms
            self.run_at_ms = self.newest_ms + RUN_EVERY_MS if watching else math.inf
            found = self.detect()
        if overfull or next(iter(self.packets), math.inf) < self.newest_ms - BUFFER_MS - 2000:
            kept = [ms for ms in sorted(self.packets) if ms >= self.newest_ms - BUFFER_MS]
            kept = kept[-MAX_PACKETS // 2 :] if overfull else kept
            self.trimmed_ms = max(self.packets.keys() - kept, default=self.trimmed_ms)
            self.packets = {ms: self.packets[ms] for ms in kept}
        return found

    def overdue(self, now_s: float) -> bool:
        """Whether the hardest of its last samples has now waited for as long as the detector would."""
        quiet_s = now_s - self.heard_s
        if self.silent or quiet_s < LONG_GAP_S:
            return False
        hardest, hardest_ms, heard_ms, later_ms = 0.0, self.newest_ms, 0, self.newest_ms
        for ms in sorted(self.packets, reverse=True):
            heard_ms, later_ms = heard_ms + min(later_ms - ms, bodies.Samples.MAX_INTERVAL_MS), ms
            if heard_ms > UNDECIDED_MS:
                break
            if self.packets[ms][1] > hardest:
                hardest, hardest_ms = self.packets[ms][1], ms
        return quiet_s + (self.newest_ms - hardest_ms) / 1000 >= DEADLINE_S

    def finish(self) -> list[FoundFall]:
        was_silent, self.silent = self.silent, True
        return [] if was_silent else self.detect()

    def detect(self) -> list[FoundFall]:
        until_ms = self.newest_ms - (0 if self.silent else STRAGGLERS_MS)
        packed = b"".join([self.packets[ms][0] for ms in sorted(self.packets) if ms <= until_ms])
        rows = np.frombuffer(packed).reshape(-1, 4)
        samples, found = Samples(rows[:, 0], rows[:, 1:]).after(None), []
        for fall in self._falls(samples):
            if 1000 * fall.t < self.trimmed_ms + CONTEXT_MS or _near(fall.t, self.reported_t):
                continue
            self.reported_t = [*self.reported_t[-9:], fall.t]
            at_ms, origin_ms = round(1000 * fall.t), min(origin for _, _, origin in self.packets.values())
            trunk_only = not _near(fall.t, [other.t for other in self._falls(samples, on_limb=True)])
            found.append(
                FoundFall(self.address, self.boot, at_ms, origin_ms + at_ms, fall.details(), trunk_only)
            )
        return found

    def _falls(self, samples: Samples, *, on_limb: bool = False) -> list[Fall]:
        detector = FallDetector()
        falls = detector.feed(samples, on_limb=on_limb)
        if self.silent:
            falls += detector.finish(on_limb=on_limb)
        return [fall for fall in falls if not fall.needs_place]


def _near(t: float, others: Sequence[float]) -> bool:
    return any(abs(t - other) <= SAME_FALL_S for other in others)


def _safely(step: Callable[[], list[FoundFall]], buffer: _Buffer) -> list[FoundFall]:
    try:
        return step()
    except Exception:
        log.exception("the samples of %s cannot be searched for falls", buffer.address)
        buffer.packets.clear()
        return []


class FallFinder:
    """Each fall is returned once, by `feed` or by `expire`. Safe to share between threads."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._mutex = threading.Lock()
        self._buffers: dict[str, list[_Buffer]] = {}  # the wearable that was heard longest ago is first

    def feed(self, readings: Sequence[Reading]) -> list[FoundFall]:
        """Take readings, in the order of their arrival."""
        with self._mutex:
            now_s, touched, evicted = self._clock(), {}, list[_Buffer]()
            for reading in readings:
                packet = reading.packet
                if isinstance(packet.body, bodies.Samples) and packet.body.samples:
                    buffer = self._buffer(reading.address, packet.boot, packet.ticks_ms, evicted)
                    buffer.add(packet.ticks_ms, packet.body.samples, reading.received_ms)
                    buffer.heard_s, touched[id(buffer)] = now_s, buffer
            steps = [(b.check, b) for b in touched.values()] + [(b.finish, b) for b in evicted]
            return [fall for step, buffer in steps for fall in _safely(step, buffer)]

    def expire(self) -> list[FoundFall]:
        """The falls after which the wearable went silent. Call it about once a second."""
        with self._mutex:
            now_s, found = self._clock(), []
            for address, buffers in list(self._buffers.items()):
                for buffer in buffers:
                    if buffer.overdue(now_s):
                        found += _safely(buffer.finish, buffer)
                buffers[:] = [buffer for buffer in buffers if now_s - buffer.heard_s < FORGET_S]
                if not buffers:
                    del self._buffers[address]
            return found

    def _buffer(self, address: str, boot: int, ticks_ms: int, evicted: list[_Buffer]) -> _Buffer:
        """The one that a packet belongs to. Any that must make room for it are added to `evicted`."""
        buffers = self._buffers[address] = self._buffers.pop(address, [])
        nearest, nearest_ms = None, BUFFER_MS - CONTEXT_MS
        for buffer in buffers:
            if buffer.boot == boot and (apart_ms := abs(ticks_ms - buffer.newest_ms)) < nearest_ms:
                nearest, nearest_ms = buffer, apart_ms
        if nearest:
            return nearest
        if len(buffers) == MAX_BUFFERS:
            buffers.sort(key=lambda buffer: (buffer.heard_s, len(buffer.packets)))
            evicted.append(buffers.pop(0))
        if len(self._buffers) > MAX_WEARABLES:
            evicted += self._buffers.pop(next(iter(self._buffers)))
        buffers.append(_Buffer(address, boot, ticks_ms))
        return buffers[-1]
