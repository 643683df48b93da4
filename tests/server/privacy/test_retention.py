import datetime as dt
from zoneinfo import ZoneInfo

from sqlalchemy import func, select

from server.privacy import retention, secure_delete
from server.store import audit, schema
from server.store.database import now_ms
from tests.kit.notices import store_alert
from tests.kit.waiting import eventually

ZONE, DAY_MS = ZoneInfo("Europe/Berlin"), 86_400_000


def midnight(days_ago):
    return dt.datetime.combine(dt.datetime.now(ZONE).date() - dt.timedelta(days=days_ago), dt.time(), ZONE)


def walk(db, resident_id, start_ms):
    for minute in range(5):
        time_ms = start_ms + minute * 60_000
        place = {"time_ms": time_ms, "x": minute, "y": 0, "radius_m": 2, "model_m": 1}
        db.execute(schema.positions.insert().values(resident_id=resident_id, **place))
        key = {"resident_id": resident_id, "assignment_id": 1, "boot_ms": start_ms, "minute": minute}
        steps = {"steps": 20, "step_length_m": 0.5, "carried_steps": 0, "counts": 900}
        db.execute(schema.minutes.insert().values(start_ms=time_ms, covered_s=60, worn=True, **key, **steps))


def column(home, wanted):
    with home.database.read() as db:
        return list(db.scalars(select(wanted).order_by(wanted)))


def test_old_readings_go_by_the_homes_day_and_their_report_stays(any_home, monkeypatch):
    home, ada = any_home, any_home.admit()
    monkeypatch.setattr(secure_delete, "BATCH_ROWS", 2)
    starts = {days: round(midnight(days).timestamp() * 1000) for days in (21, 20, 11, 10)}
    with home.database.write() as db:
        for start_ms in starts.values():
            walk(db, ada, start_ms)
    home.api.patch("/retention", json={"positions_days": 10, "minutes_days": 20}).raise_for_status()
    assert len(list(retention.sweep(home.database, now_ms()))) > 10
    assert column(home, func.min(schema.positions.c.time_ms)) == [starts[10]]
    assert column(home, schema.minutes.c.start_ms)[::5] == [starts[20], starts[11], starts[10]]
    assert home.get(f"/residents/{ada}/reports/daily", date=str(midnight(21).date()))["steps"] == 100


def test_the_server_sweeps_by_itself_and_spares_open_alerts(home, monkeypatch):
    ada, old = home.post("/residents", name="Ada")["id"], now_ms() - 40 * DAY_MS
    for change, cause in ({"summaries_days": 100}, "at least as long"), ({"audit_days": 0}, "audit_days"):
        answer = home.api.patch("/retention", json=change)
        assert (answer.status_code, cause in answer.text) == (422, True)
    home.api.patch("/retention", json={"alerts_days": 30, "audit_days": 30}).raise_for_status()
    home.stop()
    kept = [
        store_alert(home.database, ada, raised_ms=old),
        store_alert(home.database, ada, raised_ms=old, acknowledged_ms=old),
        store_alert(home.database, ada, raised_ms=old, resolved_ms=old + 20 * DAY_MS),
    ]
    store_alert(home.database, ada, raised_ms=old, resolved_ms=old)
    with home.database.write() as db:
        audit.record(db, audit.AuditEntry("changed", "long ago", "browser"), old)
    monkeypatch.setattr(retention, "FIRST_SWEEP_S", 0)
    home.start()
    eventually(lambda: column(home, schema.audit.c.action) == ["add resident", "change retention"])
    assert column(home, schema.alerts.c.id) == kept
