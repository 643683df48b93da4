"""One message of the Sensor Logger app's HTTP push (github.com/tszheichoi/awesome-sensor-logger)."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Annotated, Any

import numpy as np
from pydantic import BaseModel, Field

from gateway.files.sensor_logger import MAX_READING, SENSORS, Series

# A phone begins a recording with what its sensors last measured, which may be hours old.
MAX_SPAN_S = 600
# The maker's data in a reference beacon's advertisement (docs/firmware.md).
_ADVERTISED = re.compile(r"ffff535701([0-9a-f]{16})", re.IGNORECASE)


class PushError(ValueError):
    """The message is for whoever holds the phone."""


class Reading(BaseModel):
    name: str
    time: Annotated[float, Field(ge=0, le=2**63, description="Nanoseconds since 1970.")] = 0
    values: Any = None


class Push(BaseModel):
    """Other fields, and other sensors, are ignored."""

    message_id: Annotated[int, Field(alias="messageId", ge=0, le=2**53)] = 0
    session_id: Annotated[str, Field(alias="sessionId", max_length=200)] = ""
    payload: list[Reading]

    @property
    def is_test(self) -> bool:
        return any(reading.name == "test" for reading in self.payload)


@dataclass
class Message:
    """What a push holds for us. Times are the phone's, in seconds."""

    sensors: dict[str, Series] = field(default_factory=dict)
    heard: list[tuple[float, str, int]] = field(default_factory=list)  # time, beacon and RSSI
    battery_pct: int | None = None
    first_t: float = 0.0  # these two are of `sensors`
    last_t: float = 0.0


def _number(value: Any, low: float, high: float) -> float | None:
    return value if type(value) in (int, float) and low <= value <= high else None


def read(push: Push) -> Message:
    """Sort a push's values by sensor."""
    message, rows = Message(), defaultdict(list)
    for reading in push.payload:
        t, values = reading.time / 1e9, reading.values if isinstance(reading.values, dict) else {}
        if reading.name in SENSORS:
            vector = [_number(values.get(axis), -MAX_READING, MAX_READING) for axis in "xyz"]
            if None not in vector and t:  # one that is not a number comes as null
                rows[reading.name].append((t, *vector))
        elif reading.name.startswith("bluetooth"):
            beacon = _ADVERTISED.fullmatch(str(values.get("manufacturerData")))
            if beacon and (rssi_dbm := _number(values.get("rssi"), -255, -1)):
                message.heard.append((t, beacon[1].upper(), round(rssi_dbm)))
        elif reading.name == "battery" and (level := _number(values.get("batteryLevel"), 0, 1)) is not None:
            message.battery_pct = round(100 * level)
    if tables := {name: np.array(found, float) for name, found in rows.items()}:
        message.last_t = float(max(table[:, 0].max() for table in tables.values()))
        for name, table in tables.items():
            series = Series.of(table[:, 0], table[:, 1:]).after(message.last_t - MAX_SPAN_S)
            message.sensors |= {name: series} if len(series.t) else {}
        message.first_t = float(min(series.t[0] for series in message.sensors.values()))
    message.heard = [heard for heard in message.heard if abs(heard[0] - message.last_t) < MAX_SPAN_S]
    return message
