import datetime as dt

import pytest
from sqlalchemy import event

from server.reports import days
from server.reports.daily import daily_report
from server.reports.summary import SummaryContext
from server.store import home, minutes, schema
from server.store.database import now_ms
from tests.server.reports import lived
from tests.server.reports.lived import MINUTE, NOW, at

FIRST, DATE = dt.date(2025, 6, 1), dt.date(2025, 6, 2)


def stored(database, resident):
    days.store_summaries(database, resident.id, FIRST, DATE, NOW)
    with database.read() as db:
        statements = noting(db)
        found = days.summaries(db, SummaryContext.load(db, resident.id), DATE, DATE, NOW)[DATE]
    assert not any("positions" in statement for statement in statements), "it was worked out again"
    return found


def noting(db):
    statements = []
    event.listen(db, "before_cursor_execute", lambda *call: statements.append(call[2]))
    return statements


def test_whatever_a_stored_day_depends_on_corrects_it(database):
    with database.write() as db:
        ada = lived.Resident(db, lived.build(db))
        ada.spends(db, at("2025-06-02T00:00"), 60, steps=2, step_total=1000)
    assert stored(database, ada).activity.steps == 120

    with database.write() as db:
        ada.spends(db, at("2025-06-01T23:00"), 10, steps=1)
    assert stored(database, ada).places.night.measured_minutes == 70

    with database.write() as db:
        ada.passes(db, "Bathroom", [(at("2025-06-02T00:50"), 0)])
        later = ada.spends(db, at("2025-06-02T02:00"), 1, step_total=1500)
    assert stored(database, ada).places.bathroom_visits == 1

    with database.write() as db:
        minutes.settle_totals(db, later)
    assert stored(database, ada).activity.steps == 620

    with database.write() as db:
        db.execute(schema.rooms.update().values(use=None))
    assert stored(database, ada).places.bathroom_visits is None

    with database.write() as db:
        ada.is_away(db, at("2025-06-02T10:00"), at("2025-06-02T11:00"))
    assert stored(database, ada).minutes_away == 60

    with database.write() as db:
        home.change(db, time_zone="Europe/London")
    assert stored(database, ada).activity.steps == 500


def test_minutes_that_commit_while_a_day_is_being_summarised_are_not_lost(database, monkeypatch):
    with database.write() as db:
        ada = lived.Resident(db, lived.build(db))
        ada.spends(db, at("2025-06-02T10:00"), 1, steps=5)
    summarise = days.summarise

    def overtaken(*arguments):
        with database.write() as db:
            ada.spends(db, at("2025-06-02T11:00"), 1, steps=7)
        return summarise(*arguments)

    with monkeypatch.context() as patch:
        patch.setattr(days, "summarise", overtaken)
        days.store_summaries(database, ada.id, DATE, DATE, NOW)
    with database.read() as db:
        assert (
            db.scalar(schema.days.select().with_only_columns(schema.days.c.summary))["activity"]["steps"] == 5
        )
    assert stored(database, ada).activity.steps == 12


def test_live_readings_cost_no_statement_and_today_is_not_stored(database):
    with database.write() as db:
        ada = lived.Resident(db, lived.build(db))
        statements = noting(db)
        ada.spends(db, now_ms() - MINUTE, 1, "Lounge")
        assert len(statements) == 2
    today = dt.datetime.now(lived.BERLIN).date()
    days.store_summaries(database, ada.id, today, today, now_ms() + 9 * lived.DAY)
    with database.read() as db:
        assert db.execute(schema.days.select()).all() == []


def delete_before(db, resident, table, time_ms, now=NOW):
    days.keep_summaries(db, resident.id, time_ms, now)
    db.execute(table.delete().where(table.c.get("time_ms", table.c.get("start_ms")) < time_ms))


def figures(db, resident, date=DATE):
    return daily_report(db, resident.id, date, NOW).model_dump(exclude={"stays", "gaps"})


@pytest.mark.parametrize("cut", ["2025-06-01T23:00", "2025-06-02T12:00", "2025-06-09T00:00"])
def test_days_keep_their_figures_when_their_readings_are_deleted(db, ada, cut):
    ada.lives(db, "2025-06-01")
    ada.lives(db, "2025-06-02")
    before = figures(db, ada, FIRST), figures(db, ada)
    for table in (schema.positions, schema.minutes):
        delete_before(db, ada, table, at(cut))
        assert (figures(db, ada, FIRST), figures(db, ada)) == before
    assert daily_report(db, ada.id, FIRST, NOW).stays == []

    ada.spends(db, at("2025-06-01T09:00"), 1, steps=20)  # a straggler must not stand for the whole day
    home.change(db, time_zone="Asia/Tokyo")
    days.keep_summaries(db, ada.id, at(cut), NOW)
    home.change(db, time_zone="Europe/Berlin")
    assert figures(db, ada, FIRST) == before[0]


def test_late_minutes_add_to_a_day_whose_track_is_gone(db, ada):
    ada.spends(db, at("2025-06-02T10:00"), 10, "Lounge", steps=5)
    delete_before(db, ada, schema.positions, at("2025-06-05T00:00"))
    ada.spends(db, at("2025-06-02T15:00"), 10, steps=5)
    delete_before(db, ada, schema.minutes, at("2025-06-05T00:00"))
    report = daily_report(db, ada.id, DATE, NOW)
    assert (report.steps, report.rooms[0].minutes) == (100, 10)
