"""How the position recovers, in simulation: rides, sleepers, lifts, leaps, partial surveys, and outside."""

import random
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np

from benchmarks.figures import Figure
from benchmarks.scenes import RADIOS, Radio, Scene, Shown
from stepward.simulator.building import CORRIDOR, DINING, GARDEN, LINDEN_HOUSE, LOUNGE, STREET, Point

SEEDS = range(10_000, 10_200)  # those below were used for tuning
BEDROOMS = [name for name, room in LINDEN_HOUSE.rooms.items() if room.bed]
ROOMS = [name for name in LINDEN_HOUSE.rooms if name not in (CORRIDOR, GARDEN)]
BY_THE_DOOR = ("Room 1", "Room 7")
TURNS_A_NIGHT, TURN_EVERY_S = 12, 80


def settled(
    seed: int, radio: Radio, room: str, end: Point | None = None, *, walks: bool = True, floors: int = 1
) -> Scene:
    """Someone who has rested in `room` for a minute and a half: having walked there, or switched on there."""
    scene = Scene(seed, radio, (DINING if room == LOUNGE else LOUNGE) if walks else room, floors=floors)
    if walks:
        scene.rest(10)
        scene.walk(room, end)
    elif end:
        scene.place = end
    scene.rest(90)
    return scene


def ride(scene: Scene, room: str) -> tuple[list[Shown], Shown]:
    """What is shown on the way, and at the last report within 15 s of arriving."""
    return scene.wheel(room, scene.chance.uniform(0.4, 1.2)), scene.rest(15)[-1]


def night(seed: int, radio: Radio, room: str, turns: int = TURNS_A_NIGHT) -> list[Shown]:
    """In bed, or for odd seeds half a metre from the west wall. One turn in four is three in a row."""
    x, y = LINDEN_HOUSE.rooms[room].in_bed
    scene = settled(seed, radio, room, (LINDEN_HOUSE.rooms[room].bounds[0] + 0.5 if seed % 2 else x, y))
    shown = scene.rest(5)
    for _ in range(turns):
        for _ in range(scene.chance.choice((1, 1, 1, 3))):
            scene.turn_over()
            shown += scene.rest(5)
        shown += scene.rest(TURN_EVERY_S)
    return shown


def room_changes(shown: list[Shown]) -> int:
    return sum(a.fix.room != b.fix.room for a, b in pairwise(shown))


def lift(seed: int, radio: Radio) -> Shown:
    """Half a minute after a lift, in which nothing is heard, has opened at the same spot upstairs."""
    scene = settled(seed, radio, CORRIDOR, floors=2)
    scene.unheard = True
    scene.rest(15)
    scene.unheard, scene.floor = False, 2
    return scene.rest(30)[-1]


def leap(seed: int, radio: Radio, room: str) -> list[Shown]:
    """The half minute after the wearable's reckoning has leapt by 6 to 30 m."""
    scene = settled(seed, radio, room)
    scene.leap(scene.chance.uniform(6, 30))
    return scene.rest(30)


def partial_survey(seed: int, radio: Radio, room: str) -> list[Shown]:
    """Two minutes after a survey that leaves out `room` and another is applied, while resting there."""
    scene = settled(seed, radio, room)
    scene.site = replace(scene.site, surveys={1: scene.survey({room, scene.chance.choice(BEDROOMS)})})
    return scene.rest(120)


def walked_out(seed: int, radio: Radio) -> Shown:
    scene = settled(seed, radio, CORRIDOR, (5, 5.75))
    scene.unheard = True
    scene.walk(STREET)
    scene.unheard = False
    return scene.rest(30)[-1]


def wheeled_to(seed: int, radio: Radio, room: str) -> Shown:
    scene = settled(seed, radio, random.Random(seed).choice(ROOMS[1:6] + ROOMS[7:]))
    ride(scene, room)
    return scene.rest(15)[-1]


def _loudest_is_right(scene: Scene) -> bool:
    return scene.site.room_at(scene.site.beacons[scene.heard(scene.place)[0][0]]) == scene.room


def _percent(flags: list[bool]) -> float:
    return 100 * float(np.mean(flags))


def _figures(name: str, radio: Radio) -> Iterator[Figure]:
    figure = partial(Figure, f"recovery, {name} (simulated)")
    routes: dict[str, Callable[[random.Random], tuple[list[str], bool]]] = {
        "a walker wheeled to any room": lambda chance: (chance.sample(ROOMS, 2), True),
        "a walker wheeled next door": lambda chance: (BEDROOMS[chance.randrange(5) :][:2], True),
        "a wheelchair user": lambda chance: (chance.sample(ROOMS, 2), False),
    }
    on_the_way = []
    for who, draw in routes.items():
        right, loudest = [], []
        for seed in SEEDS:
            (start, end), walks = draw(random.Random(-seed))
            way, arrived = ride(scene := settled(seed, radio, start, walks=walks), end)
            on_the_way += [shown.error_m <= shown.fix.radius_m for shown in way]
            right.append(arrived.fix.room == end)
            loudest.append(_loudest_is_right(scene))
        yield figure(
            f"{who}: right room within 15 s", "%", _percent(right), _percent(loudest), "loudest beacon"
        )
    yield figure("on the way: truth inside the radius", "%", _percent(on_the_way), at_least=85, at_most=95)

    nights = [night(seed, radio, ROOMS[seed // 2 % 12]) for seed in SEEDS[:96]]
    changes = 100 * sum(map(room_changes, nights)) / (len(nights) * TURNS_A_NIGHT)
    yield figure("sleepers: changes of room", "in 100 turns", changes)
    yield figure(
        "a lift: right floor within 30 s",
        "%",
        _percent([lift(seed, radio).fix.place.floor == 2 for seed in SEEDS[:100]]),
    )
    rooms = [(seed, ROOMS[seed % 12]) for seed in SEEDS[:100]]
    yield figure(
        "a leap of the reckoning: right room within 30 s",
        "%",
        _percent([leap(seed, radio, room)[-1].fix.room == room for seed, room in rooms]),
    )
    if name != "firmware":
        return
    kept = [partial_survey(seed, radio, room)[-1].fix.room == room for seed, room in rooms[:36]]
    yield figure("a survey leaves out their room: still right", "%", _percent(kept))
    outside = {
        "walked out, the last 5 m lost": [walked_out(seed, radio) for seed in SEEDS[:100]],
        "wheeled out": [wheeled_to(seed, radio, STREET) for seed in SEEDS[:100]],
        "first heard outside": [Scene(seed, radio, STREET).rest(60)[-1] for seed in SEEDS[:100]],
        "wheeled to a bedroom beside the door": [
            wheeled_to(seed, radio, BY_THE_DOOR[seed % 2]) for seed in SEEDS[:100]
        ],
        "asleep there": [
            shown
            for seed, each in zip(SEEDS, nights, strict=False)
            if ROOMS[seed // 2 % 12] in BY_THE_DOOR
            for shown in each
        ],
    }
    for who, shown in outside.items():
        yield figure(
            f"{who}: more likely outside than in", "%", _percent([each.fix.outside > 0.5 for each in shown])
        )


def figures(data: Path) -> list[Figure]:
    return [figure for name, radio in RADIOS.items() for figure in _figures(name, radio)]
