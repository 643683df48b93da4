"""What is stored of one resident over some hours, laid out by the minute and by the second."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection, select

from server.reports import stuck_sensor
from server.reports.clock import Span
from server.store import positions
from server.store.absences import lasts_past
from server.store.minutes import MINUTE_MS, Minute
from server.store.schema import absences

NOWHERE = 0  # in place of a room's id
# A room holds until the next position, unless the resident has plainly gone on without being followed: this
# long after the last one, a minute is missing or has more steps than pottering about a room takes.
UNFOLLOWED_AFTER_MS = 6 * MINUTE_MS
LEAVING_STEPS = 30
LOOK_BACK_MS = 600 * MINUTE_MS  # for the room in which a period begins: a night's sleep


def reach_ms(start_ms: int, end_ms: int) -> Span:
    """The span of the rows on which the readings of a period depend."""
    return start_ms - max(LOOK_BACK_MS, stuck_sensor.REACH_MS), end_ms + stuck_sensor.REACH_MS


def absences_during(db: Connection, resident_id: int, start_ms: int, end_ms: int) -> list[Span]:
    """List a resident's absences that overlap the period."""
    query = select(absences.c.since_ms, absences.c.until_ms).where(absences.c.resident_id == resident_id)
    query = query.where(absences.c.since_ms < end_ms, lasts_past(start_ms))
    return sorted((since, end_ms if until is None else until) for since, until in db.execute(query))


def runs(values: NDArray[Any]) -> list[tuple[int, int, Any]]:
    """Each stretch of one value: its first index, the index after its last, and the value."""
    if not len(values):
        return []
    starts = [0, *(np.flatnonzero(values[1:] != values[:-1]) + 1).tolist()]
    return list(zip(starts, [*starts[1:], len(values)], values[starts].tolist(), strict=True))


@dataclass(frozen=True)
class Readings:
    """A resident's minutes, absences, rooms and track over a period."""

    start_ms: int
    minutes: Sequence[Minute]
    away: NDArray[np.bool_]  # by the minute
    followed: NDArray[np.bool_]  # by the minute: measured, and not away
    rooms: NDArray[np.int64]  # by the second
    track_ms: NDArray[np.int64]
    track_m: NDArray[np.float64]  # walked since the position before, at step scale 1

    @classmethod
    def load(cls, db: Connection, resident_id: int, span: Span, away: Sequence[Span], now_ms: int) -> Self:
        """Load a span of whole minutes."""
        start_ms, end_ms = span
        minutes = stuck_sensor.checked_minutes(db, resident_id, start_ms, end_ms)
        starts_ms = np.arange(start_ms, end_ms, MINUTE_MS)
        absent = np.zeros(len(minutes), bool)
        for since_ms, until_ms in away:
            absent |= (starts_ms >= since_ms) & (starts_ms < min(until_ms, now_ms))
        times, room_ids, walked = positions.course(db, resident_id, start_ms - LOOK_BACK_MS, end_ms)
        order = np.argsort(track_ms := np.array([0, *times]), kind="stable")
        track_ms, track_m = track_ms[order], np.array([0.0, *walked])[order]

        seconds_ms = np.arange(start_ms, end_ms, 1000)
        takes_over = np.searchsorted(seconds_ms, track_ms)
        latest = np.repeat(np.arange(len(track_ms)), np.diff(takes_over, append=len(seconds_ms)))
        of_minute = latest[59::60]
        gone = np.array([m.state == "missing" or (m.steps or 0) >= LEAVING_STEPS for m in minutes], bool)
        gone &= starts_ms - track_ms[of_minute] > UNFOLLOWED_AFTER_MS
        holds_until_ms = np.full(len(track_ms), now_ms)
        np.minimum.at(holds_until_ms, of_minute[gone], starts_ms[gone])
        followed = np.array([minute.state == "measured" for minute in minutes], bool) & ~absent
        known = np.repeat(followed, 60) & (seconds_ms < holds_until_ms[latest])
        rooms = np.where(known, np.array([NOWHERE, *room_ids])[order][latest], NOWHERE)
        return cls(start_ms, minutes, absent, followed, rooms, track_ms, track_m)

    def during(self, start_ms: int, end_ms: int) -> "Readings":
        """Cut out a shorter period."""
        first, after = ((ms - self.start_ms) // MINUTE_MS for ms in (start_ms, end_ms))
        track = slice(*np.searchsorted(self.track_ms, (start_ms, end_ms)))
        return Readings(
            start_ms,
            self.minutes[first:after],
            self.away[first:after],
            self.followed[first:after],
            self.rooms[first * 60 : after * 60],
            self.track_ms[track],
            self.track_m[track],
        )
