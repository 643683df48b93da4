"""Reports, as JSON, CSV, PDF and FHIR."""

import datetime as dt
from collections.abc import Callable
from typing import Annotated, Any, Literal, TypeVar
from zoneinfo import ZoneInfo

from fastapi import APIRouter, HTTPException, Query, Request, Response
from pydantic import BaseModel
from starlette.responses import JSONResponse

from server.api.access_control import Caller
from server.api.context import Server
from server.api.fields import Day, Moment, PathId, to_ms
from server.reports import csv_export, fhir
from server.reports.daily import DailyReport, daily_report
from server.reports.handover import Handover, handover
from server.reports.response_times import AlertReport, alert_report
from server.reports.trends import TrendReport, trend_report
from server.store.database import Database, now_ms

router = APIRouter(tags=["reports"])

HOUR_MS = 3_600_000
MAX_DAYS = 366
MAX_SHIFT_HOURS = 72  # a weekend

Report = TypeVar("Report", bound=BaseModel)
Format = Literal["json", "csv", "pdf"]
Date = Annotated[Day | None, Query(description="Today by default.")]
Days = Annotated[int, Query(ge=1, le=MAX_DAYS, description="How many, ending with `date`.")]
From = Annotated[Moment | None, Query(alias="from", description="Included.")]
To = Annotated[Moment | None, Query(alias="to", description="Excluded. Now by default, and at the latest.")]

_FILES: dict[int | str, dict[str, Any]] = {
    200: {"content": {kind: {"schema": {"type": "string"}} for kind in ("text/csv", "application/pdf")}}
}


class FhirResponse(JSONResponse):
    media_type = "application/fhir+json"


def _download(name: str) -> dict[str, str]:
    """A name has ids and dates only, so that none of a resident's reaches a header or a downloads folder."""
    return {"Content-Disposition": f'attachment; filename="{name}"'}


def _answer(
    report: Report,
    format: Format,
    name: str,
    sheet: Callable[[Report], bytes],
    pages: Callable[[Report], bytes],
) -> Response:
    if format == "json":
        return Response(report.model_dump_json(), media_type="application/json")
    write, media_type = (sheet, "text/csv") if format == "csv" else (pages, "application/pdf")
    return Response(write(report), media_type=media_type, headers=_download(f"{name}.{format}"))


def _period(start: dt.datetime | None, end: dt.datetime | None, usual_h: int, most_h: int) -> tuple[int, int]:
    end_ms = min(to_ms(end), now_ms() + 1) if end else now_ms() + 1
    start_ms = to_ms(start) if start else end_ms - usual_h * HOUR_MS
    if start_ms >= end_ms:
        raise HTTPException(422, "`from` must be earlier than `to`, and than now")
    if end_ms - start_ms > most_h * HOUR_MS:
        raise HTTPException(422, f"this report covers at most {most_h // 24} days")
    return start_ms, end_ms


def _trends(database: Database, resident_id: int, date: dt.date | None, days: int) -> TrendReport:
    with database.read() as db:
        return trend_report(db, resident_id, date, days, now_ms())


@router.get("/residents/{id}/reports/daily", response_model=DailyReport, responses=_FILES)
def get_daily_report(
    id: PathId, server: Server, caller: Caller, date: Date = None, format: Format = "json"
) -> Response:
    """One day of the home's time zone, and the night before it."""
    with server.database.read() as db:
        report = daily_report(db, id, date, now_ms(), notes=caller.role != "family")
    from server.reports import pdf  # slow to import

    return _answer(report, format, f"resident-{id}-{report.date}", csv_export.daily, pdf.daily)


@router.get("/residents/{id}/reports/trends", response_model=TrendReport, responses=_FILES)
def get_trend_report(
    id: PathId, server: Server, date: Date = None, days: Days = 28, format: Format = "json"
) -> Response:
    """Day by day, with any lasting change for the worse against the resident's own last weeks."""
    report = _trends(server.database, id, date, days)
    from server.reports import pdf  # slow to import

    return _answer(report, format, f"resident-{id}-trends-{report.date}", csv_export.trends, pdf.trends)


@router.get("/residents/{id}/reports/fhir", response_class=FhirResponse, response_model=dict[str, Any])
def get_fhir_bundle(
    id: PathId, server: Server, request: Request, date: Date = None, days: Days = 28
) -> Response:
    """A FHIR R4 bundle: the resident, and Observations of each day."""
    report = _trends(server.database, id, date, days)
    bundle = fhir.bundle(report, str(request.base_url), now_ms())
    return FhirResponse(bundle, headers=_download(f"resident-{id}-fhir-{report.date}.json"))


@router.get("/reports/handover", response_model=Handover, responses=_FILES)
def get_handover(server: Server, start: From = None, end: To = None, format: Format = "json") -> Response:
    """The home as it stood at `to`, and what had happened since `from`: 8 hours before, by default."""
    start_ms, end_ms = _period(start, end, 8, MAX_SHIFT_HOURS)
    with server.database.read() as db:
        report = handover(db, start_ms, end_ms)
    ended = report.end.astimezone(ZoneInfo(report.time_zone))
    from server.reports import pdf  # slow to import

    return _answer(report, format, f"handover-{ended:%Y-%m-%d-%H%M}", csv_export.handover, pdf.handover)


@router.get("/reports/alerts", response_model=AlertReport, responses=_FILES)
def get_alert_report(server: Server, start: From = None, end: To = None, format: Format = "json") -> Response:
    """Counts, false alarms and response times of the alerts raised in a period: 30 days, by default."""
    start_ms, end_ms = _period(start, end, 30 * 24, MAX_DAYS * 24)
    with server.database.read() as db:
        report = alert_report(db, start_ms, end_ms)
    from server.reports import pdf  # slow to import

    return _answer(report, format, f"alerts-{report.days[-1].date}", csv_export.alerts, pdf.alerts)
