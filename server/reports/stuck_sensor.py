"""A stuck sensor in a wearable that counts for itself, which shows only as the same count again and again.

With raw samples the estimators notice that themselves, and can tell a sleeper by the breathing.
"""

from collections.abc import Sequence

from sqlalchemy import Connection

from server.store import minutes
from server.store.minutes import MINUTE_MS, Minute

# Choi and others (2011) take 90 minutes without a count for not worn. A sleeper who does not turn gives
# no counts either, so this waits longer.
STUCK_AFTER_MS = 120 * MINUTE_MS
MAX_GAP_MS = 10 * MINUTE_MS  # a few lost minutes do not free a sensor
# How far to either side of a minute its verdict can depend on others.
REACH_MS = STUCK_AFTER_MS + MAX_GAP_MS


def _stuck_starts(found: Sequence[Minute]) -> set[int]:
    runs: list[list[Minute]] = [[]]
    for minute in found:
        if minute.state == "missing" and not minute.steps:
            continue
        run = runs[-1]
        if minute.counts is None or minute.steps or minute.actigraph_counts is not None:
            if run:
                runs.append([])
        elif run and minute.counts == run[-1].counts and minute.start_ms - run[-1].start_ms <= MAX_GAP_MS:
            run.append(minute)
        else:
            runs.append([minute])
    long = (run for run in runs if run and run[-1].start_ms + MINUTE_MS - run[0].start_ms >= STUCK_AFTER_MS)
    return {minute.start_ms for run in long for minute in run}


def checked_minutes(db: Connection, resident_id: int, start_ms: int, end_ms: int) -> list[Minute]:
    """Return every minute that begins in the period, with those of a stuck sensor as not worn."""
    found = minutes.between(db, resident_id, start_ms - REACH_MS, end_ms + REACH_MS)
    stuck = _stuck_starts(found)
    return [
        Minute(minute.start_ms, "not_worn") if minute.start_ms in stuck else minute
        for minute in found
        if start_ms <= minute.start_ms < end_ms
    ]
