"""An XBee 3 with sensors and a button, emulated down to their registers, that runs firmware/ in its own time.

It has only the modules and functions that the firmware may count on. Registers are those of ST's
LSM303AGR and of the MAX17048.
"""

import builtins
import errno
import random
import struct
from collections import deque
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import CodeType, ModuleType, SimpleNamespace
from typing import Any

import numpy as np

from estimators.samples import GRAVITY_MS2, Samples

FIRMWARE = Path(__file__).parents[2] / "firmware"
COORDINATOR = bytes(8)
TICKS_PERIOD = 2**30
MAX_PAYLOAD_BYTES = 66
QUEUED_PACKETS = 4

_RATES_HZ = {1: 1, 2: 10, 3: 25, 4: 50, 5: 100}
_NORMAL_MG = (3.9, 7.82, 15.63, 46.9)  # a digit in normal mode, for each range
_NOISE_MG = 5.0


class PowerOff(BaseException):
    """Ends the firmware's run."""

    pass


class Restart(BaseException):
    """Raised when the firmware resets the board."""

    pass


@cache
def _code(name: str) -> CodeType:
    path = FIRMWARE / f"{name}.py"
    return compile(path.read_text(), path, "exec")


class Lsm303agr:
    """Plays a recording, then holds its last reading. Each sample is taken at an instant, with noise."""

    def __init__(self, recording: Samples, seed: int = 0) -> None:
        self.connected, self.stuck = True, False
        self._recording = recording
        self._t = recording.t - recording.t[0]
        self._mg = np.ascontiguousarray(recording.acceleration.T) * 1000 / GRAVITY_MS2
        self._chance = random.Random(seed)
        self.power_up()

    def power_up(self) -> None:
        self._registers = {(0x19, 0x0F): 0x33, (0x19, 0x20): 0x07, (0x1E, 0x4F): 0x40, (0x1E, 0x60): 0x03}
        self._fifo: deque[bytes] = deque(maxlen=32)
        self._output = bytes(6)
        self._next_s = 0.0

    def _register(self, address: int, register: int) -> int:
        return self._registers.get((address, register), 0)

    @property
    def _streams(self) -> bool:
        return bool(self._register(0x19, 0x24) & 0x40) and self._register(0x19, 0x2E) >> 6 == 2

    def _catch_up(self, now_s: float) -> None:
        rate_hz = _RATES_HZ.get(self._register(0x19, 0x20) >> 4)
        if not rate_hz:
            self._next_s = now_s
        while rate_hz and self._next_s <= now_s:
            assert not (self._register(0x19, 0x20) | self._register(0x19, 0x23)) & 0x08, "only normal mode"
            digit_mg = _NORMAL_MG[self._register(0x19, 0x23) >> 4 & 3]
            values = [
                np.interp(self._next_s, self._t, axis) + self._chance.gauss(0, _NOISE_MG) for axis in self._mg
            ]
            if not self.stuck:
                self._output = struct.pack(
                    "<hhh", *(max(min(round(v / digit_mg), 511), -512) << 6 for v in values)
                )
            if self._streams:
                self._fifo.append(self._output)
            self._next_s += 1 / rate_hz

    def write(self, address: int, register: int, value: int, now_s: float) -> None:
        self._catch_up(now_s)
        self._registers[address, register] = value
        if not self._streams:
            self._fifo.clear()

    def read(self, address: int, register: int, size: int, now_s: float) -> bytes:
        self._catch_up(now_s)
        match address, register & 0x7F:
            case 0x19, 0x2F:
                return bytes([len(self._fifo) % 32 | (len(self._fifo) == 32) << 6 | (not self._fifo) << 5])
            case 0x19, 0x28:
                sample = self._fifo.popleft() if self._fifo else self._output
                return sample[:size] if register & 0x80 else sample[:1] * size
            case 0x1E, 0x68 if not self._register(0x1E, 0x60) & 3 and self._recording.magnetic is not None:
                row = min(int(np.searchsorted(self._t, now_s // 0.1 * 0.1)), len(self._t) - 1)
                return struct.pack("<hhh", *(round(v / 0.15) for v in self._recording.magnetic[row]))
        return bytes([self._register(address, register)]) * size


class Board:
    """With `motion` it is set up as a wearable, and otherwise as a beacon."""

    def __init__(self, address: str, motion: Lsm303agr | None = None, **config: object) -> None:
        self.address, self.motion = address, motion
        self.now_ms = 0
        self.joined, self.pressed = True, False
        self.battery_pct: float | None = 87.5
        self.sent: list[tuple[int, bytes, bytes]] = []  # when, to whom, and what
        self.on_sent: Callable[[bytes], None] = lambda _: None
        self.advertisement = b""
        self.in_range: Callable[[], Iterable[tuple[bytes, int]]] = list  # advertisements, with their RSSI
        self.printed: list[str] = []
        self._config = config
        self._events: list[tuple[int, Callable[[], object]]] = []
        self._inbox: deque[dict[str, Any]] = deque()
        self._loss: int | None = None
        self._bluetooth = False
        self._end_ms = 0
        self._chance = random.Random(address)
        self._modules: dict[str, Any] = self._built_in()

    def at(self, seconds: float, event: Callable[[], object]) -> None:
        self._events.append((round(seconds * 1000), event))
        self._events.sort(key=lambda timed: timed[0])

    def during(self, start_s: float, end_s: float, name: str, value: object, part: object = None) -> None:
        before = getattr(part or self, name)
        self.at(start_s, lambda: setattr(part or self, name, value))
        self.at(end_s, lambda: setattr(part or self, name, before))

    def deliver(self, sender: str, payload: bytes, rssi_dbm: int = -60) -> None:
        self._loss = -rssi_dbm
        if len(self._inbox) < QUEUED_PACKETS:
            self._inbox.append(
                {"sender_eui64": bytes.fromhex(sender), "payload": payload, "broadcast": False}
            )

    def run(self, seconds: float) -> None:
        """From power-up. Raises Restart if the firmware gives up."""
        self._end_ms = round(seconds * 1000)
        with suppress(PowerOff):
            self._sleep(0)
            self.load("main")

    def load(self, name: str, *_: object) -> Any:
        """The firmware's `import`."""
        if name not in self._modules:
            module = ModuleType(name)
            lacking = {"float": None, "open": None}
            own = {
                "__import__": self.load,
                "print": lambda *words: self.printed.append(" ".join(map(str, words))),
            }
            vars(module)["__builtins__"] = vars(builtins) | lacking | own
            exec(_code(name), vars(module))
            vars(module).update(self._config if name == "config" else {})
            self._modules[name] = module
        return self._modules[name]

    def _built_in(self) -> dict[str, Any]:
        def pin(*_: object) -> SimpleNamespace:
            return SimpleNamespace(value=lambda: int(not self.pressed))

        vars(pin).update(IN=0, PULL_UP=1)
        bus = SimpleNamespace(readfrom_mem=self._read, writeto_mem=self._write)
        half = TICKS_PERIOD // 2
        ble = SimpleNamespace(
            active=self._activate, gap_advertise=self._advertise, gap_scan=self._scan, Scan=object
        )
        return {
            "ustruct": SimpleNamespace(pack=struct.pack, pack_into=struct.pack_into, unpack=struct.unpack),
            "uos": SimpleNamespace(urandom=self._chance.randbytes),
            "utime": SimpleNamespace(
                ticks_ms=lambda: (self.now_ms - 7000) % TICKS_PERIOD,  # so it wraps in every run
                ticks_diff=lambda later, earlier: (later - earlier + half) % TICKS_PERIOD - half,
                sleep_ms=self._sleep,
            ),
            "machine": SimpleNamespace(I2C=lambda _, freq: bus, Pin=pin, reset=self._reset),
            "xbee": SimpleNamespace(
                ADDR_COORDINATOR=COORDINATOR,
                atcmd=self._setting,
                transmit=self._transmit,
                receive=lambda: self._inbox.popleft() if self._inbox else None,
            ),
            "digi": SimpleNamespace(ble=ble),
        }

    def _reset(self) -> None:
        raise Restart(*self.printed)

    def _sleep(self, ms: int) -> None:
        self.now_ms += ms
        while self._events and self._events[0][0] <= self.now_ms:
            self._events.pop(0)[1]()
        if self._end_ms and self.now_ms >= self._end_ms:
            raise PowerOff

    def _setting(self, command: str) -> object:
        address = bytes.fromhex(self.address)
        return {"SH": address[:4], "SL": address[4:], "SM": 6 if self.motion else 0, "DB": self._loss}[
            command
        ]

    def _transmit(self, address: bytes, payload: bytes, *, tx_options: int = 0) -> None:
        if len(payload) > MAX_PAYLOAD_BYTES:
            raise ValueError("the payload is too long")
        if not self.joined:
            raise OSError(errno.ENOTCONN)
        self.sent.append((self.now_ms, address, payload))
        self.on_sent(payload)
        self.now_ms += 8

    def _sensor(self, address: int) -> Lsm303agr:
        if address not in (0x19, 0x1E) or not (self.motion and self.motion.connected):
            raise OSError(errno.ENODEV)
        return self.motion

    def _read(self, address: int, register: int, size: int) -> bytes:
        if (address, register) == (0x36, 0x04) and self.battery_pct is not None:
            return round(self.battery_pct * 256).to_bytes(2)[:size]
        return self._sensor(address).read(address, register, size, self.now_ms / 1000)

    def _write(self, address: int, register: int, data: bytes) -> None:
        (value,) = data
        self._sensor(address).write(address, register, value, self.now_ms / 1000)

    def _activate(self, on: bool) -> None:
        self._bluetooth = on

    def _advertise(self, interval_us: int, data: bytes) -> None:
        assert self._bluetooth
        assert interval_us >= 20_000
        assert len(data) <= 31
        self.advertisement = data

    def _scan(self, duration_ms: int, interval_us: int, window_us: int) -> SimpleNamespace:
        assert self._bluetooth
        assert window_us <= interval_us
        end_ms, found = self.now_ms + duration_ms, [{"payload": p, "rssi": r} for p, r in self.in_range()]
        return SimpleNamespace(
            get=lambda: [found.pop()] if found else [], stopped=lambda: self.now_ms >= end_ms
        )
