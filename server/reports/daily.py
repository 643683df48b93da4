"""The daily report of one resident."""

import datetime as dt
from typing import Literal

import numpy as np
from pydantic import BaseModel, Field
from sqlalchemy import Connection, func, select

from server.reports import alert_list, clock, days, readings, room_times
from server.reports.activity import IntensityMinutes, Totals
from server.reports.alert_list import ListedAlert
from server.reports.night import Night
from server.reports.readings import Readings
from server.reports.summary import Hour, SpeedSource, SummaryContext, span_ms, summarise
from server.store import floors
from server.store.minutes import MINUTE_MS
from server.store.schema import alerts, positions, rooms

MIN_GAP_MINUTES = 3  # a lost minute or two would only clutter a timeline


class RoomTime(BaseModel):
    room_id: int
    room: str
    use: str | None
    minutes: int


class Stay(BaseModel):
    start: dt.datetime
    end: dt.datetime
    room_id: int


class Gap(BaseModel):
    start: dt.datetime
    end: dt.datetime
    why: Literal["away", "not_worn", "missing"]


class DailyReport(Totals):
    resident_id: int
    name: str
    simulated: bool
    date: dt.date
    time_zone: str
    start: dt.datetime
    minutes_to_come: int = Field(description="How many of the missing minutes lie in the future.")
    minutes_away: int = Field(description="Marked as away, whether measured or not.")
    walking_speed_ms: float | None
    speed_source: SpeedSource | None = Field(description="`track` shows the pace of steps, not their length.")
    intensity_minutes: IntensityMinutes | None
    met_hours: float | None = Field(description="Over the measured minutes. An hour at rest is 1.")
    longest_sedentary_minutes: int | None = Field(description="Between 07:00 and 22:00.")
    night: Night = Field(description="From 22:00 on the day before until 07:00.")
    bathroom_visits: int | None
    rooms: list[RoomTime] = Field(description="The longest first.")
    alerts: list[ListedAlert] = Field(description="Those whose cause began on this day.")
    hours: list[Hour]
    movement: list[int | None] = Field(description="Mean counts a minute, for each 10 minutes from `start`.")
    stays: list[Stay] = Field(description="Empty once the track has been deleted.")
    gaps: list[Gap] = Field(description="Empty once the minutes have been deleted.")


def _gaps(day: Readings, setting: SummaryContext, now_ms: int) -> list[Gap]:
    states = np.where(day.away, "away", [minute.state for minute in day.minutes])
    return [
        Gap(
            start=clock.local(day.start_ms + first * MINUTE_MS, setting.zone),
            end=clock.local(day.start_ms + after * MINUTE_MS, setting.zone),
            why=why,
        )
        for first, after, why in readings.runs(states[: max((now_ms - day.start_ms) // MINUTE_MS, 0)])
        if why != "measured" and after - first >= MIN_GAP_MINUTES
    ]


def _room_times(db: Connection, resident_id: int, end_ms: int, seconds: dict[int, int]) -> list[RoomTime]:
    """Each room has the name that it had at the day's last position."""
    theirs = (positions.c.resident_id == resident_id, positions.c.time_ms < end_ms)
    name = floors.room_name_at(db.scalar(select(func.max(positions.c.time_ms)).where(*theirs)) or end_ms)
    found = db.execute(select(rooms.c.id, rooms.c.use, name.label("name")).where(rooms.c.id.in_(seconds)))
    return [
        RoomTime(room_id=room.id, room=room.name, use=room.use, minutes=round(seconds[room.id] / 60))
        for room in sorted(found, key=lambda room: (-seconds[room.id], room.id))
    ]


def daily_report(
    db: Connection, resident_id: int, date: dt.date | None, now_ms: int, *, notes: bool = True
) -> DailyReport:
    """Build a resident's report of that date, or of today."""
    setting = SummaryContext.load(db, resident_id)
    resident, zone = setting.resident, setting.zone
    date = date or clock.local(now_ms, zone).date()
    span, (start_ms, end_ms) = span_ms(date, zone), clock.day_span_ms(date, zone)
    found = Readings.load(db, resident_id, span, readings.absences_during(db, resident_id, *span), now_ms)
    day, fresh = found.during(start_ms, end_ms), summarise(found, date, setting, now_ms)
    summary = days.corrected(db, setting, date, fresh)
    activity, places = summary.activity, summary.places
    speed_ms, speed_source = summary.speed(resident.step_scale)
    theirs = (alerts.c.resident_id == resident_id, alerts.c.since_ms >= start_ms, alerts.c.since_ms < end_ms)
    return DailyReport(
        resident_id=resident_id,
        name=resident.name,
        simulated=resident.simulated,
        date=date,
        time_zone=summary.time_zone,
        start=activity.hours[0].start if activity.hours else clock.local(start_ms, zone),
        minutes_to_come=sum(m.state == "missing" and m.start_ms + MINUTE_MS > now_ms for m in day.minutes),
        minutes_away=summary.minutes_away,
        walking_speed_ms=speed_ms,
        speed_source=speed_source,
        night=places.night,
        bathroom_visits=places.bathroom_visits,
        rooms=_room_times(db, resident_id, end_ms, places.seconds_by_room),
        alerts=alert_list.listed(db, *theirs, notes=notes),
        stays=[
            Stay(start=clock.local(since_ms, zone), end=clock.local(until_ms, zone), room_id=room_id)
            for since_ms, until_ms, room_id in (room_times.stays(day) if places is fresh.places else ())
        ],
        gaps=_gaps(day, setting, now_ms) if activity is fresh.activity else [],
        **{name: value for name, value in activity if name in DailyReport.model_fields},
    )
