"""The position filter's input and output types."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Place:
    """A point on a floor, in metres."""

    floor: int | None  # None: on no plan, in metres from where dead reckoning began
    x: float
    y: float


@dataclass(frozen=True)
class Sighting:
    """One measurement of the signal between the wearable and a beacon, in either direction."""

    t: float
    beacon: str
    rssi_dbm: float


@dataclass(frozen=True)
class Fix:
    """A position estimate, with its radius and room."""

    t: float
    place: Place
    radius_m: float  # holds the truth 9 times in 10
    room: str | None = None
    outside: float = 0.0  # the chance of being outside every room, on a floor that has rooms and an exit
    wheeled: bool = False  # moving without steps, or just found again somewhere else
