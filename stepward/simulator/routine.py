"""A resident's day: where they go next, and what they do there.

Every figure here is invented. Lengths of time have long tails, so that now and then an ordinary day
looks like trouble.
"""

import math
import random
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, tzinfo
from typing import Literal

from stepward.simulator.building import (
    BATHROOM,
    CORRIDOR,
    DINING,
    GARDEN,
    LINDEN_HOUSE,
    LOUNGE,
    Building,
    Point,
)
from stepward.simulator.people import Person

# "off" is without the wearable. The rest after "off" happen only in scripted incidents.
Doing = Literal[
    "sitting", "dozing", "sleeping", "off", "fallen", "collapsed", "calling", "unheard", "flat", "broken"
]

USUAL_STEPS = 2600  # a day
DAY_TO_DAY = 0.18  # the spread of the logarithm of a day's steps
_MEALS_H = (8.0, 12.0, 17.5)
_RISING_H, _BEDTIME_H = (6.3, 7.5), (20.75, 22.5)


@dataclass(frozen=True)
class Trip:
    """A walk, perhaps of no length, and the stay at its end."""

    corners: list[Point]  # from where it starts
    room: str
    stay_s: float
    doing: Doing = "sitting"
    wheeled: bool = False


def resting_counts(doing: Doing, chance: random.Random) -> int:
    """The counts of one minute, apart from steps."""
    share, usual = {"sleeping": (0.05, 80), "dozing": (0, 0), "fallen": (0, 0), "collapsed": (0, 0)}.get(
        doing, (0.75, 30)
    )
    return round(chance.gammavariate(2, usual / 2)) if chance.random() < share else 0


class Routine:
    """Chooses a resident's trips. `vigour` gives the share of their usual walking that is left at a time."""

    def __init__(
        self,
        person: Person,
        zone: tzinfo,
        chance: random.Random,
        start_s: float,
        vigour: Callable[[float], float] = lambda time_s: 1.0,
        building: Building = LINDEN_HOUSE,
    ) -> None:
        self.building, rooms = building, building.rooms
        self._person = person
        self._zone = zone
        self._chance = chance
        self._vigour = vigour
        self._new_day()
        self._bathroom_s = start_s + chance.uniform(0, 3 * 3600)
        self._steps = self._wanted_steps(start_s) if not self._is_night(start_s) else 0.0
        self.room = (
            person.bedroom if self._is_night(start_s) else chance.choice([person.bedroom, LOUNGE, DINING])
        )
        self.place = rooms[self.room].in_bed if self._is_night(start_s) else rooms[self.room].spot(chance)

    def steps_per_s(self, time_s: float) -> float:
        return self._person.steps_per_s * math.sqrt(self._vigour(time_s))

    def go(self, room: str, stay_s: float, doing: Doing = "sitting", place: Point | None = None) -> Trip:
        if place is None:
            there = self.building.rooms[room]
            place = there.in_bed if doing == "sleeping" else there.spot(self._chance)
        corners = [self.place, *self.building.route(self.room, room, place)]
        self._steps += sum(map(math.dist, corners, corners[1:])) / self._person.step_length_m
        self.room, self.place = room, place
        return Trip(corners, room, stay_s, doing, self._person.wheelchair)

    def next_trip(self, time_s: float) -> Trip:
        return self._by_night(time_s) if self._is_night(time_s) else self._by_day(time_s)

    def _new_day(self) -> None:
        chance = self._chance
        self._rising_h, self._bedtime_h = chance.uniform(*_RISING_H), chance.uniform(*_BEDTIME_H)
        self._day_steps = USUAL_STEPS * self._person.restlessness * chance.lognormvariate(0, DAY_TO_DAY)
        self._steps, self._slept = 0.0, False

    def _hour(self, time_s: float) -> float:
        local = datetime.fromtimestamp(time_s, self._zone)
        return local.hour + local.minute / 60

    def _is_night(self, time_s: float) -> bool:
        return not self._rising_h <= self._hour(time_s) < self._bedtime_h

    def _wanted_steps(self, time_s: float) -> float:
        share = (self._hour(time_s) - self._rising_h) / (self._bedtime_h - self._rising_h)
        return self._day_steps * self._vigour(time_s) * share

    def _lasting_s(self, median_min: float, spread: float) -> float:
        return 60 * median_min * self._chance.lognormvariate(0, spread)

    def _by_night(self, time_s: float) -> Trip:
        chance, bedroom = self._chance, self._person.bedroom
        if self.place == self.building.rooms[bedroom].in_bed and self._slept:
            if chance.random() < 0.06:  # cannot sleep
                return self.go(LOUNGE, self._lasting_s(12, 0.5))
            return self.go(BATHROOM, self._lasting_s(4, 0.5))
        self._slept, self._bathroom_s = True, time_s
        until_rising_h = (self._rising_h - self._hour(time_s)) % 24 + 0.02
        return self.go(bedroom, 3600 * min(chance.uniform(2.5, 9), until_rising_h), "sleeping")

    def _by_day(self, time_s: float) -> Trip:
        chance, hour, bedroom = self._chance, self._hour(time_s), self._person.bedroom
        if self._slept:
            self._new_day()
            self._rising_h = min(self._rising_h, hour)
        if time_s >= self._bathroom_s:
            self._bathroom_s = time_s + chance.uniform(2.5, 4.5) * 3600
            if chance.random() < 0.12:
                return self.go(BATHROOM, self._lasting_s(15, 0.3), "off")
            return self.go(BATHROOM, self._lasting_s(5, 0.55))
        if self.room != DINING and any(0 <= hour - meal_h < 0.4 for meal_h in _MEALS_H):
            return self.go(DINING, self._lasting_s(32, 0.2))
        if self.room == DINING and 12 < hour < 14 and chance.random() < 0.35:
            return self.go(bedroom, self._lasting_s(55, 0.4), "sleeping")

        behind = self._steps < self._wanted_steps(time_s)
        may_stay = self.room in (bedroom, LOUNGE) or (self.room == GARDEN and 9 < hour < 17)
        stay_s = chance.uniform(2, 7) * 60
        if may_stay and not behind:
            if chance.random() < 0.025:
                return self.go(self.room, self._lasting_s(15, 0.45), "dozing", self.place)
            return self.go(self.room, stay_s, place=self.place)
        if may_stay and chance.random() < 0.5:
            return self.go(self.room, stay_s)
        rooms = {bedroom: 4, LOUNGE: 5, GARDEN: 2 * (9 < hour < 17), CORRIDOR: 2 * behind}
        room = chance.choices(list(rooms), list(rooms.values()))[0]
        return self.go(room, 10 if room == CORRIDOR else stay_s)


class LivelyRoutine(Routine):
    """Stays last a minute or two, day and night, so that a visitor sees movement."""

    def next_trip(self, time_s: float) -> Trip:
        chance, bedroom, night = self._chance, self._person.bedroom, self._is_night(time_s)
        if night and self.room != bedroom:
            return self.go(bedroom, chance.uniform(90, 240), "sleeping")
        rooms = {bedroom: 4, LOUNGE: 5, BATHROOM: 1.5, DINING: 3, GARDEN: 2 * (9 < self._hour(time_s) < 17)}
        rooms[self.room] = 0
        room = chance.choices(list(rooms), list(rooms.values()))[0]
        return self.go(
            room,
            chance.uniform(20, 60)
            if room == BATHROOM
            else chance.uniform(45, 200) / self._person.restlessness,
        )


class PacingRoutine(Routine):
    """Never stops walking, which is the most work for a server."""

    def next_trip(self, time_s: float) -> Trip:
        rooms = [self._person.bedroom, LOUNGE, DINING, BATHROOM]
        return self.go(self._chance.choice([room for room in rooms if room != self.room]), 0)
