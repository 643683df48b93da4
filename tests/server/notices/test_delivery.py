import json
import logging

from gateway.packets import bodies
from server.notices import delivery
from server.store import notices
from server.store.database import now_ms
from tests.kit.home import heard
from tests.kit.notices import mail_server, store_alert
from tests.kit.waiting import eventually

NAME = "<img src=x> =1+1 *Zoë* 李 \\n"
SECRET = "s3cr3t-t0ken"


def test_a_fall_reaches_a_webhook_and_a_mailbox_while_another_contact_hangs(home, hook, monkeypatch):
    monkeypatch.setattr(delivery, "MAX_SOCKET_WAIT_S", 600)
    monkeypatch.setattr(delivery, "GIVE_UP_S", 600)
    hook.answers["stuck"] = "hang"
    with mail_server() as (port, inbox):
        mail = f"mailto://127.0.0.1:{port}?from=home@example.org&to=nurse@example.org"
        for url in (hook.url("stuck?rto=600"), hook.url("pager"), mail, f"{mail}&format=html"):
            home.post("/contacts", name="Night nurse", url=url)
        home.admit(NAME)
        home.send(heard(now_ms() - 5000, 5000, bodies.Alarm("fall", 5000)))
        eventually(lambda: len(home.items("/notices", state="delivered")) == 3 and hook.got["stuck"])
    (paged,) = hook.got["pager"]
    assert (paged["title"], paged["type"]) == (f"Fall: {NAME}", "failure")
    assert "The wearable reported a fall." in paged["message"]
    assert [(str(message["Subject"]), message["To"]) for message in inbox] == [
        (f"Fall: {NAME}", "nurse@example.org")
    ] * 2
    assert {(message["X-Priority"], message["Importance"]) for message in inbox} == {("1", "high")}
    assert [notice["contact_id"] for notice in home.items("/notices", state="waiting")] == [1]


def test_a_failure_shows_on_the_alert_and_is_retried_across_a_restart(any_home, hook, monkeypatch, caplog):
    home = any_home
    monkeypatch.setattr(notices, "BACKOFF_S", (0,))
    caplog.set_level(logging.DEBUG, "server")
    hook.answers[SECRET] = 503
    home.post("/contacts", name="Pager", url=hook.url(f"{SECRET}?optional=yes"))
    home.post("/contacts", name="Manager", url=hook.url("manager"), tier=2)
    ada = home.post("/residents", name="Ada")["id"]
    alert = store_alert(home.database, ada)
    with home.socket("/live", home.token) as feed:
        eventually(lambda: any(a["undelivered"] for a in json.loads(feed.recv()).get("alerts", ())))
    (notice,) = home.items("/notices", alert_id=alert)
    assert (notice["state"], notice["error"]) == ("waiting", "the service answered 503 Service Unavailable")
    assert home.items("/contacts")[0]["problem"] == notice["error"]

    home.stop()
    hook.answers.clear()
    overdue = store_alert(home.database, ada, raised_ms=now_ms() - 130_000)
    home.start()
    eventually(lambda: len(home.items("/notices", state="delivered")) == 3)
    assert [f"alert {overdue}." in body["message"] for body in hook.got["manager"]] == [True]
    assert home.get(f"/alerts/{alert}")["undelivered"] == 0
    assert "was not told" in caplog.text
    assert SECRET not in caplog.text + "".join(
        home.api.get(p).text for p in ("/contacts", "/notices", "/audit")
    )


def test_the_test_button_tells_the_outcome(home, hook, monkeypatch):
    home.post("/contacts", name="<b>Pager</b>", url=hook.url("pager?format=html"))
    assert home.post("/contacts/1/test")["state"] == "delivered"
    (said,) = (body["message"] for body in hook.got["pager"])
    assert "&lt;b&gt;Pager" in said
    monkeypatch.setattr(delivery, "GIVE_UP_S", 0.2)
    hook.answers["pager"] = "hang"
    failed = home.post("/contacts/1/test")
    assert (failed["state"], "did not answer" in failed["error"]) == ("failed", True)
    changed = home.api.patch("/contacts/1", json={"url": hook.url(SECRET), "tier": 3}).json()
    assert (changed["url"], changed["tier"], changed["problem"]) == ("json://…", 3, None)
    assert home.api.delete("/contacts/1").status_code == 204
    assert home.api.post("/contacts/1/test").status_code == 404


def test_bad_contacts_and_delays_are_refused_with_the_cause(home, hook, tmp_path):
    """Nothing is sent here: a URL is only read."""
    (file := tmp_path / "file.json").write_text("{}")
    here = f"127.0.0.1:{hook.server_port}"
    for url, cause in (
        ("syslog://", "acts on the server itself"),
        ("DBus://", "acts on the server itself"),
        (f"mailto://{here}?from=a@example.org&to=b@example.org&PGPpub={file}", "key file"),
        (f"workflow://{here}/{SECRET}/signature?template={file}", "template file"),
        (f"pigeon://{SECRET}", "does not know that service"),
        (SECRET, "must begin with"),
        (f"json://{here}/{SECRET} json://{here}/b", "one URL"),
        ("json://" + "x" * 2000, "at most 2000"),
    ):
        answer = home.api.post("/contacts", json={"name": "Pager", "url": url})
        assert (answer.status_code, cause in answer.text, SECRET in answer.text) == (422, True, False), url
    assert home.items("/contacts") == []
    assert "sooner" in home.api.patch("/escalation", json={"urgent_s": [60, 30, 90]}).text
    home.api.patch("/escalation", json={"urgent_s": [1, 2, 3]}).raise_for_status()
    home.api.patch("/escalation", json={"routine_s": [4, 5, 6]}).raise_for_status()
    home.api.patch("/escalation", json={"urgent_repeat_s": 7}).raise_for_status()
    assert home.api.patch("/escalation", json={"urgent_resolve_s": 0}).status_code == 422
    assert list(home.get("/escalation").values())[:5] == [[0, 120, 300], [1, 2, 3], [4, 5, 6], 120, 7]
