"""A cache of day summaries. A day is summarised again only if its inputs have changed."""

import datetime as dt
import hashlib
from dataclasses import dataclass

from sqlalchemy import Connection

from server.reports import clock, readings
from server.reports.readings import Readings
from server.reports.summary import ShortSummary, Summary, SummaryContext, span_ms, summarise
from server.store import database, days, home, minutes
from server.store.database import Database
from server.store.days import DayRow
from server.store.rows import Record
from server.store.schema import residents

# Raise it with any change to how a day is summarised. A new field needs a default, for the kept days.
METHOD = 1


@dataclass(frozen=True)
class _Day:
    """One date of which anything is known."""

    setting: SummaryContext
    date: dt.date
    away: list[clock.Span]
    stored: Record | None
    basis: str | None  # none until live readings can no longer change it

    @property
    def current(self) -> bool:
        if self.stored is None or self.basis is None:
            return False
        # Only late readings reopen a kept day: a new setting cannot be applied to readings that are gone.
        compared = slice(1 if self.kept else None)
        return bool(self.stored.basis.split("/")[compared] == self.basis.split("/")[compared])

    @property
    def kept(self) -> bool:
        return self.stored is not None and self.stored.kept

    def short_summary(self, db: Connection, now_ms: int) -> ShortSummary:
        if self.stored and self.current:
            return ShortSummary.model_validate_json(self.stored.summary)
        return self.summary(db, now_ms)

    def summary(self, db: Connection, now_ms: int) -> Summary:
        if self.stored and self.current:
            return Summary.model_validate_json(self.stored.summary)
        span = span_ms(self.date, self.setting.zone)
        found = Readings.load(db, self.setting.resident.id, span, self.away, now_ms)
        fresh = summarise(found, self.date, self.setting, now_ms)
        if self.stored and self.kept:
            return Summary.model_validate_json(self.stored.summary).corrected(fresh)
        return fresh

    def row(self, db: Connection, now_ms: int, *, kept: bool) -> DayRow:
        start_ms, end_ms = clock.day_span_ms(self.date, self.setting.zone)
        return {
            "resident_id": self.setting.resident.id,
            "date": self.date.isoformat(),
            "start_ms": start_ms,
            "end_ms": end_ms,
            "basis": self.basis or "",
            "kept": kept,
            "summary": self.summary(db, now_ms).model_dump(mode="json"),
        }


def _days(db: Connection, setting: SummaryContext, first: dt.date, last: dt.date, now_ms: int) -> list[_Day]:
    resident_id, zone = setting.resident.id, setting.zone
    whole = readings.reach_ms(span_ms(first, zone)[0], span_ms(last, zone)[1])
    revisions = days.Revisions(db, resident_id, *whole)
    absences = readings.absences_during(db, resident_id, *whole)
    stored = days.between(db, resident_id, first, last)
    extent = minutes.extent_ms(db, resident_id, whole[1])
    # Writers tell late from live by the real clock, whatever moment a report is asked for.
    settled_ms = min(now_ms, database.now_ms()) - days.SETTLED_MS

    found = []
    for date in clock.dates(first, last):
        start_ms, end_ms = span_ms(date, zone)
        reach = readings.reach_ms(start_ms, end_ms)
        away = [(max(a, start_ms), min(b, end_ms)) for a, b in absences if a < end_ms and b > start_ms]
        measured = extent and extent[0] < end_ms and extent[1] >= start_ms
        if date in stored or measured or (away and start_ms < now_ms):
            known = (METHOD, zone.key, setting.resident.bedroom_id, setting.bathrooms, away)
            basis = f"{revisions.during(*reach)}/{hashlib.sha256(repr(known).encode()).hexdigest()[:16]}"
            found.append(
                _Day(setting, date, away, stored.get(date), basis if reach[1] <= settled_ms else None)
            )
    return found


def summaries(
    db: Connection, setting: SummaryContext, first: dt.date, last: dt.date, now_ms: int
) -> dict[dt.date, ShortSummary]:
    """Return the summary of each date that has any data. Always current; quick after `store_summaries`."""
    return {day.date: day.short_summary(db, now_ms) for day in _days(db, setting, first, last, now_ms)}


def corrected(db: Connection, setting: SummaryContext, date: dt.date, fresh: Summary) -> Summary:
    """Merge a summary of the readings that are left with what was kept of those that are not."""
    stored = days.between(db, setting.resident.id, date, date).get(date)
    return Summary.model_validate_json(stored.summary).corrected(fresh) if stored and stored.kept else fresh


def store_summaries(opened: Database, resident_id: int, first: dt.date, last: dt.date, now_ms: int) -> None:
    """Store the summaries that are missing or stale. They are computed outside the write transaction."""
    with opened.read() as db:
        found = _days(db, SummaryContext.load(db, resident_id), first, last, now_ms)
        due = [day.row(db, now_ms, kept=day.kept) for day in found if day.basis and not day.current]
    if due:
        with opened.write() as db:
            unerased = residents.select().where(residents.c.id == resident_id)
            if db.execute(unerased.with_for_update(read=True, key_share=True)).first():
                days.record(db, due)


def prepare_to_keep(opened: Database, resident_id: int, before_ms: int, now_ms: int) -> None:
    """Works out beforehand what `keep_summaries` needs, so that its transaction is short."""
    with opened.read() as db:
        date = clock.local(min(before_ms, now_ms), home.time_zone(db)).date()
    store_summaries(opened, resident_id, date - 2 * clock.DAY, date + clock.DAY, now_ms)


def keep_summaries(db: Connection, resident_id: int, before_ms: int, now_ms: int) -> None:
    """Freeze the days that depend on readings before that moment. Call it before deleting those.

    Every day that depends on them keeps its figures from then on. Late readings can still add to them.
    """
    setting = SummaryContext.load(db, resident_id)
    if extent := minutes.extent_ms(db, resident_id, now_ms):
        first, last = (clock.local(ms, setting.zone).date() for ms in (extent[0], min(before_ms, now_ms)))
        due = [
            day.row(db, now_ms, kept=True)
            for day in _days(db, setting, min(first, last), last + clock.DAY, now_ms)
            if not (day.kept and day.current)
            and readings.reach_ms(*span_ms(day.date, setting.zone))[0] < before_ms
        ]
        days.record(db, due)
