import httpx
import pytest

from server.notices import push
from server.notices.keys import Keys
from server.notices.wording import Message
from server.store import contacts
from server.store.database import now_ms
from tests.kit.home import PASSWORD
from tests.kit.notices import store_alert
from tests.kit.waiting import eventually

SUBSCRIPTIONS = "/push/subscriptions"


def signed_in(client, user):
    session = client.post("/session", json={"user": user, "password": PASSWORD}).json()
    client.headers["X-CSRF-Token"] = session["csrf_token"]
    return client


def test_a_call_reaches_a_phone_at_once_repeats_and_is_answered_from_it(home, phone):
    key = home.get("/push/key")["public_key"]
    with home.client(Authorization=f"Bearer {home.user('bo', 'caregiver')}") as bo:
        bo.post(SUBSCRIPTIONS, json=phone.subscription()).raise_for_status()
    home.api.patch("/escalation", json={"urgent_repeat_s": 1})
    home.stop()
    home.start()
    alert = store_alert(home.database, home.post("/residents", name="Zoë 李")["id"], "button")
    eventually(lambda: len(phone.got) >= 2)
    first, headers = phone.messages(key)[0], phone.got[0][1]
    assert (first["title"], first["alert_id"]) == ("Call button: Zoë 李, Lounge", alert)
    assert [headers[name] for name in ("Urgency", "TTL", "Content-Encoding")] == ["high", "1800", "aes128gcm"]
    httpx.post(first["link"], trust_env=False).raise_for_status()
    eventually(lambda: phone.messages(key)[-1]["title"] == "bo has it - Call button: Zoë 李")
    told = [(e["kind"], e["contact_name"]) for e in home.get(f"/alerts/{alert}")["history"]]
    assert {(kind, "bo's phone") for kind in ("notified", "reminded", "acknowledged")} <= set(told)
    assert home.items("/contacts") == []
    assert home.api.delete("/contacts/1").status_code == 404


def test_subscriptions_end_with_their_users_rights(any_home, phone):
    home = any_home
    for name in ("leaves", "demoted", "removed", "reset", "stays"):
        home.user(name, "caregiver")
        with home.client() as client:
            signed_in(client, name).post(SUBSCRIPTIONS, json=phone.subscription(name)).raise_for_status()
            assert [each["user_name"] for each in client.get(SUBSCRIPTIONS).json()["items"]] == [name]
            if name == "leaves":
                client.delete("/session")
            else:
                assert client.delete(f"{SUBSCRIPTIONS}/1").status_code == 404
    home.api.patch("/users/3", json={"role": "family"}).raise_for_status()
    home.api.delete("/users/4").raise_for_status()
    home.api.patch("/users/5", json={"password": "another long password"}).raise_for_status()
    endings = [each["ended"] for each in home.items(SUBSCRIPTIONS)]
    assert endings == ["signed_out", "not_staff", "signed_out", "signed_out", None]
    store_alert(home.database, home.post("/residents", name="Ada")["id"])
    eventually(lambda: home.items("/notices", state="delivered"))
    assert ([path for path, *_ in phone.got], len(home.items("/notices"))) == (["/stays"], 1)


def test_an_expired_subscription_is_shown_until_it_is_renewed(home, phone):
    home.post(SUBSCRIPTIONS, **phone.subscription())
    assert home.post(f"{SUBSCRIPTIONS}/1/test")["state"] == "delivered"
    phone.status = 410
    alert = store_alert(home.database, home.post("/residents", name="Ada")["id"])
    eventually(lambda: home.items("/notices", state="cancelled"))
    assert home.items(SUBSCRIPTIONS)[0]["ended"] == "expired"
    assert "has expired" in home.get(f"/alerts/{alert}")["history"][-1]["detail"]
    with home.database.read() as db:
        assert "not reaching nurse's phone" in contacts.warnings(db, now_ms())[0]
    phone.status = 201
    assert home.post(SUBSCRIPTIONS, **phone.subscription())["id"] == 1
    eventually(lambda: home.items("/notices", alert_id=alert, state="delivered"))
    assert phone.origin not in home.api.get(SUBSCRIPTIONS).text + home.api.get("/audit").text


def test_only_an_administrator_may_point_a_real_server_at_its_own_network(home, phone):
    home.api.put("/escalation/address", json={"address": "https://care.example"})
    with home.client(Authorization=f"Bearer {home.user('bo', 'caregiver')}") as bo:
        assert bo.post(SUBSCRIPTIONS, json=phone.subscription()).status_code == 403
    for wrong in ({"endpoint": "file:///x"}, {"keys": {"p256dh": "AAAA", "auth": "é"}}):
        assert home.api.post(SUBSCRIPTIONS, json=phone.subscription() | wrong).status_code == 422
    home.post(SUBSCRIPTIONS, **phone.subscription())


@pytest.mark.parametrize(
    ("endpoint", "known"),
    [
        ("https://fcm.googleapis.com/fcm/send/x", True),
        ("https://web.push.apple.com/x", True),
        ("http://web.push.apple.com/x", False),
        ("https://web.push.apple.com:8443/x", False),
        ("https://notpush.apple.com/x", False),
        ("https://fcm.googleapis.com.example/x", False),
    ],
)
def test_push_services_are_known_by_their_host(endpoint, known):
    """Nothing is sent here: an endpoint is only read."""
    assert push.is_push_service(endpoint) == known


def test_a_long_message_is_cut_to_fit_and_keeps_its_link(home, phone):
    keys, subscription = Keys.obtain(home.database), phone.subscription()
    message = Message("Fall", "李" * 5000, "emergency", "/go/x", 1, calls_for_help=True)
    assert push.send(subscription["endpoint"], subscription["keys"], message, keys, None) is None
    assert phone.messages(push.public_key(keys))[0]["link"] == "/go/x"
