import re

import httpx

from server.alerts.rules import drill
from server.monitoring import topics
from server.store.database import now_ms
from tests.kit.waiting import eventually


def test_a_drill_goes_all_the_way_ends_by_itself_and_counts_nowhere(any_home, hook, phone, monkeypatch):
    home = any_home
    home.post("/residents", name="Ada")
    hook.answers["broken"] = 500
    home.post("/contacts", name="Owner", url=hook.url("owner"), tier=3, least_priority="emergency")
    home.post("/contacts", name="Pager", url=hook.url("broken"))
    home.post("/push/subscriptions", **phone.subscription())
    path = f"/drills/{home.post('/drills')['id']}"
    assert home.api.post("/drills").status_code == 409
    (alert,) = home.items("/alerts")
    assert (alert["kind"], alert["state"], alert["resident_id"]) == ("drill", "raised", None)
    for _ in range(2):
        home.api.post(f"{path}/screens", json={"name": "wall"}).raise_for_status()
    home.post(f"/alerts/{alert['id']}/acknowledge")  # which stops nothing: the others are still to get it

    eventually(lambda: sum(n["attempts"] > 0 for n in home.items("/notices")) == 3)
    (paged,), (pushed,) = hook.got["owner"], phone.messages(home.get("/push/key")["public_key"])
    assert paged["title"] == pushed["title"] == "DRILL: a test, nobody needs help"
    httpx.post(re.search(r"http\S+", paged["message"])[0], trust_env=False).raise_for_status()
    httpx.post(f"{pushed['link']}/received", trust_env=False).raise_for_status()
    result = home.get(path)
    assert (result["started_by"], result["acknowledged_by"], result["running"]) == ("nurse", "nurse", True)
    assert {
        each["name"]: [key for key in ("sent_s", "shown_s", "answered_s", "error") if each[key] is not None]
        for each in result["recipients"]
    } == {
        "nurse: wall": ["shown_s", "answered_s"],
        "Owner": ["sent_s", "answered_s"],
        "Pager": ["error"],
        "nurse's phone": ["sent_s", "shown_s"],
    }
    handover = home.get("/reports/handover")
    assert handover["open_alerts"] == handover["closed_alerts"] == home.get("/reports/alerts")["kinds"] == []
    with home.database.read() as db:
        assert [state["alerts"] for _, state in topics.residents(db, now_ms()).values()] == [[]]

    monkeypatch.setattr(drill, "LASTS_S", 0)
    eventually(
        lambda: not home.items("/drills")[0]["running"] and not home.items("/notices", state="waiting")
    )
    assert len(hook.got["owner"]) == 1
    assert home.api.post("/drills").status_code == 201
