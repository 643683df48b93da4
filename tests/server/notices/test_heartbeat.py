from sqlalchemy import text

from server.notices import heartbeat
from tests.kit.waiting import eventually


def test_it_beats_only_while_the_server_works(home, hook, monkeypatch):
    def last():
        return home.get("/heartbeat")["last"] or {"problem": "none yet"}

    def rename(old, new):
        with home.database.write() as db:
            db.execute(text(f"ALTER TABLE {old} RENAME TO {new}"))

    monkeypatch.setattr(heartbeat, "RETRY_S", 0.05)
    assert home.api.patch("/heartbeat", json={"url": "monitor"}).status_code == 422
    hook.answers["s3cr3t"] = 404
    shown = home.api.patch("/heartbeat", json={"url": hook.url("s3cr3t", "http")}).json()
    assert (shown["url"], shown["period_s"]) == ("http://127.0.0.1/…", 60)
    eventually(lambda: last()["problem"] == "the monitor answered 404")

    rename("journal", "elsewhere")
    eventually(lambda: last()["problem"].startswith("withheld"))
    calls, withheld = len(hook.got["s3cr3t"]), last()
    eventually(lambda: last()["time"] != withheld["time"])
    assert len(hook.got["s3cr3t"]) == calls

    hook.answers.clear()
    rename("elsewhere", "journal")
    eventually(lambda: last()["problem"] is None)
    assert home.api.patch("/heartbeat", json={"url": None}).json()["last"] is None
