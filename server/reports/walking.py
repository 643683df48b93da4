"""Walking speed: the distance walked over the time spent walking it, pauses left out."""

from collections.abc import Sequence

import numpy as np

from server.reports.readings import Readings, runs
from server.store.minutes import Minute

MIN_WALK_M = 4.0  # as in the clinical test of gait speed; anything shorter is mostly starting and stopping
MIN_TOTAL_M = 10.0  # a single short walk does not speak for a day
# Between two positions of one walk. Slower is a pause, and faster is lost steps being made up for.
MAX_INTERVAL_S = 15.0
SLOWEST_MS, FASTEST_MS = 0.15, 2.5


def timed_speed_ms(minutes: Sequence[Minute]) -> float | None:
    """Walking speed from raw samples, in which each step is timed and has a length of its own."""
    walks = [(m.distance_m, m.speed_ms) for m in minutes if m.speed_ms and (m.distance_m or 0) >= MIN_WALK_M]
    total_m = sum(metres or 0 for metres, _ in walks)
    return total_m / sum((metres or 0) / speed for metres, speed in walks) if total_m >= MIN_TOTAL_M else None


def track_speed_ms(readings: Readings) -> float | None:
    """Walking speed from the track, at step scale 1. A walk is timed from its first position with a step."""
    stepped = readings.track_m > 0
    metres, seconds = readings.track_m[stepped][1:], np.diff(readings.track_ms[stepped]) / 1000
    total_m = total_s = 0.0
    for first, after, walking in runs((seconds <= MAX_INTERVAL_S) & (metres >= SLOWEST_MS * seconds)):
        if walking:
            walk_m, walk_s = float(metres[first:after].sum()), float(seconds[first:after].sum())
            if MIN_WALK_M <= walk_m <= FASTEST_MS * walk_s:
                total_m, total_s = total_m + walk_m, total_s + walk_s
    return total_m / total_s if total_m >= MIN_TOTAL_M else None
