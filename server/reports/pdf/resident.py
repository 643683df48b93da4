"""The daily report and the trend report of one resident, as PDF."""

from collections.abc import Sequence
from itertools import dropwhile

from reportlab.platypus import Flowable, Spacer

from server.reports import formatting
from server.reports.daily import DailyReport
from server.reports.formatting import minutes, moment, number
from server.reports.pdf import charts
from server.reports.pdf.page import beside, document, heading, remark, table, tiles
from server.reports.pdf.text import INK, WARNING, clipped, text
from server.reports.trends import Measure, TrendDay, TrendReport

MAX_ROOMS = 12
MAX_NOTE = 300
_SPEED = {"samples": "each step measured", "track": "from the pace of steps", None: "too little walking seen"}
_STANDING = {"counted": "", "unfinished": "not over", "away": "away", "poorly_covered": "poorly covered"}


def _figures(report: DailyReport) -> Flowable:
    night, coverage = report.night, report.minutes
    elapsed = coverage.measured + coverage.not_worn + coverage.missing - report.minutes_to_come
    share = number(100 * coverage.measured // elapsed if elapsed else None, "%")
    return tiles(
        [
            ("Steps", number(report.steps), number(report.distance_m, "m")),
            ("Walking speed", number(report.walking_speed_ms, "m/s", 2), _SPEED[report.speed_source]),
            ("MET-hours", number(report.met_hours, digits=1), "an hour at rest is 1"),
            ("Longest sedentary spell", minutes(report.longest_sedentary_minutes), "07:00 to 22:00"),
            ("Night rest", minutes(night.rest_minutes), f"of {minutes(night.measured_minutes)} measured"),
            ("Times out of bed", number(night.times_up), "22:00 the day before to 07:00"),
            ("Bathroom visits", number(report.bathroom_visits), "day and night"),
            ("Measured", share, "of the day so far" if report.minutes_to_come else "of the day"),
        ]
    )


def daily(report: DailyReport) -> bytes:
    """Render the daily report."""
    zone, levels, coverage = report.time_zone, report.intensity_minutes, report.minutes
    rooms = [(clipped(room.room, 60), room.minutes) for room in report.rooms[:MAX_ROOMS] if room.minutes]
    if others := sum(room.minutes for room in report.rooms[MAX_ROOMS:]):
        rooms.append(("Other rooms", others))
    spent = [
        ("Sedentary, sleep included", levels.sedentary if levels else None),
        ("Light activity", levels.light if levels else None),
        ("Moderate activity or harder", levels.moderate if levels else None),
        ("Wearable not worn, or faulty", coverage.not_worn),
        ("No data", coverage.missing - report.minutes_to_come),
        ("Marked away, among the above", report.minutes_away),
    ]

    def times(found: Sequence[tuple[str, int | None]]) -> Flowable:
        return table((), [(name, minutes(count)) for name, count in found], (5, 2), figures={1})

    alerts = [
        (
            moment(a.since, zone, report.start),
            a.title,
            a.room or "",
            a.status_text,
            clipped(a.note or "", MAX_NOTE),
        )
        for a in report.alerts
    ]
    body = [
        _figures(report),
        *heading("Steps by the hour"),
        charts.bars(
            [hour.steps for hour in report.hours],
            {index: f"{hour.start:%H}" for index, hour in enumerate(report.hours)},
            height=120,
        ),
        remark("Shaded hours were not measured."),
        beside(
            [*heading("Minutes by intensity"), times(spent)],
            [*heading("Time by room"), times(rooms) if rooms else remark("No room is known for this day.")],
        ),
        *heading("Alerts"),
        table(("Time", "Alert", "Where", "Outcome", "Note"), alerts, (1, 3, 2, 2.4, 5))
        if alerts
        else remark("None."),
    ]
    period = f"{formatting.day(report.date)} · resident {report.resident_id}"
    return document("Daily report", report.name, period, zone, report.simulated, body)


def _value(day: TrendDay, measure: Measure) -> float | None:
    active = None if day.light_minutes is None else day.light_minutes + (day.moderate_minutes or 0)
    return {
        "steps": day.steps,
        "active_minutes": active,
        "walking_speed": day.walking_speed_ms,
        "times_up": day.times_up,
    }[measure]


def trends(report: TrendReport) -> bytes:
    """Render the trend report."""
    days, body = report.days, list[Flowable]()
    for trend in report.trends:
        flagged, nightly = trend.state == "flagged", trend.measure == "times_up"
        counts = [day.night_counted if nightly else day.standing == "counted" for day in days]
        body += [
            *heading(trend.title + ": flagged" * flagged),
            text(trend.text, bold=flagged, colour=WARNING if flagged else INK),
            Spacer(0, 3),
            charts.bars(
                [_value(day, trend.measure) for day in days],
                charts.date_labels([day.date for day in days]),
                pale={index for index, counted in enumerate(counts) if not counted},
                usual=trend.usual,
            ),
        ]
    key = "The dashed line is the usual level. Pale days do not count; shaded ones were not measured."
    if any(day.speed_source == "track" for day in days):
        key += " Speed is from the pace of steps: it does not show steps getting shorter."
    figures = ("Steps", "Speed, m/s", "Active", "Night rest", "Out of bed", "Bathroom", "Measured")
    header = ("Day", *figures, "Not counted")
    rows = [
        (
            f"{day.date:%a} {day.date.day} {day.date:%b}",
            number(day.steps),
            number(day.walking_speed_ms, digits=2),
            number(_value(day, "active_minutes"), "min"),
            minutes(day.night_rest_minutes),
            number(day.times_up),
            number(day.bathroom_visits),
            minutes(day.measured_minutes),
            _STANDING[day.standing],
        )
        for day in reversed(list(dropwhile(lambda day: not day.measured_minutes, days)))
    ]
    body += [
        remark(key),
        Spacer(0, 8),
        table(header, rows, (4, 3, 3.6, 3.4, 4.2, 3.2, 3.4, 4.4, 5), figures=range(1, 9), size=7),
    ]
    period = (
        f"{formatting.day(days[0].date)} to {formatting.day(report.date)} · resident {report.resident_id}"
    )
    return document("Trends", report.name, period, report.time_zone, report.simulated, body)
