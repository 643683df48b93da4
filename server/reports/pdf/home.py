"""The shift handover, on one page, and the manager's page on alerts."""

from collections.abc import Sequence

from reportlab.platypus import Flowable

from server.reports import formatting
from server.reports.formatting import moment, number, wait
from server.reports.handover import Handover, ShiftAlert
from server.reports.pdf import charts
from server.reports.pdf.page import Cell, beside, document, heading, remark, table, tiles
from server.reports.pdf.text import INK, WARNING, clipped, text
from server.reports.response_times import AlertReport

# The page shrinks to fit. These keep it legible; what they leave out is counted on it.
MAX_OPEN, MAX_CLOSED, MAX_WATCHED = 15, 10, 16
MAX_ONE_PAGE_RESIDENTS = 60
SIZE = 7.5


def _section(
    title: str, rows: Sequence[Sequence[Cell]], shares: Sequence[float], most: int
) -> list[Flowable]:
    if not rows:
        return [*heading(title), remark("None.")]
    parts = [*heading(f"{title} ({len(rows)})"), table((), rows[:most], shares, size=SIZE)]
    if len(rows) > most:
        parts.append(text(f"And {len(rows) - most} more: see the dashboard.", SIZE, bold=True))
    return parts


def handover(report: Handover) -> bytes:
    """Render the shift handover."""
    zone = report.time_zone

    def alert_row(alert: ShiftAlert) -> list[Cell]:
        waiting = (alert.ringing_again or not alert.acknowledged) and not alert.resolved
        status = clipped(": ".join(filter(None, (alert.status_text, alert.note))), 110)
        return [
            moment(alert.since, zone, report.end),
            text(clipped(alert.subject_name, 26), SIZE, bold=True),
            clipped(", ".join(filter(None, (alert.title, alert.place))), 90),
            text(status, SIZE, bold=waiting, colour=WARNING if waiting else INK),
        ]

    def about(name: str, words: str, length: int = 130) -> list[Cell]:
        return [text(clipped(name, 26), SIZE, bold=True), clipped(words, length)]

    absent = sorted(
        (r for r in report.residents if r.state != "followed"), key=lambda r: r.state == "no_wearable"
    )
    length = max(round((report.end - report.start).total_seconds() / 60), 1)
    everyone = [
        (
            clipped(resident.name, 26),
            number(resident.steps),
            number(min(round(100 * resident.measured_minutes / length), 100), "%"),
            str(resident.alerts or ""),
        )
        for resident in report.residents
    ]

    def column(rows: Sequence[Sequence[Cell]]) -> list[Flowable]:
        header = ("Resident", "Steps", "Measured", "Alerts")
        return [table(header, rows, (5.4, 1.7, 2.1, 1.5), figures={1, 2, 3}, size=SIZE)]

    not_followed = [about(r.name, formatting.state(r, zone, report.end)) for r in absent]
    changes = [about(r.name, flag.text) for r in report.residents for flag in r.flags]
    gaps = [about(name, gap, 300) for name, gap in formatting.gaps_by_name(report)]
    columns, pair = (2.2, 4.4, 5.2, 7), (4.4, 14.4)
    body = [
        *_section("Open alerts", [alert_row(alert) for alert in report.open_alerts], columns, MAX_OPEN),
        *(_section("Alerts that are off", gaps, pair, len(gaps)) if gaps else ()),
        *_section("What happened", [alert_row(alert) for alert in report.closed_alerts], columns, MAX_CLOSED),
        *_section("Away or not followed", not_followed, pair, MAX_WATCHED),
        *_section("Changes to watch", changes, pair, MAX_WATCHED),
        *heading(f"Residents ({len(everyone)})"),
    ]
    for first in range(0, len(everyone), MAX_ONE_PAGE_RESIDENTS):
        some = everyone[first : first + MAX_ONE_PAGE_RESIDENTS]
        half = (len(some) + 1) // 2
        body.append(beside(column(some[:half]), column(some[half:]) if some[half:] else []))
    period = f"{moment(report.start, zone)} to {moment(report.end, zone)}"
    one_page = len(everyone) <= MAX_ONE_PAGE_RESIDENTS and len(gaps) <= MAX_WATCHED  # none is left out
    return document("Shift handover", report.home, period, zone, report.simulated, body, one_page=one_page)


def alerts(report: AlertReport) -> bytes:
    """Render the report on alerts and response times."""
    care, zone = report.care, report.time_zone
    judged = care.real + care.false
    counts = ("Raised", "Real", "False", "Recovered", "Open")
    header = ("Alert", *counts, "Acknowledged, median", "9 in 10 within", "Resolved, median")
    rows: list[Sequence[Cell]] = [
        (
            text(tally.title, 8, bold=tally is care or tally is report.equipment),
            *(str(count) for count in (tally.raised, tally.real, tally.false, tally.recovered, tally.open)),
            wait(tally.to_acknowledge.median_s),
            wait(tally.to_acknowledge.p90_s),
            wait(tally.to_resolve.median_s),
        )
        for tally in (
            *(kind for kind in report.kinds if kind.care),
            care,
            *(kind for kind in report.kinds if not kind.care),
            report.equipment,
        )
    ]
    body = [
        tiles(
            [
                ("Care alerts", number(care.raised), f"{care.open} open, {care.unanswered} unanswered"),
                ("False alarms", number(care.false), f"of {judged} with an outcome"),
                ("Acknowledged in", wait(care.to_acknowledge.median_s), "median"),
                (
                    "9 in 10 within",
                    wait(care.to_acknowledge.p90_s),
                    f"of {care.to_acknowledge.count} acknowledged",
                ),
            ]
        ),
        *heading("Care alerts by day"),
        charts.bars(
            [day.care for day in report.days], charts.date_labels([d.date for d in report.days]), height=110
        ),
        *heading("By kind"),
        table(header, rows, (6.4, 2.2, 1.8, 1.9, 3, 1.9, 4.2, 3.8, 3.6), figures=range(1, 9)),
        remark("Times run from when an alert was raised. Alerts that nobody acknowledged are not in them."),
    ]
    period = f"{moment(report.start, zone)} to {moment(report.end, zone)}"
    return document("Alerts and response times", report.home, period, zone, report.simulated, body)
