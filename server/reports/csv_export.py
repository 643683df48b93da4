"""Reports as CSV: one table each, with an empty cell for what is unknown."""

import csv
import io
from collections.abc import Mapping, Sequence
from typing import Any
from zoneinfo import ZoneInfo

from server.reports import formatting
from server.reports.alert_list import ListedAlert
from server.reports.daily import DailyReport
from server.reports.handover import Handover, ShiftAlert
from server.reports.response_times import AlertReport
from server.reports.trends import TrendReport

_FORMULA_STARTS = tuple("=+-@\t\r")


def _cell(value: Any) -> Any:
    if isinstance(value, bool):
        return str(value).lower()
    # An apostrophe keeps a spreadsheet from running somebody's text as a formula.
    return f"'{value}" if isinstance(value, str) and value.lstrip(" ").startswith(_FORMULA_STARTS) else value


def _sheet(rows: Sequence[Mapping[str, Any]], columns: Sequence[str] = ()) -> bytes:
    text = io.StringIO()
    writer = csv.DictWriter(text, columns or list(rows[0]))
    writer.writeheader()
    writer.writerows({name: _cell(value) for name, value in row.items()} for row in rows)
    return text.getvalue().encode("utf-8-sig")  # without the mark, Excel takes it for a local encoding


def _describe_alerts(alerts: Sequence[ListedAlert], zone: str) -> str:
    def title(alert: ListedAlert) -> str:
        return (
            f"{alert.title}, {alert.place}" if isinstance(alert, ShiftAlert) and alert.place else alert.title
        )

    return "; ".join(
        f"{formatting.moment(a.since, zone)} {title(a)} "
        f"({a.status_text.lower()}{f': {a.note}' if a.note else ''})"
        for a in alerts
    )


def daily(report: DailyReport) -> bytes:
    """Write a day as one row, with the same columns on every day, so that days can be stacked."""
    levels = report.intensity_minutes
    who = ("resident_id", "name", "simulated", "date", "time_zone")
    row = {name: getattr(report, name) for name in (*who, "steps", "distance_m", "walking_speed_ms")} | {
        "speed_source": report.speed_source,
        "counts": report.counts,
        "sedentary_minutes": levels and levels.sedentary,
        "light_minutes": levels and levels.light,
        "moderate_minutes": levels and levels.moderate,
        "met_hours": report.met_hours,
        "longest_sedentary_minutes": report.longest_sedentary_minutes,
        "night_rest_minutes": report.night.rest_minutes,
        "times_up": report.night.times_up,
        "night_measured_minutes": report.night.measured_minutes,
        "bathroom_visits": report.bathroom_visits,
        **{f"{state}_minutes": count for state, count in report.minutes},
        "away_minutes": report.minutes_away,
        "minutes_by_room": "; ".join(f"{room.room}: {room.minutes}" for room in report.rooms),
        "alert_count": len(report.alerts),
        "alerts": _describe_alerts(report.alerts, report.time_zone),
    }
    return _sheet([row])


def trends(report: TrendReport) -> bytes:
    """Write a row for each day. The flags are on the last."""
    who = report.model_dump(include={"resident_id", "name", "simulated"})
    rows = [who | day.model_dump(exclude={"movement"}) | {"flags": ""} for day in report.days]
    rows[-1]["flags"] = " ".join(flag.text for flag in report.flags)
    return _sheet(rows)


def _period(report: Handover | AlertReport) -> dict[str, str]:
    zone = ZoneInfo(report.time_zone)
    ends = {"from": report.start, "to": report.end}
    return {name: time.astimezone(zone).isoformat(timespec="seconds") for name, time in ends.items()}


def handover(report: Handover) -> bytes:
    """Write a row for each resident, and one for each beacon or gateway with an alert."""
    zone, period = report.time_zone, _period(report)

    def alerts_of(resident_id: int | None, name: str) -> dict[str, str]:
        columns = {"open_alerts": report.open_alerts, "closed_alerts": report.closed_alerts}
        whose = (resident_id, name)
        return {
            column: _describe_alerts([a for a in found if (a.resident_id, a.subject_name) == whose], zone)
            for column, found in columns.items()
        }

    figures = ("resident_id", "name", "simulated", "state", "steps", "measured_minutes")
    rows = [
        period
        | {name: getattr(resident, name) for name in figures}
        | alerts_of(resident.resident_id, resident.name)
        | {
            "remark": formatting.state(resident, zone, report.end),
            "flags": " ".join(f.text for f in resident.flags),
            "alerts_off": "; ".join(formatting.gaps(resident, zone, report.end)),
        }
        for resident in report.residents
    ]
    equipment = {a.subject_name for a in (*report.open_alerts, *report.closed_alerts) if not a.resident_id}
    rows += [period | {"name": name} | alerts_of(None, name) for name in sorted(equipment)]
    return _sheet(rows, (*period, *figures, "remark", "open_alerts", "closed_alerts", "flags", "alerts_off"))


def alerts(report: AlertReport) -> bytes:
    """Write a row for each kind of alert, then the two totals."""
    tallies = (*((t.kind, t) for t in report.kinds), ("care", report.care), ("equipment", report.equipment))
    counts = ("title", "raised", "real", "false", "recovered", "open", "unanswered")
    return _sheet(
        [
            _period(report)
            | {"simulated": report.simulated, "kind": kind}
            | {name: getattr(tally, name) for name in counts}
            | {f"acknowledge_{name}": value for name, value in tally.to_acknowledge}
            | {f"resolve_{name}": value for name, value in tally.to_resolve}
            for kind, tally in tallies
        ]
    )
