from sqlalchemy import text

from server.store import audit
from server.store.database import now_ms
from tests.kit.home import PASSWORD, USER, iso
from tests.kit.notices import store_alert


def told(entries):
    return [(e["user_name"], e["kind"], e["action"], e["resident_id"], e["times"]) for e in reversed(entries)]


def test_the_log_says_who_saw_and_changed_what_of_whom(any_home):
    home = any_home
    ada, bert = (home.post("/residents", name=name)["id"] for name in ("Ada Brightwell", "Bert"))
    alert, token = store_alert(home.database, ada), home.user("carer", "caregiver")
    with home.client(Authorization=f"Bearer {token}") as carer, home.socket("/live", token):
        for number in range(20):
            carer.get(f"/residents/{ada}/track", params={"limit": number + 1}).raise_for_status()
            carer.get("/gateways").raise_for_status()
        carer.get(f"/residents/0{bert}/minutes").raise_for_status()
        carer.get(f"/alerts/{alert}").raise_for_status()
        carer.post(f"/alerts/{alert}/resolve", json={"outcome": "real", "note": "Hip hurts"})
        carer.get(f"/residents/{ada}/track").raise_for_status()
        assert carer.delete(f"/residents/{bert}").status_code == 403
    assert told(home.items("/audit", user="Carer")) == [
        ("carer", "saw", "open live feed", None, 1),
        ("carer", "saw", "get track", ada, 21),
        ("carer", "saw", "get minutes", bert, 1),
        ("carer", "saw", "get alert", ada, 1),
        ("carer", "changed", "resolve alert", ada, 1),
        ("carer", "refused", "erase resident", bert, 1),
    ]
    assert told(home.items("/audit", resident_id=ada, kind="changed")) == [
        (USER, "changed", "add resident", ada, 1),
        ("carer", "changed", "resolve alert", ada, 1),
    ]
    first = home.get("/audit", user="carer", limit=4)
    assert len(first["items"] + home.api.get(home.url + first["next"]).json()["items"]) == 6
    assert home.items("/audit", to=iso(now_ms() - 600_000)) == []
    assert home.items("/audit", **{"from": iso(now_ms() + 600_000)}) == []
    assert not any(secret in home.api.get("/audit").text for secret in ("Hip", "Brightwell", token))


def test_sign_ins_and_strangers_are_logged_without_their_words(home):
    with home.client() as browser:
        browser.get("/session")
        for resident in range(30):
            browser.get(f"/residents/{resident}")
        browser.post("/session", json={"user": PASSWORD, "password": USER})
        browser.post("/session", json={"user": USER, "password": "a wrong guess"})
        csrf = browser.post("/session", json={"user": USER, "password": PASSWORD}).json()["csrf_token"]
        browser.delete("/session", headers={"X-CSRF-Token": csrf})
    entries = home.items("/audit")
    assert told(entries) == [
        (None, "refused", "get resident", None, 30),
        (None, "refused", "sign in", None, 1),
        (USER, "refused", "sign in", None, 1),
        (USER, "signed_in", "sign in", None, 1),
        (USER, "signed_out", "sign out", None, 1),
    ]
    assert {entry["address"] for entry in entries} == {"127.0.0.1"}


def test_reads_fold_for_an_hour_and_changes_never(database):
    with database.write() as db:
        for minute in (0, 30, 59, 60, 61):
            for kind in ("saw", "changed"):
                audit.record(db, audit.AuditEntry(kind, "it", "browser"), minute * 60_000)
        assert [entry.times for entry in audit.page(db, None, 9, None, None, kind="saw")] == [2, 3]
        assert len(audit.page(db, None, 9, None, None, kind="changed")) == 5


def test_care_goes_on_while_the_log_cannot_be_written_and_nothing_is_lost(home):
    def rename(old, new):
        with home.database.write() as db:
            db.execute(text(f"ALTER TABLE {old} RENAME TO {new}"))

    rename("audit", "elsewhere")
    ada = home.post("/residents", name="Ada")["id"]
    home.get(f"/residents/{ada}")
    rename("elsewhere", "audit")
    home.stop()
    home.start()
    assert [entry["action"] for entry in home.items("/audit")] == ["get resident", "add resident"]
