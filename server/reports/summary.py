"""The summary of one resident's day, which is kept after its readings are deleted."""

import datetime as dt
from dataclasses import dataclass
from itertools import groupby
from typing import Literal, Self
from zoneinfo import ZoneInfo

from pydantic import BaseModel, Field
from sqlalchemy import Connection, select

from server.reports import activity, clock, room_times, walking
from server.reports.activity import IntensityMinutes, Totals
from server.reports.night import Night, night_of
from server.reports.readings import Readings
from server.store import home, rows, schema
from server.store.rows import Record

# Of the daytime or of the night, for it to be compared with others. Our own choice: what is then missing
# is small beside the difference between one day and the next.
WELL_COVERED = 0.8

SpeedSource = Literal["samples", "track"]


@dataclass(frozen=True)
class SummaryContext:
    """What a summary depends on, beside readings and absences."""

    resident: Record
    zone: ZoneInfo
    bathrooms: tuple[int, ...]

    @classmethod
    def load(cls, db: Connection, resident_id: int) -> Self:
        bathrooms = db.scalars(select(schema.rooms.c.id).where(schema.rooms.c.use == "bathroom"))
        listed = tuple(sorted(bathrooms))
        return cls(rows.get(db, schema.residents, resident_id), home.time_zone(db), listed)


class Hour(Totals):
    start: dt.datetime = Field(description="In the home's time zone, with its offset.")


class Figures(Totals):
    """A day's figures that come from its minutes."""

    daytime_share: float  # measured, and not marked away
    intensity_minutes: IntensityMinutes | None
    met_hours: float | None
    longest_sedentary_minutes: int | None
    timed_speed_ms: float | None
    movement: list[int | None]


class Activity(Figures):
    """`Figures`, and the totals of each hour."""

    hours: list[Hour]


class Places(BaseModel):
    """A day's figures that need the track too, which may be deleted sooner."""

    seconds_by_room: dict[int, int]
    bathroom_visits: int | None
    track_speed_ms: float | None  # at step scale 1, so that learning the scale changes all days alike
    night: Night


class ShortSummary(BaseModel):
    """A summary without its hours, which take most of the time of reading one."""

    time_zone: str
    minutes_away: int
    activity: Figures
    places: Places

    def speed(self, step_scale: float) -> tuple[float | None, SpeedSource | None]:
        if self.activity.timed_speed_ms:
            return round(self.activity.timed_speed_ms, 2), "samples"
        if self.places.track_speed_ms:
            return round(self.places.track_speed_ms * step_scale, 2), "track"
        return None, None


class Summary(ShortSummary):
    """All that is stored of one day."""

    activity: Activity

    def corrected(self, fresh: "Summary") -> "Summary":
        """Take each half from `fresh` if that has seen as much; some readings may be gone."""
        if fresh.time_zone != self.time_zone:
            return self

        def seen(summary: Summary) -> tuple[int, int, int, int]:
            minutes, places = summary.activity.minutes, summary.places
            located_s = sum(places.seconds_by_room.values())
            return -minutes.missing, located_s, places.night.measured_minutes, bool(places.track_speed_ms)

        as_much = [new >= old for new, old in zip(seen(fresh), seen(self), strict=True)]
        return Summary(
            time_zone=self.time_zone,
            minutes_away=fresh.minutes_away,
            activity=fresh.activity if as_much[0] else self.activity,
            places=fresh.places if all(as_much) else self.places,
        )


def span_ms(date: dt.date, zone: ZoneInfo) -> clock.Span:
    """The day, and the evening before it on which its night began."""
    return clock.night_span_ms(date, zone)[0], clock.day_span_ms(date, zone)[1]


def _hours(day: Readings, zone: ZoneInfo) -> list[Hour]:
    def hour_of(first: int) -> tuple[int, dt.timedelta | None]:
        # The offset tells apart the two hours that share a number when the clocks go back.
        time = clock.local(day.minutes[first].start_ms, zone)
        return time.hour, time.utcoffset()

    # Every zone's offset, and every change of it, is a number of quarter hours.
    quarters = (list(firsts) for _, firsts in groupby(range(0, len(day.minutes), 15), hour_of))
    hours = (day.minutes[firsts[0] : firsts[-1] + 15] for firsts in quarters)
    return [Hour(start=clock.local(hour[0].start_ms, zone), **dict(activity.totals(hour))) for hour in hours]


def summarise(readings: Readings, date: dt.date, setting: SummaryContext, now_ms: int) -> Summary:
    """Summarise a day, from readings that cover its `span_ms`."""
    zone = setting.zone
    day = readings.during(*clock.day_span_ms(date, zone))
    daytime = readings.during(*clock.daytime_span_ms(date, zone))
    night = readings.during(*clock.night_span_ms(date, zone))
    return Summary(
        time_zone=zone.key,
        minutes_away=int(day.away.sum()),
        activity=Activity(
            **dict(activity.totals(day.minutes)),
            daytime_share=float(daytime.followed.mean()) if daytime.minutes else 0,
            intensity_minutes=activity.intensity_minutes(day.minutes),
            met_hours=activity.met_hours(day.minutes),
            longest_sedentary_minutes=activity.longest_sedentary_minutes(daytime.minutes),
            timed_speed_ms=walking.timed_speed_ms(day.minutes),
            movement=activity.movement(day.minutes),
            hours=_hours(day, zone),
        ),
        places=Places(
            seconds_by_room=room_times.seconds_by_room(day),
            bathroom_visits=room_times.bathroom_visits(readings, setting.bathrooms, day.start_ms),
            track_speed_ms=walking.track_speed_ms(day),
            night=night_of(night, setting.resident.bedroom_id, now_ms),
        ),
    )
