import io
import json
import zipfile
from contextlib import closing

from sqlalchemy import MetaData, func, select

from server.backup import revisions
from server.notices.escalation import plan
from server.privacy.retention import Retention, sweep
from server.store import alert_events, notices, schema
from server.store.clock_steps import Steps
from server.store.database import Database, migrate, now_ms
from tests.kit.notices import store_alert
from tests.kit.waiting import eventually

DAY_MS = 86_400_000


def resolutions(home, alert):
    history = home.get(f"/alerts/{alert}")["history"]
    return [(entry["kind"], entry["outcome"], entry["detail"]) for entry in history if entry["outcome"]]


def test_a_second_resolution_by_one_account_is_an_amendment(home):
    alert = store_alert(home.database, home.post("/residents", name="Ada")["id"])
    first = home.post(f"/alerts/{alert}/resolve", outcome="real", note="Helped up.")
    home.post(f"/alerts/{alert}/resolve", outcome="real", note="Helped up.")  # a retry adds nothing
    assert home.post(f"/alerts/{alert}/resolve", outcome="false")["note"] == "Helped up."
    last = home.post(f"/alerts/{alert}/resolve", outcome="false", note="She sat down.")
    assert (last["outcome"], last["note"], last["resolved"]) == ("false", "She sat down.", first["resolved"])
    assert resolutions(home, alert) == [
        ("resolved", "real", "Helped up."),
        ("amended", "false", "Helped up."),
        ("amended", "false", "She sat down."),
    ]


def test_export_erasure_and_retention_cover_the_history(any_home, hook):
    home = any_home
    home.post("/contacts", name="Pager", url=hook.url("pager"))
    ada, bert = (home.post("/residents", name=name)["id"] for name in ("Ada", "Bert"))
    raised = [store_alert(home.database, resident) for resident in (ada, bert)]
    eventually(lambda: len(home.items("/notices", state="delivered")) == 2)
    for alert in raised:
        home.post(f"/alerts/{alert}/resolve", outcome="real", note=f"Note {alert}")
    eventually(lambda: len(home.items("/notices", state="delivered")) == 4)
    assert hook.got["pager"][2]["title"] == "Resolved by nurse - Fall: Ada"
    home.api.delete("/contacts/1")
    with zipfile.ZipFile(io.BytesIO(home.api.get(f"/residents/{ada}/export").content)) as export:
        events, told = (export.read(f"{name}.jsonl").splitlines() for name in ("alert_events", "notices"))
    assert [json.loads(line)["detail"] for line in events] == [None, "Note 1", None]
    assert [json.loads(line)["contact"] for line in told] == ["Pager"] * 2

    def counts():
        with home.database.read() as db:
            tables = (schema.alert_events, schema.notices, schema.contacts)
            return [db.scalar(select(func.count()).select_from(table)) for table in tables]

    home.api.request("DELETE", f"/residents/{ada}", json={"name": "Ada"}).raise_for_status()
    assert counts() == [3, 2, 1]
    with home.database.write() as db:
        Retention(alerts_days=7).save(db)
        Steps(last_ms=9 * DAY_MS, last_at_ms=now_ms() + 9 * DAY_MS).save(db)
    list(sweep(home.database, now_ms() + 9 * DAY_MS))
    assert counts() == [3, 2, 1]  # a clock that has just leapt ahead may be wrong
    list(sweep(home.database, now_ms() + 17 * DAY_MS))
    assert counts() == [0, 0, 0]


def test_alerts_of_the_first_release_get_their_history_and_are_followed(database_url):
    with revisions.transaction(database_url, writing=True) as db:
        migrate(db, "0001")
        (old := MetaData()).reflect(db)

        def add(table, **values):
            db.execute(old.tables[table].insert().values(**values))

        def alert(**more):
            about = {"kind": "fall", "priority": "emergency", "subject": "resident:1", "reason": "A fall."}
            add("alerts", **about, since_ms=1, raised_ms=10, ended_ms=1, late=False, occurrences=1, **more)

        answered = {"acknowledged_ms": 30, "acknowledged_by": "bo"}
        alert(**answered, resolved_ms=40, resolved_by="cy", outcome="real", note="Helped up.")
        alert(**answered)
        alert()
        add("contacts", name="Pager", url="unused", tier=1, least_priority="urgent")
        for alert_id, state in ((1, "delivered"), (2, "cancelled"), (3, "delivered"), (None, "failed")):
            add(
                "notices",
                contact_id=1,
                alert_id=alert_id,
                state=state,
                created_ms=11,
                attempts=1,
                finished_ms=20,
            )
    with closing(Database(database_url)) as database, database.read() as db:
        assert [[tuple(event)[2:] for event in alert_events.of_alert(db, key)] for key in (1, 2)] == [
            [
                (10, "raised", None, None, None, None),
                (20, "notified", None, "Pager", None, None),
                (30, "acknowledged", "bo", None, None, None),
                (40, "resolved", "cy", None, "real", "Helped up."),
            ],
            [
                (10, "raised", None, None, None, None),
                (11, "notice_failed", None, "Pager", None, None),
                (30, "acknowledged", "bo", None, None, None),
            ],
        ]
        assert [n.purpose for n in notices.newest(db, None, 9, None, None)] == ["test", *["alert"] * 3]
        due = plan(db, now_ms())
        assert ([(a.id, purpose) for a, _, purpose in due.to_enqueue], due.to_ring_again) == (
            [(3, "reminder")],
            [],
        )
        assert [alert.id for alert in plan(db, now_ms() + 601_000).to_ring_again] == [2]
