"""Wearables that behave as docs/packets.md asks, and turn footsteps into packets."""

import math
import random
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from estimators.reckoning import DeadReckoning
from gateway.packets import bodies
from gateway.packets.bodies import Body, MinuteCount
from gateway.packets.codec import Packet
from stepward.simulator.people import Footstep

FIRMWARE = "0.1.0"
WALKING_EVERY_MS = 1000
STILL_EVERY_MS = 5000
STATUS_EVERY_MS = 60_000
REPEAT_EVERY_MS = 2000  # of what has not been acknowledged
ALARM_EVERY_MS, ALARM_HURRY_MS = 200, 6000  # an alarm is repeated faster while it is fresh
TOPPLING_S, FALL_DECIDED_S, FALL_PEAK_G = 0.5, 3.0, 3.4
COUNTS_PER_STEP = 11  # what the samples below integrate to


@dataclass(frozen=True)
class Sensors:
    """The errors of one wearable."""

    deviation_deg: float = 0.0  # A in the sine model
    compass_noise_deg: float = 0.0


class Wearable(ABC):
    """What every simulated wearable does: status, alarms, and repeats until acknowledged."""

    relayed = True  # by the beacons that hear it, each with its RSSI; otherwise the mesh carries it
    still_every_ms = STILL_EVERY_MS

    def __init__(
        self, address: str, boot_s: float, step_length_m: float, sensors: Sensors, chance: random.Random
    ) -> None:
        self.address = address
        self.boot = chance.randrange(2**16)
        self._boot_s = boot_s
        self._step_length_m = step_length_m
        self._sensors = sensors
        self._chance = chance
        self.battery_pct = chance.randrange(45, 100)
        self.worn = self.sensor_ok = True
        self._said = (True, True)
        self._sequence = chance.randrange(2**16)
        self._status_ms = -STATUS_EVERY_MS
        self._unacknowledged: dict[int, tuple[int, Body]] = {}  # by sequence: when next due, and what

    def _ticks_ms(self, time_s: float) -> int:
        return round((time_s - self._boot_s) * 1000)

    def _compass_deg(self, heading_deg: float) -> float:
        deviation = self._sensors.deviation_deg * math.sin(math.radians(heading_deg))
        return (heading_deg + deviation + self._chance.gauss(0, self._sensors.compass_noise_deg)) % 360

    def _send_until_acknowledged(self, body: Body, from_ms: int = 0) -> None:
        self._unacknowledged[self._next_sequence()] = (from_ms, body)

    def _next_sequence(self) -> int:
        self._sequence = (self._sequence + 1) % 2**16
        return self._sequence

    def press_button(self, time_s: float) -> None:
        self._send_until_acknowledged(bodies.Alarm("button", self._ticks_ms(time_s)))

    def acknowledged(self, boot: int, sequence: int) -> None:
        if boot == self.boot:
            self._unacknowledged.pop(sequence, None)

    def is_due(self, time_s: float) -> bool:
        """False if `packets` would give none."""
        ticks_ms = self._ticks_ms(time_s)
        return bool(self._unacknowledged) or self._status_due(ticks_ms) or self._measurements_due(ticks_ms)

    def _status_due(self, ticks_ms: int) -> bool:
        return ticks_ms - self._status_ms >= STATUS_EVERY_MS or (self.worn, self.sensor_ok) != self._said

    def packets(self, time_s: float, heard: Sequence[tuple[str, int]]) -> list[Packet]:
        """What it sends now. `heard` are the beacons in range, loudest first, with their RSSI."""
        ticks_ms = self._ticks_ms(time_s)
        due = self._measurements(ticks_ms, heard) if self._measurements_due(ticks_ms) else []
        if self._status_due(ticks_ms):
            self._status_ms, self._said = ticks_ms, (self.worn, self.sensor_ok)
            due.append(
                bodies.Status(self.battery_pct, FIRMWARE, self.worn and self.sensor_ok, self.sensor_ok)
            )
        packets = [Packet(self.boot, self._next_sequence(), ticks_ms, body) for body in due]
        for sequence, (due_ms, body) in self._unacknowledged.items():
            if ticks_ms >= due_ms:
                hurry = isinstance(body, bodies.Alarm) and ticks_ms - body.at_ticks_ms < ALARM_HURRY_MS
                self._unacknowledged[sequence] = (
                    ticks_ms + (ALARM_EVERY_MS if hurry else REPEAT_EVERY_MS),
                    body,
                )
                packets.append(Packet(self.boot, sequence, ticks_ms, body))
        return packets

    def rising_s(self, time_s: float) -> float:
        """How long until its wearer is upright."""
        return 0.0

    @abstractmethod
    def step(self, footstep: Footstep) -> None: ...

    @abstractmethod
    def stir(self, time_s: float, counts: int) -> None: ...

    @abstractmethod
    def lie(self, time_s: float, *, down: bool) -> None: ...

    @abstractmethod
    def fall(self, time_s: float) -> None:
        """Its wearer begins to topple, and is at rest `TOPPLING_S` later."""

    def _measurements_due(self, ticks_ms: int) -> bool:
        return True

    @abstractmethod
    def _measurements(self, ticks_ms: int, heard: Sequence[tuple[str, int]]) -> list[Body]: ...


class _Counting(Wearable):
    """Counts its own steps and minutes, and stores those that pass while no beacon is in range."""

    def __init__(
        self, address: str, boot_s: float, step_length_m: float, sensors: Sensors, chance: random.Random
    ) -> None:
        super().__init__(address, boot_s, step_length_m, sensors, chance)
        self._steps: Counter[int] = Counter()  # by minute
        self._stirs: Counter[int] = Counter()
        self._off: set[int] = set()
        self._total = 0
        self._sent_ms = -STATUS_EVERY_MS
        self._sent_total = 0
        self._lost_since: int | None = None

    def step(self, footstep: Footstep) -> None:
        self._steps[self._ticks_ms(footstep.time_s) // 60_000] += 1
        self._total += 1

    def stir(self, time_s: float, counts: int) -> None:
        minute = self._ticks_ms(time_s) // 60_000
        self._stirs[minute] += counts
        if not self.worn:
            self._off.add(minute)

    def lie(self, time_s: float, *, down: bool) -> None:
        """It does not know its posture."""

    def fall(self, time_s: float) -> None:
        """Its detector is taken to be perfect: only recordings can show a real one's errors."""
        alarm = bodies.Alarm("fall", self._ticks_ms(time_s + TOPPLING_S), FALL_PEAK_G)
        self._send_until_acknowledged(alarm, self._ticks_ms(time_s + TOPPLING_S + FALL_DECIDED_S))

    def _minute(self, index: int) -> MinuteCount:
        steps = self._steps[index]
        if index in self._off and not steps:
            return MinuteCount(0, None, worn=False)
        return MinuteCount(steps, self._stirs[index] + COUNTS_PER_STEP * steps if index >= 0 else None)

    def _measurements_due(self, ticks_ms: int) -> bool:
        return ticks_ms - self._sent_ms >= (
            WALKING_EVERY_MS if self._total > self._sent_total else self.still_every_ms
        )

    def _measurements(self, ticks_ms: int, heard: Sequence[tuple[str, int]]) -> list[Body]:
        minute, total = ticks_ms // 60_000, self._total
        self._sent_ms, self._sent_total = ticks_ms, total
        self._store_owed(minute, heard)
        return [self._report(ticks_ms, bodies.Tally(total, self._steps[minute], self._minute(minute - 1)))]

    def _store_owed(self, minute: int, heard: Sequence[tuple[str, int]]) -> None:
        if not heard and self._lost_since is None:
            self._lost_since = max(minute - 1, 0)
        elif heard and self._lost_since is not None:
            self._store(self._lost_since, minute)
            self._lost_since = None

    def _store(self, start: int, end: int) -> None:
        for first in range(start, end, bodies.StoredMinutes.MAX_MINUTES):
            minutes = tuple(
                map(self._minute, range(first, min(first + bodies.StoredMinutes.MAX_MINUTES, end)))
            )
            before = sum(steps for index, steps in self._steps.items() if index < first)
            self._send_until_acknowledged(bodies.StoredMinutes(self.boot, first, before, minutes))

    @abstractmethod
    def _report(self, ticks_ms: int, tally: bodies.Tally) -> Body: ...


class SummaryWearable(_Counting):
    """Reckons its own position, and sends summaries."""

    _reckoning: DeadReckoning | None = None

    @property
    def reckoning(self) -> DeadReckoning:
        self._reckoning = self._reckoning or DeadReckoning()
        return self._reckoning

    def step(self, footstep: Footstep) -> None:
        super().step(footstep)
        self.reckoning.step(self._step_length_m, self._compass_deg(footstep.heading_deg))

    def _report(self, ticks_ms: int, tally: bodies.Tally) -> Body:
        return bodies.Summary(tally, self.reckoning.east_m, self.reckoning.north_m)


class FirmwareWearable(SummaryWearable):
    """Sends what `firmware/wearable.py` sends: summaries, each with sightings, and stored minutes."""

    relayed = False
    STEP_M, SEND_MINUTES = 0.714, 5
    _owed_from: int | None = None

    def step(self, footstep: Footstep) -> None:
        _Counting.step(self, footstep)
        self.reckoning.step(self.STEP_M, self._compass_deg(footstep.heading_deg))

    def _measurements(self, ticks_ms: int, heard: Sequence[tuple[str, int]]) -> list[Body]:
        loudest = tuple(bodies.HeardBeacon(0, *beacon) for beacon in heard[: bodies.Sightings.MAX_BEACONS])
        return super()._measurements(ticks_ms, heard) + [bodies.Sightings(loudest)] * bool(loudest)

    def _store_owed(self, minute: int, heard: Sequence[tuple[str, int]]) -> None:
        self._owed_from = minute if self._owed_from is None else self._owed_from
        if minute - self._owed_from >= self.SEND_MINUTES and not self._unacknowledged:
            self._store(self._owed_from, minute)
            self._owed_from = minute


class StepsWearable(_Counting):
    """Has two compasses, and repeats its last steps so that one lost packet loses no heading."""

    _recent: tuple[tuple[int, tuple[float, float]], ...] = ()

    def step(self, footstep: Footstep) -> None:
        super().step(footstep)
        readings = (self._compass_deg(footstep.heading_deg), self._compass_deg(footstep.heading_deg + 180))
        self._recent = (*self._recent, (self._ticks_ms(footstep.time_s), readings))[-bodies.Steps.MAX_STEPS :]

    def _report(self, ticks_ms: int, tally: bodies.Tally) -> Body:
        ages = ((ticks_ms - at_ms, readings) for at_ms, readings in self._recent)
        return bodies.Steps(
            tally, tuple(bodies.StepReading(*step) for step in ages if step[0] <= 2 * STILL_EVERY_MS)
        )
