"""Twelve invented residents, and how they walk."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from stepward.simulator.building import Point

Kind = Literal["firmware", "summary", "steps", "samples"]  # the first is a summary with sightings


@dataclass(frozen=True)
class Person:
    """An invented resident."""

    number: int
    name: str
    wearable: Kind
    height_m: float
    step_length_m: float
    steps_per_s: float
    restlessness: float  # how much they walk, beside the average resident
    wing: int = 0  # a larger home has several, all built alike
    wheelchair: bool = False
    bedroom_number: int | None = None  # by default it follows from their number

    @property
    def address(self) -> str:
        """Of the wearable."""
        return f"0013A200AA{self.wing:02X}{self.number:04X}"

    @property
    def bedroom(self) -> str:
        return f"Room {self.bedroom_number or (self.number - 1) % len(PEOPLE) + 1}"


PEOPLE = (
    Person(1, "Ada Brightwell", "firmware", 1.60, 0.52, 1.6, 1.2),
    Person(2, "Bernard Okafor", "steps", 1.78, 0.60, 1.6, 1.0),
    Person(3, "Clara Lindqvist", "samples", 1.63, 0.50, 1.7, 1.4),
    Person(4, "Desmond Achterberg", "firmware", 1.72, 0.48, 1.4, 0.7, wheelchair=True),
    Person(5, "Edith Marangos", "firmware", 1.54, 0.42, 1.4, 0.6),
    Person(6, "Farid Nazarian", "firmware", 1.75, 0.62, 1.7, 1.5),
    Person(7, "Greta Van Dael", "steps", 1.66, 0.50, 1.6, 1.1),
    Person(8, "Hyun-woo Seok", "firmware", 1.69, 0.56, 1.5, 0.9),
    Person(9, "Inés Carballo", "samples", 1.55, 0.46, 1.5, 0.8),
    Person(10, "Jozef Tarnawski", "firmware", 1.80, 0.58, 1.5, 1.3),
    Person(11, "Kathleen O’Rourke", "firmware", 1.57, 0.44, 1.5, 0.8),
    Person(12, "Leopold Fenwick", "firmware", 1.74, 0.54, 1.6, 1.0),
)


@dataclass(frozen=True)
class Footstep:
    """One simulated step."""

    time_s: float
    heading_deg: float
    place: Point  # where it ends


def footsteps(
    start_s: float, corners: list[Point], step_length_m: float, steps_per_s: float
) -> Iterator[Footstep]:
    """Steps of one length, each towards the next corner until that is less than half a step away."""
    x, y = corners[0]
    for east, north in corners[1:]:
        while math.hypot(east - x, north - y) > step_length_m / 2 + 1e-9:  # or it may step to and fro
            heading = math.atan2(east - x, north - y)
            x, y = x + step_length_m * math.sin(heading), y + step_length_m * math.cos(heading)
            start_s += 1 / steps_per_s
            yield Footstep(start_s, math.degrees(heading) % 360, (x, y))
