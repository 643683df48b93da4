import re

import httpx
import pytest

from server.notices import address, link_page, links
from server.notices.escalation import Escalation
from server.store.database import now_ms
from tests.kit.notices import store_alert
from tests.kit.waiting import eventually


def link_in(hook, path, number=0):
    eventually(lambda: len(hook.got[path]) > number)
    return re.search(r"I'm going: (\S+)", hook.got[path][number]["message"])[1]


@pytest.fixture
def phone_browser():
    with httpx.Client(trust_env=False) as client:
        yield client


def fall_told_to(home, hook, *names):
    for name in names:
        home.post("/contacts", name=f"<{name}>", url=hook.url(name))
    return store_alert(home.database, home.post("/residents", name="Ada")["id"])


def test_opening_a_link_changes_nothing_and_its_button_acknowledges(any_home, hook, phone_browser):
    home = any_home
    alert = fall_told_to(home, hook, "bo", "cy")
    bo, cy = link_in(hook, "bo"), link_in(hook, "cy")
    assert bo.startswith(f"{home.url}/go/")
    opened = phone_browser.get(bo)
    assert (opened.status_code, phone_browser.head(bo).status_code) == (200, 200)
    assert opened.headers["Cache-Control"] == "no-store"
    assert '<form method="post">' in opened.text
    assert not re.search("Ada|Lounge|Fall|<script|refresh", opened.text)
    assert home.get(f"/alerts/{alert}")["state"] == "raised"

    assert re.search("You have it.*Ada.*Lounge.*as &lt;bo&gt;", phone_browser.post(bo).text, re.DOTALL)
    assert "You have it" in phone_browser.post(bo).text
    assert "&lt;bo&gt; was quicker" in phone_browser.post(cy).text
    shown = home.get(f"/alerts/{alert}")
    assert (shown["state"], shown["acknowledged_by"]) == ("acknowledged", "<bo>")
    answers = [(entry["kind"], entry["user_name"]) for entry in shown["history"] if entry["user_name"]]
    assert answers == [("acknowledged", "<bo>"), ("also_answered", "<cy>")]
    eventually(lambda: hook.got["cy"][-1]["title"] == "<bo> has it - Fall: Ada")
    audit = home.api.get("/audit")
    assert {entry["user_name"] for entry in audit.json()["items"] if entry["through"] == "link"} == {
        "<bo>",
        "<cy>",
    }
    assert bo.rpartition("/")[2] not in audit.text + home.api.get("/notices").text

    home.post(f"/alerts/{alert}/resolve", outcome="real")
    assert (phone_browser.get(cy).status_code, phone_browser.post(cy).status_code) == (410, 410)


def test_a_link_that_is_mistyped_old_or_of_a_removed_contact_is_dead(home, hook, phone_browser, monkeypatch):
    alert = fall_told_to(home, hook, "bo", "cy")
    bo, cy = link_in(hook, "bo"), link_in(hook, "cy")
    start, token = bo[:-40], bo[-40:]
    mistyped = [token[:i] + ("b" if token[i] == "a" else "a") + token[i + 1 :] for i in range(0, 40, 3)]
    for wrong in (*mistyped, token[:-8], token + "a" * 8, "x", "é" * 8, "7" * 40):
        assert phone_browser.post(start + wrong).status_code == 404, wrong
    home.api.delete("/contacts/2")
    assert phone_browser.post(cy).status_code == 404
    later = links.VALID_S * 1000 + 5000
    with monkeypatch.context() as patched:
        patched.setattr(link_page, "now_ms", lambda: now_ms() + later)
        expired = phone_browser.post(bo)
    assert (expired.status_code, "has expired" in expired.text) == (410, True)
    assert home.get(f"/alerts/{alert}")["state"] == "raised"


def test_an_alert_that_rings_again_across_a_restart_has_a_new_link(home, hook, phone_browser):
    alert = fall_told_to(home, hook, "bo")
    first = link_in(hook, "bo")
    phone_browser.post(first)
    eventually(lambda: len(hook.got["bo"]) == 2)
    home.stop()
    with home.database.write() as db:
        Escalation(emergency_resolve_s=1).save(db)
    home.start()
    second = link_in(hook, "bo", 2)
    home.api.patch("/escalation", json={"emergency_resolve_s": 600})
    assert "Ringing again: <bo> acknowledged it" in hook.got["bo"][2]["message"]
    assert phone_browser.post(first).status_code == 410
    again = home.get(f"/alerts/{alert}")
    assert (again["state"], again["rings"], again["previously_acknowledged_by"]) == ("raised", 2, "<bo>")
    assert "You have it" in phone_browser.post(second).text


def test_the_address_comes_from_an_administrator_the_flag_or_the_setting(home):
    def known():
        return tuple(home.get("/escalation/address").values())

    assert known() == (None, None, False)
    with home.client(Host="elsewhere.example") as stranger:
        stranger.post("/session", json={"user": "nurse", "password": "not the right one"})
        stranger.post("/alerts/1/acknowledge")
        stranger.post(
            "/residents/1/absences", headers={"Authorization": f"Bearer {home.user('bo', 'caregiver')}"}
        )
    assert known() == (None, None, False)
    home.post("/residents", name="Ada")
    assert known() == (home.url, "token", True)
    for host in ("ward.example:8000", "vpn.example", "localhost"):
        home.api.post("/residents", json={"name": host}, headers={"Host": host})
    assert known() == ("http://ward.example:8000", "token", False)
    address.remember_origin(home.database, ["http://localhost:8000", "https://care.example"])
    assert known() == ("https://care.example", "origin", False)
    for wrong in (
        "care.example",
        "javascript:alert(1)",
        "https://a/b",
        "https://a@b",
        "http://a:99999",
        "http://[:]",
    ):
        assert home.api.put("/escalation/address", json={"address": wrong}).status_code == 422
    home.api.put("/escalation/address", json={"address": "https://Own.example/"})
    assert known() == ("https://own.example", "setting", False)
