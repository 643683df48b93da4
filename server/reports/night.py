"""Rest and getting up at night. Rest is being in the bedroom without walking, which need not be sleep."""

import numpy as np
from pydantic import BaseModel, Field

from server.reports.readings import NOWHERE, Readings, runs
from server.reports.room_times import seconds_by_room

# These are our own, and were not checked against observed nights.
WALKING_STEPS = 4  # in a minute; turning over can pass for fewer
UP_STEPS, UP_MINUTES_OUT = 10, 2  # either makes a time up; the second is for a wheelchair
SETTLED_MINUTES = 10  # of rest, to have gone to bed, or back to it
RISING_MINUTES = 120  # getting up for good this near the night's end is rising


class Night(BaseModel):
    minutes: int = Field(description="Its length.")
    measured_minutes: int = Field(description="Measured, and not marked away.")
    rest_minutes: int | None = Field(description="In the bedroom and not walking.")
    times_up: int | None = Field(description="Going to bed and rising aside. Null if mostly unmeasured.")


def night_of(readings: Readings, bedroom_id: int | None, now_ms: int) -> Night:
    """Count a night's rest and times out of bed.

    The room in which most of the night was spent stands in for a bedroom that is not set, or was not
    used: a move to another room must not empty the nights before it.
    """
    measured = readings.followed
    length, known = len(measured), int(measured.sum())
    if not known:
        return Night(minutes=length, measured_minutes=0, rest_minutes=None, times_up=None)
    seconds = seconds_by_room(readings)
    if seconds.get(bedroom_id or NOWHERE, 0) < SETTLED_MINUTES * 60:
        bedroom_id = max(seconds, key=lambda room_id: seconds[room_id], default=NOWHERE)
    out = ((readings.rooms != bedroom_id) & (readings.rooms != NOWHERE)).reshape(-1, 60).mean(axis=1) > 0.5
    steps = np.array([minute.steps or 0 for minute in readings.minutes])
    resting = measured & ~out & (steps < WALKING_STEPS)

    # Unmeasured minutes are skipped: they neither break a rest nor end a time up.
    index = np.flatnonzero(measured)
    rests = [(a, b) for a, b, rest in runs(resting[index]) if rest and b - a >= SETTLED_MINUTES]
    times_up = 0
    for (_, rose), (settled, _) in zip(rests, [*rests[1:], (known, known)], strict=False):
        up = index[rose:settled]
        if len(up) and (settled < known or up[0] < length - RISING_MINUTES):
            times_up += bool(steps[up].sum() >= UP_STEPS or out[up].sum() >= UP_MINUTES_OUT)
    elapsed = min(length, (now_ms - readings.start_ms) // 60_000)
    return Night(
        minutes=length,
        measured_minutes=known,
        rest_minutes=int(resting.sum()),
        times_up=times_up if 2 * known >= elapsed else None,
    )
