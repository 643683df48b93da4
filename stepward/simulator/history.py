"""The weeks before a demo starts, as the rows that the pipeline would have stored.

Weeks of radio traffic would take hours to play, so these are written directly. The track is coarser
than a live one.
"""

import math
import random
from itertools import pairwise

from estimators.position import Place
from server.store.floors import Layout
from server.store.minute_row import MeasuredMinute, MinuteRow
from server.store.minutes import MINUTE_MS
from server.store.positions import PositionRow
from server.store.rows import Record
from stepward.simulator.building import Point
from stepward.simulator.people import Person
from stepward.simulator.routine import Routine, resting_counts
from stepward.simulator.wearables import COUNTS_PER_STEP

RADIUS_M = 2.0
WALKING_EVERY_S, RESTING_EVERY_S = 5.0, 300.0
OUTING = 0.0005  # the chance that a stay by day is replaced by some hours away, of which nothing is known


def history(
    person: Person,
    assignment: Record,
    layout: Layout,
    floor_id: int,
    routine: Routine,
    start_ms: int,
    end_ms: int,
) -> tuple[list[MinuteRow], list[PositionRow]]:
    """One resident's minutes and positions from `start_ms` to `end_ms`, which are whole minutes."""
    chance = random.Random(start_ms + assignment.id)
    start_s, end_s, length = start_ms / 1000, end_ms / 1000, (end_ms - start_ms) // MINUTE_MS
    steps, stirs = [0] * (length + 1), [0] * (length + 1)
    off: set[int] = set()
    unknown: set[int] = set()
    track: list[PositionRow] = []
    rooms: dict[Point, int | None] = {}

    def minute(time_s: float) -> int:
        return min(int(time_s - start_s) // 60, length)

    def pass_by(time_s: float, place: Point, walked_m: float = 0.0) -> None:
        cell = (round(place[0] * 2) / 2 + 0.01, round(place[1] * 2) / 2 + 0.01)
        if cell not in rooms:
            rooms[cell] = layout.room_ids.get((floor_id, layout.site.room_at(Place(floor_id, *cell))))
        if time_s < end_s:
            x, y, model_m = round(place[0], 2), round(place[1], 2), round(walked_m / assignment.step_scale, 3)
            track.append(
                PositionRow(
                    assignment.resident_id,
                    round(time_s * 1000),
                    floor_id,
                    rooms[cell],
                    x,
                    y,
                    RADIUS_M,
                    model_m,
                )
            )

    time_s = start_s
    while time_s < end_s:
        trip, pace = routine.next_trip(time_s), routine.steps_per_s(time_s)
        if trip.corners[0] != trip.corners[-1]:
            pass_by(time_s, trip.corners[0])
        for here, there in pairwise(trip.corners):
            taken = round(math.dist(here, there) / person.step_length_m)
            steps[minute(time_s)] += taken * (not trip.wheeled)
            parts = math.ceil(taken / pace / WALKING_EVERY_S)
            for part in range(1, parts + 1):
                time_s += taken / pace / parts
                x, y = (a + (b - a) * part / parts for a, b in zip(here, there, strict=True))
                pass_by(time_s, (x, y), taken * person.step_length_m / parts * (not trip.wheeled))
        outing = trip.doing == "sitting" and chance.random() < OUTING
        until_s = time_s + (chance.uniform(2, 4) * 3600 if outing else trip.stay_s)
        stay = range(minute(time_s) + 1, minute(until_s))
        if outing or trip.doing == "off":
            (unknown if outing else off).update(stay)
        for index in range(stay.start, min(stay.stop + 1, length)):
            stirs[index] = resting_counts(trip.doing, chance)
        for rested in range(1, 0 if outing else math.ceil((until_s - time_s) / RESTING_EVERY_S)):
            pass_by(time_s + rested * RESTING_EVERY_S, trip.corners[-1])
        if not outing and trip.corners[0] == trip.corners[-1]:
            pass_by(time_s, trip.corners[0])
        time_s = until_s

    assignment_id, resident_id = assignment.id, assignment.resident_id
    minutes = [
        MeasuredMinute(
            index, 60, index not in off, COUNTS_PER_STEP * steps[index] + stirs[index], steps[index]
        ).to_row(assignment_id, resident_id, start_ms, start_ms + index * MINUTE_MS, person.step_length_m)
        for index in range(length)
        if index not in unknown
    ]
    return minutes, track
