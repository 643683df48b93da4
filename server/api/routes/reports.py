"""Reports, as JSON, CSV, PDF and FHIR."""

import datetime as dt
from typing import Annotated, Any, Literal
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
from server.store.database import now_ms

router = APIRouter(tags=["reports"])

HOUR_MS = 3_600_000
MAX_DAYS = 366
MAX_SHIFT_HOURS = 72  # a weekend

Layout = Literal["daily", "trends", "handover", "alerts"]  # a function of both `csv_export` and `pdf`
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


def _answer(report: BaseModel, layout: Layout, format: Format, name: str) -> Response:
    if format == "json":
        return Response(report.model_dump_json(), media_type="application/json")
    from server.reports import pdf  # slow to import

    writers, media_type = (csv_export, "text/csv") if format == "csv" else (pdf, "application/pdf")
    content = getattr(writers, layout)(report)
    return Response(content, media_type=media_type, headers=_download(f"{name}.{format}"))


def _period(start: dt.datetime | None, end: dt.datetime | None, usual_h: int, most_h: int) -> tuple[int, int]:
    end_ms = min(to_ms(end), now_ms() + 1) if end else now_ms() + 1
    start_ms = to_ms(start) if start else end_ms - usual_h * HOUR_MS
    if start_ms >= end_ms:
        raise HTTPException(422, "`from` must be earlier than `to`, and than now")
    if end_ms - start_ms > most_h * HOUR_MS:
        raise HTTPException(422, f"this report covers at most {most_h // 24} days")
    return start_ms, end_ms


@router.get("/residents/{id}/reports/daily", response_model=DailyReport, responses=_FILES)
def get_daily_report(
    id: PathId, server: Server, caller: Caller, date: Date = None, format: Format = "json"
) -> Response:
    """One day of the home's time zone, and the night before it."""
    report = server.read(daily_report, id, date, now_ms(), notes=caller.role != "family")
    return _answer(report, "daily", format, f"resident-{id}-{report.date}")


@router.get("/residents/{id}/reports/trends", response_model=TrendReport, responses=_FILES)
def get_trend_report(
    id: PathId, server: Server, date: Date = None, days: Days = 28, format: Format = "json"
) -> Response:
    """Day by day, with any lasting change for the worse against the resident's own last weeks."""
    report = server.read(trend_report, id, date, days, now_ms())
    return _answer(report, "trends", format, f"resident-{id}-trends-{report.date}")


@router.get("/residents/{id}/reports/fhir", response_class=FhirResponse, response_model=dict[str, Any])
def get_fhir_bundle(
    id: PathId, server: Server, request: Request, date: Date = None, days: Days = 28
) -> Response:
    """A FHIR R4 bundle: the resident, and Observations of each day."""
    report = server.read(trend_report, id, date, days, now_ms())
    bundle = fhir.bundle(report, str(request.base_url), now_ms())
    return FhirResponse(bundle, headers=_download(f"resident-{id}-fhir-{report.date}.json"))


@router.get("/reports/handover", response_model=Handover, responses=_FILES)
def get_handover(server: Server, start: From = None, end: To = None, format: Format = "json") -> Response:
    """The home as it stood at `to`, and what had happened since `from`: 8 hours before, by default."""
    start_ms, end_ms = _period(start, end, 8, MAX_SHIFT_HOURS)
    report = server.read(handover, start_ms, end_ms)
    ended = report.end.astimezone(ZoneInfo(report.time_zone))
    return _answer(report, "handover", format, f"handover-{ended:%Y-%m-%d-%H%M}")


@router.get("/reports/alerts", response_model=AlertReport, responses=_FILES)
def get_alert_report(server: Server, start: From = None, end: To = None, format: Format = "json") -> Response:
    """Counts, false alarms and response times of the alerts raised in a period: 30 days, by default."""
    start_ms, end_ms = _period(start, end, 30 * 24, MAX_DAYS * 24)
    report = server.read(alert_report, start_ms, end_ms)
    return _answer(report, "alerts", format, f"alerts-{report.days[-1].date}")
