"""Figures and states as a printed page or a spreadsheet words them."""

import datetime as dt
from zoneinfo import ZoneInfo

from server.live.resident import AlertOff
from server.reports.handover import Handover, ShiftResident

UNKNOWN = "–"


def number(value: float | None, unit: str = "", digits: int = 0) -> str:
    """Format a number with its unit, or a dash if it is unknown."""
    return UNKNOWN if value is None else f"{value:,.{digits}f} {unit}".strip()


def minutes(count: int | None) -> str:
    """Format minutes, as in "1 h 05 min"."""
    if count is None:
        return UNKNOWN
    return f"{count // 60} h {count % 60:02d} min" if count >= 60 else f"{count} min"


def wait(seconds: float | None) -> str:
    """Format a response time, as in "2 min 05 s"."""
    if seconds is None:
        return UNKNOWN
    whole = round(seconds)
    if whole < 60:
        return f"{whole} s"
    return f"{whole // 60} min {whole % 60:02d} s" if whole < 600 else minutes(round(whole / 60))


def day(date: dt.date) -> str:
    """Format a date, as in "Monday 5 May 2025"."""
    return f"{date:%A} {date.day} {date:%B %Y}"


def moment(time: dt.datetime, zone: str, beside: dt.datetime | None = None) -> str:
    """Format a time by the home's clock. The date is left out if it is that of `beside`."""
    local = time.astimezone(ZoneInfo(zone))
    if beside and beside.astimezone(local.tzinfo).date() == local.date():
        return f"{local:%H:%M}"
    return f"{local.day} {local:%b %H:%M}"


def alert_off(off: AlertOff, zone: str, end: dt.datetime) -> str:
    """Which alert is off, until when, by whom and why."""
    if off.hours:
        when = f"outside {off.hours.start} to {off.hours.end}"
    else:
        when = f"until {moment(off.until, zone, end)}" if off.until else "until switched on"
    who = f", by {off.by}" if off.by else ""
    return f"{off.title} alert off {when}{who}: {off.reason or 'no reason given'}"


def gaps(resident: ShiftResident, zone: str, end: dt.datetime) -> list[str]:
    """List all that keeps a resident's alerts from being raised, or from naming them."""
    off = [alert_off(each, zone, end) + " (whole home)" * each.whole_home for each in resident.alerts_off]
    return [*off, *resident.lost_rooms, *["Wearable not confirmed since a restore."] * resident.unconfirmed]


def gaps_by_name(report: Handover) -> list[tuple[str, str]]:
    """List everybody's `gaps` with their names. One that every resident has is given once."""
    found = [(r.name, gaps(r, report.time_zone, report.end)) for r in report.residents]
    common = [gap for gap in found[0][1] if all(gap in theirs for _, theirs in found)] if found[1:] else []
    own = [(name, gap) for name, theirs in found for gap in theirs if gap not in common]
    return [*(("Everyone", gap) for gap in common), *own]


def state(resident: ShiftResident, zone: str, end: dt.datetime) -> str:
    """Say why a resident is not being followed; empty if they are."""
    since = resident.since and moment(resident.since, zone, end)
    back = f", back {moment(resident.until, zone, end)}" if resident.until else ""
    return {
        "followed": "",
        "away": f"Away since {since}{back}" + (f": {resident.reason}" if resident.reason else ""),
        "silent": f"Silent since {since}" if since else "Silent: never heard",
        "not_worn": "Wearable not worn",
        "no_wearable": "No wearable",
    }[resident.state]
