"""The simulated home's people, and what befalls them."""

import random
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from server.alerts.rule import Kind
from stepward.simulator.incidents import Incident
from stepward.simulator.people import PEOPLE, Person
from stepward.simulator.people import Kind as WearableKind
from stepward.simulator.radio import Faults

ZONE = ZoneInfo("Europe/Berlin")
START = datetime(2026, 10, 21, tzinfo=ZONE)  # the clocks go back on the fifth day
A_WING = 10
# One packet in twenty is lost alone, and as many again in bursts.
FAULTS = Faults(bursts_an_hour=45, body_sigma_db=2.0)

_DAY, _NIGHT, _ANY = (9.0, 18.5), (0.5, 4.0), (0.5, 22.5)
_HOURS: dict[Kind, tuple[float, float]] = {
    "fall": _ANY,
    "button": _ANY,
    "lying_still": _DAY,
    "no_movement": _DAY,
    "left_home": _ANY,
    "exit": _NIGHT,
    "off_limits": _ANY,
    "bathroom": _DAY,
    "out_of_bed": _NIGHT,
    "silent": _ANY,
    "not_worn": _DAY,
    "low_battery": _ANY,
    "broken": _DAY,
}


def people(count: int, wearables: Sequence[WearableKind], *, wheelchairs: bool = False) -> list[Person]:
    """The invented residents of a simulated home."""
    return [
        replace(
            PEOPLE[index % len(PEOPLE)],
            number=index % A_WING + 1,
            wing=index // A_WING,
            name=f"Resident {index + 1}",
            wearable=wearables[index % len(wearables)],
            wheelchair=wheelchairs and index % 5 == 3,
        )
        for index in range(count)
    ]


def at_s(day: int, hour: float) -> float:
    """A time of day as a moment."""
    return (START + timedelta(days=day, hours=hour)).timestamp()


def incidents(
    cast: Sequence[Person], kinds: Sequence[Kind], days: int, chance: random.Random
) -> dict[Person, list[Incident]]:
    """Each kind once a day, each to another resident."""
    found = defaultdict(list)
    for day in range(days):
        for kind, person in zip(kinds, chance.sample(cast, len(kinds)), strict=True):
            found[person].append(Incident(kind, at_s(day, chance.uniform(*_HOURS[kind]))))
    return found
