"""The body of each kind of packet: what it means, in SI units, and how it is packed.

They are never changed, but not `frozen`, which would make parsing twice as slow.
"""

import struct
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Literal, Self

MAX_BODY_BYTES = 42
MAX_COUNTS = 0xFFFD
_NOT_WORN = 0xFFFE
_ABSENT = 0xFFFF
_MS2_PER_MILLI_G = 9.80665e-3

Fault = Literal["truncated_packet", "corrupt_packet", "unknown_version", "unknown_kind", "invalid_packet"]
Vector = tuple[float, float, float]


class PacketError(ValueError):
    """A packet cannot be read. `fault` is the kind under which that is counted."""

    def __init__(self, fault: Fault, message: str) -> None:
        super().__init__(message)
        self.fault = fault


def _fields(layout: str, data: bytes) -> tuple[tuple[Any, ...], bytes]:
    """The fields at the head of `data`, and the rest of it."""
    size = struct.calcsize(layout)
    if len(data) < size:
        raise PacketError("truncated_packet", f"the body ends {size - len(data)} bytes early")
    return struct.unpack_from(layout, data), data[size:]


def _records(layout: str, data: bytes) -> Iterator[tuple[Any, ...]]:
    if len(data) % struct.calcsize(layout):
        raise PacketError("truncated_packet", "the body ends in the middle of a record")
    return struct.iter_unpack(layout, data)


def _require(condition: bool, message: str) -> None:
    if not condition:
        raise PacketError("invalid_packet", message)


def _compass_code(degrees: float) -> int:
    return round(degrees * 10) % 3600


def _compass_degrees(codes: Sequence[int]) -> tuple[float, ...]:
    _require(all(code < 3600 for code in codes), "a compass reading is 360° or more")
    return tuple(code / 10 for code in codes)


@dataclass(slots=True, unsafe_hash=True)
class MinuteCount:
    """One finished minute. `counts` is None if it was not measured, or not worn."""

    LAYOUT: ClassVar = "<BH"
    steps: int
    counts: int | None
    worn: bool = True

    def pack(self) -> bytes:
        measured = _ABSENT if self.counts is None else min(self.counts, MAX_COUNTS)
        return struct.pack(self.LAYOUT, self.steps, measured if self.worn else _NOT_WORN)

    @classmethod
    def from_fields(cls, steps: int, code: int) -> Self:
        return cls(steps, code if code <= MAX_COUNTS else None, code != _NOT_WORN)


@dataclass(slots=True, unsafe_hash=True)
class Tally:
    """The running totals of a wearable that counts for itself. Any one packet makes up for lost ones."""

    step_total: int
    steps_this_minute: int
    last_minute: MinuteCount

    def pack(self) -> bytes:
        return struct.pack("<IB", self.step_total, self.steps_this_minute) + self.last_minute.pack()

    @classmethod
    def unpack(cls, data: bytes) -> tuple[Self, bytes]:
        (total, this_minute, steps, code), rest = _fields("<IBBH", data)
        _require(this_minute + steps <= total, "the last two minutes hold more steps than the total")
        return cls(total, this_minute, MinuteCount.from_fields(steps, code)), rest


@dataclass(slots=True, unsafe_hash=True)
class Summary:
    """A wearable's step tally, and where its own dead reckoning stands."""

    KIND: ClassVar = 0x01
    tally: Tally
    east_m: float
    north_m: float

    def pack(self) -> bytes:
        return self.tally.pack() + struct.pack("<ii", round(self.east_m * 100), round(self.north_m * 100))

    @classmethod
    def unpack(cls, data: bytes) -> Self:
        tally, rest = Tally.unpack(data)
        (east_cm, north_cm), _ = _fields("<ii", rest)
        return cls(tally, east_cm / 100, north_cm / 100)


@dataclass(slots=True, unsafe_hash=True)
class StepReading:
    """One step, with the compass at that moment."""

    age_ms: int
    compass_deg: tuple[float, ...]  # raw, from one compass or two


@dataclass(slots=True, unsafe_hash=True)
class Steps:
    """A wearable's step tally, and its latest steps."""

    KIND: ClassVar = 0x02
    MAX_STEPS: ClassVar = 5
    tally: Tally
    steps: tuple[StepReading, ...]  # oldest first; the last is step number `tally.step_total`

    def pack(self) -> bytes:
        return self.tally.pack() + b"".join(
            struct.pack("<HHH", step.age_ms, *[*map(_compass_code, step.compass_deg), _ABSENT][:2])
            for step in self.steps
        )

    @classmethod
    def unpack(cls, data: bytes) -> Self:
        tally, rest = Tally.unpack(data)
        steps = tuple(
            StepReading(age_ms, _compass_degrees([front] if back == _ABSENT else [front, back]))
            for age_ms, front, back in _records("<HHH", rest)
        )
        _require(len(steps) <= tally.step_total, "it lists more steps than its total")
        return cls(tally, steps)


@dataclass(slots=True, unsafe_hash=True)
class Sample:
    """One inertial sample."""

    age_ms: int
    acceleration: Vector  # m/s²
    rotation: Vector | None = None  # rad/s
    magnetic: Vector | None = None  # µT
    compass_deg: tuple[float, ...] = ()

    @property
    def sensors(self) -> int:
        return (self.rotation is not None) | (self.magnetic is not None) << 1 | len(self.compass_deg) << 2


@dataclass(slots=True, unsafe_hash=True)
class Samples:
    """Raw inertial samples."""

    KIND: ClassVar = 0x03
    MAX_INTERVAL_MS: ClassVar = 255
    _UNITS: ClassVar = (_MS2_PER_MILLI_G, 0.001, 0.05)  # of acceleration, rotation and magnetic field
    samples: tuple[Sample, ...]  # oldest first, all from the same sensors

    @staticmethod
    def _layout(sensors: int) -> str:
        return "<B" + "hhh" * (1 + (sensors & 1) + (sensors >> 1 & 1)) + "H" * (sensors >> 2)

    @classmethod
    def capacity(cls, sample: Sample) -> int:
        """How many samples like this one fit in a packet."""
        return (MAX_BODY_BYTES - 1) // struct.calcsize(cls._layout(sample.sensors))

    def pack(self) -> bytes:
        sensors = self.samples[0].sensors
        packed = bytes([sensors])
        next_ages_ms = [sample.age_ms for sample in self.samples[1:]] + [0]
        for sample, next_age_ms in zip(self.samples, next_ages_ms, strict=True):
            vectors = zip((sample.acceleration, sample.rotation, sample.magnetic), self._UNITS, strict=True)
            axes = [
                max(-32768, min(32767, round(v / unit))) for vector, unit in vectors for v in vector or ()
            ]
            compasses = map(_compass_code, sample.compass_deg)
            packed += struct.pack(self._layout(sensors), sample.age_ms - next_age_ms, *axes, *compasses)
        return packed

    @classmethod
    def unpack(cls, data: bytes) -> Self:
        (sensors,), rest = _fields("<B", data)
        _require(sensors >> 2 <= 2, f"its sensors byte is 0x{sensors:02X}")
        samples = []
        age_ms = 0
        for wait_ms, *codes in reversed(list(_records(cls._layout(sensors), rest))):
            age_ms += wait_ms
            vectors: list[Vector | None] = []
            for present, unit in zip((1, sensors & 1, sensors & 2), cls._UNITS, strict=True):
                vectors.append((codes[0] * unit, codes[1] * unit, codes[2] * unit) if present else None)
                codes = codes[3:] if present else codes
            acceleration, rotation, magnetic = vectors
            assert acceleration is not None
            samples.append(Sample(age_ms, acceleration, rotation, magnetic, _compass_degrees(codes)))
        _require(bool(samples), "it holds no sample")
        return cls(tuple(reversed(samples)))


@dataclass(slots=True, unsafe_hash=True)
class HeardBeacon:
    """One beacon's advertisement."""

    age_ms: int
    address: str
    rssi_dbm: int


@dataclass(slots=True, unsafe_hash=True)
class Sightings:
    """The loudest beacons that a wearable has just heard."""

    KIND: ClassVar = 0x04
    MAX_BEACONS: ClassVar = 4
    MAX_AGE_MS: ClassVar = 255
    beacons: tuple[HeardBeacon, ...]

    def pack(self) -> bytes:
        return b"".join(
            struct.pack("<B8sB", heard.age_ms, bytes.fromhex(heard.address), -heard.rssi_dbm)
            for heard in self.beacons
        )

    @classmethod
    def unpack(cls, data: bytes) -> Self:
        return cls(
            tuple(HeardBeacon(age, raw.hex().upper(), -loss) for age, raw, loss in _records("<B8sB", data))
        )


def _pack_health(battery_pct: int | None, firmware: str) -> bytes:
    return bytes([255 if battery_pct is None else battery_pct, *map(int, firmware.split("."))])


def _unpack_health(data: bytes) -> tuple[int | None, str, bytes]:
    (battery, *firmware), rest = _fields("<BBBB", data)
    _require(battery <= 100 or battery == 255, f"its battery is at {battery} %")
    return None if battery == 255 else battery, ".".join(map(str, firmware)), rest


@dataclass(slots=True, unsafe_hash=True)
class Status:
    """A wearable's battery, firmware, and whether it is worn."""

    KIND: ClassVar = 0x10
    battery_pct: int | None
    firmware: str  # major.minor.patch
    worn: bool = True
    sensor_ok: bool = True  # False if the accelerometer is dead or stuck; `worn` then says nothing

    def pack(self) -> bytes:
        flags = (not self.worn) | (not self.sensor_ok) << 1
        return _pack_health(self.battery_pct, self.firmware) + bytes([flags])

    @classmethod
    def unpack(cls, data: bytes) -> Self:
        battery_pct, firmware, rest = _unpack_health(data)
        (flags,), _ = _fields("<B", rest)
        return cls(battery_pct, firmware, worn=not flags & 1, sensor_ok=not flags & 2)


@dataclass(slots=True, unsafe_hash=True)
class Alarm:
    """A press of the button, or a fall."""

    KIND: ClassVar = 0x11
    _CAUSES: ClassVar[dict[int, Literal["button", "fall"]]] = {1: "button", 2: "fall"}
    cause: Literal["button", "fall"]
    at_ticks_ms: int  # the same in every repeat, which makes them one alarm
    peak_g: float | None = None  # of a fall
    dropped: bool = False  # after a fall: the wearable fell freely, and then lay dead still

    def pack(self) -> bytes:
        code = next(code for code, cause in self._CAUSES.items() if cause == self.cause)
        details = bytes([min(round((self.peak_g or 0) * 10), 255), self.dropped]).rstrip(b"\0")
        return bytes([code]) + self.at_ticks_ms.to_bytes(5, "little") + details

    @classmethod
    def unpack(cls, data: bytes) -> Self:
        (code, ticks), rest = _fields("<B5s", data)
        _require(code in cls._CAUSES, f"its alarm has the unknown cause {code}")
        peak, flags = rest.ljust(2, b"\0")[:2]
        return cls(cls._CAUSES[code], int.from_bytes(ticks, "little"), peak / 10 or None, bool(flags & 1))


@dataclass(slots=True, unsafe_hash=True)
class StoredMinutes:
    """Finished minutes that a wearable has kept."""

    KIND: ClassVar = 0x12
    MAX_MINUTES: ClassVar = 10
    boot: int  # in which they were measured
    first_minute: int
    step_total_before: int
    minutes: tuple[MinuteCount, ...]

    def pack(self) -> bytes:
        head = struct.pack("<HII", self.boot, self.first_minute, self.step_total_before)
        return head + b"".join(minute.pack() for minute in self.minutes)

    @classmethod
    def unpack(cls, data: bytes) -> Self:
        (boot, first_minute, total), rest = _fields("<HII", data)
        minutes = tuple(MinuteCount.from_fields(*fields) for fields in _records(MinuteCount.LAYOUT, rest))
        return cls(boot, first_minute, total, minutes)


@dataclass(slots=True, unsafe_hash=True)
class Heartbeat:
    """A beacon's sign of life."""

    KIND: ClassVar = 0x20
    battery_pct: int | None
    firmware: str

    def pack(self) -> bytes:
        return _pack_health(self.battery_pct, self.firmware)

    @classmethod
    def unpack(cls, data: bytes) -> Self:
        return cls(*_unpack_health(data)[:2])


Body = Summary | Steps | Samples | Sightings | Status | Alarm | StoredMinutes | Heartbeat
