"""What a seed draws: a home, its residents, their incidents, and the faults meanwhile."""

import random
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

from benchmarks.care.cast import at_s
from server.alerts.rule import Kind
from stepward.simulator import building
from stepward.simulator.building import CORRIDOR, DINING, STREET, YARD, Building
from stepward.simulator.incidents import Incident
from stepward.simulator.people import PEOPLE, Person
from stepward.simulator.radio import Faults
from stepward.simulator.routine import Routine
from stepward.simulator.world import Script

HOUR_MS, YEAR_MS = 3_600_000, 365 * 86_400_000

FaultKind = Literal["network", "power", "gateway_clock", "server", "server_clock"]

# How often each is drawn.
_ALWAYS: dict[Kind, float] = {
    "fall": 3,
    "button": 3,
    "left_home": 5,
    "exit": 2,
    "off_limits": 2,
    "bathroom": 1,
    "silent": 1,
    "not_worn": 0.3,
    "broken": 0.3,
    "low_battery": 0.3,
}
# Rules that take half an hour by default are shortened for the incident, to between these seconds.
_SHORTENED: dict[Kind, tuple[int, int]] = {
    "bathroom": (90, 240),
    "out_of_bed": (120, 240),
    "no_movement": (180, 240),
    "not_worn": (90, 180),
    "silent": (90, 300),
}


@dataclass(frozen=True)
class Fault:
    """`gateway_clock` is a restart with a wrong clock and no network, and another before it is back."""

    kind: FaultKind
    start_s: float
    end_s: float
    gateway: int
    step_ms: int


@dataclass(frozen=True)
class Drawn:
    """An incident with what leads up to it."""

    incident: Incident
    after_s: int | None  # the rule's time, if it is shortened
    before: Incident | None = None  # a rest near the door
    unheard_within_m: float = 0.0  # of the door, on the way out


@dataclass(frozen=True)
class Scenario:
    """One seed's home, residents and faults."""

    script: Script
    start_s: float
    end_s: float
    at_night: bool
    faults: list[Fault]

    def draw_incident(self, cue_s: float, chance: random.Random) -> Drawn:
        weights: dict[Kind, float] = _ALWAYS | {"out_of_bed" if self.at_night else "no_movement": 1}
        kind: Kind = chance.choices(list(weights), list(weights.values()))[0]
        after_s = chance.randint(*_SHORTENED[kind]) if kind in _SHORTENED else None
        minutes = (after_s or 0) / 60 + {"no_movement": 3.5, "broken": 3.5, "fall": 1, "button": 1}.get(
            kind, 2
        )
        incident = Incident(kind, cue_s, minutes, wheeled=chance.random() < 0.25)
        if kind not in ("left_home", "exit"):
            return Drawn(incident, after_s)
        house = self.script.building
        by_fire_door = house.has_fire_door and chance.random() < 0.4
        (x, y), inside, outside = (
            (house.fire_door, DINING, YARD) if by_fire_door else (building.FRONT_DOOR, CORRIDOR, STREET)
        )

        def from_door(out_m: float, aside_m: float) -> building.Point:
            return (x + aside_m, y - out_m) if by_fire_door else (x - out_m, y + aside_m)

        if kind == "exit":
            place = from_door(-chance.uniform(0.4, 1.2), chance.uniform(-0.5, 0.5))
            return Drawn(replace(incident, room=inside, place=place), None)
        out_m = chance.choice([chance.uniform(3, 10), chance.uniform(10, 25), 45])
        before = None
        if chance.random() < 0.25:
            rest = from_door(-chance.uniform(2.5, 4), 0)
            before = replace(incident, kind="exit", minutes=1.5, room=inside, place=rest)
        incident = replace(incident, room=outside, place=from_door(out_m, chance.uniform(-3, 3)))
        return Drawn(incident, None, before, chance.choice([0, 0, 0, 3, 5]))


def draw_scenario(seed: int, minutes: float) -> Scenario:
    """Draw a seed's scenario."""
    chance = random.Random(seed)
    house, at_night = Building.drawn(chance), chance.random() < 0.4
    start_s = at_s(chance.randrange(7), chance.uniform(0.2, 1.2) if at_night else chance.uniform(9, 18))
    people = [
        _person(number, wing, chance)
        for wing in range(chance.randint(1, 2))
        for number in range(1, 2 * house.bedrooms_a_side + 1)
    ]
    loss = Faults(
        loss=chance.uniform(0.01, 0.1),
        bursts_an_hour=chance.uniform(10, 80),
        body_sigma_db=chance.uniform(0, 3),
    )
    script = Script(people, Routine, loss, building=house, networks=chance.randint(1, 2))
    end_s = start_s + 60 * minutes
    return Scenario(script, start_s, end_s, at_night, list(_faults(start_s, end_s, script.networks, chance)))


def _person(number: int, wing: int, chance: random.Random) -> Person:
    return replace(
        chance.choice(PEOPLE),
        number=number,
        bedroom_number=number,
        wing=wing,
        name=f"Resident {wing + 1}.{number}",
        wearable=chance.choices(("firmware", "summary", "steps"), (8, 1, 1))[0],
        wheelchair=chance.random() < 0.2,
    )


def _faults(start_s: float, end_s: float, gateways: int, chance: random.Random) -> Iterator[Fault]:
    """One at a time, some minutes apart."""
    while (start_s := start_s + chance.uniform(120, 600)) < end_s:
        kind: FaultKind = chance.choice(("network", "power", "gateway_clock", "server", "server_clock"))
        lasts_s = {"server": chance.uniform(5, 60), "server_clock": 0}.get(kind, chance.uniform(5, 240))
        step_ms = chance.choice((-1, 1)) * chance.choice((45_000, HOUR_MS, YEAR_MS))
        yield Fault(kind, start_s, start_s + lasts_s, chance.randrange(gateways), step_ms)
        start_s += lasts_s
