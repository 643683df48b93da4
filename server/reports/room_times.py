"""Time by room, stays, and visits to a bathroom."""

from collections.abc import Collection

import numpy as np

from server.reports.readings import NOWHERE, Readings, runs

MIN_STAY_S = 45  # anything shorter is passing through, or the position straying over a wall
SAME_VISIT_S = 120  # coming back sooner continues a visit


def seconds_by_room(readings: Readings) -> dict[int, int]:
    """Sum the seconds spent in each room, by its id."""
    seconds: dict[int, int] = {}
    for first, after, room_id in runs(readings.rooms):
        if room_id != NOWHERE:
            seconds[room_id] = seconds.get(room_id, 0) + after - first
    return seconds


def stays(readings: Readings) -> list[tuple[int, int, int]]:
    """List the start, end and room of each stay. Passing through a room is added to the stay before."""
    found: list[tuple[int, int, int]] = []
    for first, after, room_id in runs(readings.rooms):
        start_ms, end_ms = readings.start_ms + first * 1000, readings.start_ms + after * 1000
        if found and found[-1][1] == start_ms and (after - first < MIN_STAY_S or found[-1][2] == room_id):
            found[-1] = (found[-1][0], end_ms, found[-1][2])
        elif room_id != NOWHERE:
            found.append((start_ms, end_ms, room_id))
    return found


def bathroom_visits(readings: Readings, bathrooms: Collection[int], since_ms: int) -> int | None:
    """Count the visits that begin from `since_ms` on. None without a bathroom or without positions.

    Unknown time is skipped, so that a shower without the wearable is one visit and not two.
    """
    located = np.flatnonzero(readings.rooms != NOWHERE)
    since_s = (since_ms - readings.start_ms) // 1000
    if not bathrooms or not len(located) or located[-1] < since_s:
        return None
    visits, left = 0, -SAME_VISIT_S
    for first, after, inside in runs(np.isin(readings.rooms[located], list(bathrooms))):
        if inside and after - first >= MIN_STAY_S:
            visits += bool(first - left >= SAME_VISIT_S and located[first] >= since_s)
            left = after
    return visits
