"""A resident's days side by side, and what has changed against their own last weeks."""

import datetime as dt
import statistics
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal
from zoneinfo import ZoneInfo

from pydantic import BaseModel, Field
from sqlalchemy import Connection

from server.reports import change_detection, clock
from server.reports.activity import SLOT_MINUTES
from server.reports.change_detection import Change
from server.reports.days import summaries
from server.reports.summary import WELL_COVERED, ShortSummary, SpeedSource, SummaryContext

# Below this many steps a day someone hardly walks, and their active minutes are watched instead.
WALKER_STEPS = 200
MIN_ACTIVE_MINUTES = 10  # a day; a share of less says nothing
SLOTS = 24 * 60 // SLOT_MINUTES

Measure = Literal["steps", "active_minutes", "walking_speed", "times_up"]
DayStatus = Literal["counted", "unfinished", "away", "poorly_covered"]


class TrendDay(BaseModel):
    date: dt.date
    standing: DayStatus = Field(description="Only `counted` days are compared.")
    night_counted: bool
    measured_minutes: int
    steps: int | None = None
    distance_m: float | None = None
    walking_speed_ms: float | None = None
    speed_source: SpeedSource | None = None
    light_minutes: int | None = None
    moderate_minutes: int | None = None
    met_hours: float | None = None
    longest_sedentary_minutes: int | None = None
    night_rest_minutes: int | None = None
    times_up: int | None = None
    bathroom_visits: int | None = None
    movement: list[int | None] = Field(description="Mean counts a minute, for each 10 minutes of the clock.")

    model_config = {"json_schema_serialization_defaults_required": True}


class Trend(BaseModel):
    measure: Measure
    title: str
    state: Literal["flagged", "steady", "too_few_days"]
    recent: float | None = Field(description="The mean of the newest days that count.")
    usual: float | None = Field(description="The mean of the weeks that they are compared with.")
    text: str


class TrendReport(BaseModel):
    resident_id: int
    name: str
    simulated: bool
    time_zone: str
    date: dt.date = Field(description="The last of `days`.")
    flags: list[Trend] = Field(description="Those of `trends` that are flagged.")
    trends: list[Trend]
    days: list[TrendDay] = Field(description="Oldest first.")


@dataclass(frozen=True)
class _MeasureText:
    title: str
    scale: change_detection.Scale
    worse: str
    figure: str
    unit: str
    period: str = "days"


_MEASURES: dict[Measure, _MeasureText] = {
    "steps": _MeasureText("Steps", change_detection.STEPS, "Walking less", "{:,.0f}", "steps a day"),
    "active_minutes": _MeasureText(
        "Active minutes", change_detection.STEPS, "Less active", "{:.0f}", "active minutes a day"
    ),
    "walking_speed": _MeasureText(
        "Walking speed", change_detection.SPEED, "Walking more slowly", "{:.2f}", "m/s"
    ),
    "times_up": _MeasureText(
        "Up at night", change_detection.TIMES, "Up more at night", "{:.1f}", "times a night", "nights"
    ),
}


def _trend(measure: Measure, change: Change | None) -> Trend:
    words = _MEASURES[measure]
    if change is None:
        text = f"Too few well-measured {words.period} to compare, lately or before."
        return Trend(
            measure=measure, title=words.title, state="too_few_days", recent=None, usual=None, text=text
        )
    digits = -1 if measure == "steps" else 2
    recent, usual = round(change.recent, digits), round(change.usual, digits)
    now = f"about {words.figure.format(recent)} {words.unit} over the last {change.days} {words.period}"
    before = f"{words.figure.format(usual)} {'some weeks ago' if change.gradual else 'in the weeks before'}"
    if not change.worse:
        text = f"No lasting change for the worse: {now}, against {before}."
    elif measure == "times_up":
        text = f"{words.worse}: {now}, up from {before}."
    else:
        text = (
            f"{words.worse}: {now}, down {round(100 - 100 * change.recent / change.usual)} % from {before}."
        )
    state: Literal["flagged", "steady"] = "flagged" if change.worse else "steady"
    return Trend(measure=measure, title=words.title, state=state, recent=recent, usual=usual, text=text)


def _movement_by_local_time(summary: ShortSummary, date: dt.date) -> list[int | None]:
    """An hour that the clocks skip is unknown, and one that they repeat has the mean of both."""
    movement = summary.activity.movement
    if len(movement) == SLOTS:
        return movement
    zone = ZoneInfo(summary.time_zone)
    start_ms = clock.day_span_ms(date, zone)[0]
    slots: list[list[int]] = [[] for _ in range(SLOTS)]
    for index, counts in enumerate(movement):
        if counts is not None:
            time = clock.local(start_ms + index * SLOT_MINUTES * 60_000, zone)
            slots[(time.hour * 60 + time.minute) // SLOT_MINUTES].append(counts)
    return [round(statistics.fmean(slot)) if slot else None for slot in slots]


def _day(date: dt.date, summary: ShortSummary | None, setting: SummaryContext, now_ms: int) -> TrendDay:
    standing: DayStatus = "counted"
    if clock.day_span_ms(date, setting.zone)[1] > now_ms:
        standing = "unfinished"
    elif summary is None or summary.activity.daytime_share < WELL_COVERED:
        standing = "away" if summary and summary.minutes_away else "poorly_covered"
    if summary is None:
        return TrendDay(
            date=date, standing=standing, night_counted=False, measured_minutes=0, movement=[None] * SLOTS
        )
    activity, night, levels = summary.activity, summary.places.night, summary.activity.intensity_minutes
    speed_ms, speed_source = summary.speed(setting.resident.step_scale)
    night_over = clock.night_span_ms(date, setting.zone)[1] <= now_ms
    return TrendDay(
        date=date,
        standing=standing,
        night_counted=night_over and night.measured_minutes >= WELL_COVERED * night.minutes,
        measured_minutes=activity.minutes.measured,
        steps=activity.steps,
        distance_m=activity.distance_m,
        walking_speed_ms=speed_ms,
        speed_source=speed_source,
        light_minutes=levels.light if levels else None,
        moderate_minutes=levels.moderate if levels else None,
        met_hours=activity.met_hours,
        longest_sedentary_minutes=activity.longest_sedentary_minutes,
        night_rest_minutes=night.rest_minutes,
        times_up=night.times_up,
        bathroom_visits=summary.places.bathroom_visits,
        movement=_movement_by_local_time(summary, date),
    )


def _trends(days: list[TrendDay], known: Mapping[dt.date, ShortSummary]) -> list[Trend]:
    """A day's age counts from the last one that is over. Last night is in once it counts."""
    finished = [day for day in reversed(days) if day.standing != "unfinished"]
    counted = {age: day for age, day in enumerate(finished) if day.standing == "counted"}
    # Made up to a whole day, so that two hours on the charger are no decline.
    share = {age: known[day.date].activity.daytime_share for age, day in counted.items()}
    steps = {age: (day.steps or 0) / share[age] for age, day in counted.items()}
    active = {
        age: (day.light_minutes + (day.moderate_minutes or 0)) / share[age]
        for age, day in counted.items()
        if day.light_minutes is not None
    }
    # The two sources differ, so a change of wearable must not pass for a change of gait.
    source = next((day.speed_source for day in counted.values() if day.speed_source), None)
    speeds = {
        a: d.walking_speed_ms for a, d in counted.items() if d.walking_speed_ms and d.speed_source == source
    }
    nights = [day for day in reversed(days) if day.standing != "unfinished" or day.night_counted]
    times_up = {a: d.times_up for a, d in enumerate(nights) if d.night_counted and d.times_up is not None}

    activity = _trend("steps", walked := change_detection.detect_change(steps, change_detection.STEPS))
    if walked and walked.usual < WALKER_STEPS:
        moved = change_detection.detect_change(active, change_detection.STEPS)
        if moved and moved.usual < MIN_ACTIVE_MINUTES:
            moved = replace(moved, worse=False)
        activity = _trend("active_minutes", moved)
    return [
        activity,
        _trend("walking_speed", change_detection.detect_change(speeds, change_detection.SPEED)),
        _trend("times_up", change_detection.detect_change(times_up, change_detection.TIMES)),
    ]


def first_needed(date: dt.date, days: int) -> dt.date:
    """The first date that a report reads."""
    return date - clock.DAY * max(days - 1, change_detection.HISTORY_DAYS)


def trend_report(
    db: Connection, resident_id: int, date: dt.date | None, days: int, now_ms: int
) -> TrendReport:
    """Build the trends as of the end of `date`, or of now. The number of `days` does not affect flags."""
    setting = SummaryContext.load(db, resident_id)
    date = date or clock.local(now_ms, setting.zone).date()
    first = first_needed(date, days)
    known = summaries(db, setting, first, date, now_ms)
    listed = [_day(each, known.get(each), setting, now_ms) for each in clock.dates(first, date)]
    trends = _trends(listed, known)
    return TrendReport(
        resident_id=resident_id,
        name=setting.resident.name,
        simulated=setting.resident.simulated,
        time_zone=setting.zone.key,
        date=date,
        flags=[trend for trend in trends if trend.state == "flagged"],
        trends=trends,
        days=listed[-days:],
    )
