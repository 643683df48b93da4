"""The server's side of letting devices join."""

import json

from server.ingest.gateway_batch import Batch
from server.ingest.intake import accept
from server.store import coordinators
from server.store.database import now_ms
from tests.kit.home import ms


def gateway(home):
    return home.items("/gateways")[0]


def test_only_what_the_coordinator_confirmed_is_open(any_home):
    home = any_home
    with home.socket("/uplink", home.gateway_token) as link:
        link.recv()

        def say(**joining):
            link.send(json.dumps({"id": "a", "frames": [], "joining": joining}))
            return json.loads(link.recv()).get("joining")

        assert say() is None
        asked = home.post("/gateways/1/joining", seconds=120)
        assert (asked["joining"], asked["joining_until"]) == ("opening", None)
        order = say(answered="earlier", open_ms=0)
        assert order["seconds"] == 120
        assert say() == order  # until it is answered
        before_ms = now_ms()
        assert say(answered=order["id"], open_ms=119_000) is None
        assert gateway(home)["joining"] == "open"
        assert before_ms <= ms(gateway(home)["joining_until"]) - 119_000 <= now_ms()

        say()  # a gateway that was restarted does not know, and the window is still open
        assert home.post("/gateways/1/joining", seconds=0)["joining"] == "closing"
        say(answered=say()["id"], refusal="it is\x00 unplugged")
        failed = gateway(home)
        assert (failed["joining"], failed["joining_problem"]) == ("failed", "it is unplugged")
        assert failed["joining_until"]

        home.post("/gateways/1/joining", seconds=0)
        say(answered=say()["id"], open_ms=0)
        assert (gateway(home)["joining"], gateway(home)["joining_until"]) == ("closed", None)


def test_a_stale_order_is_not_handed_out_and_a_window_ends_by_itself(home):
    home.send(joining={"open_ms": 30_000})
    assert gateway(home)["joining"] == "open"
    home.post("/gateways/1/joining", seconds=60)
    later_ms = now_ms() + 31_000
    assert (
        accept(home.database, home.gateway_token, Batch(id="b", frames=[]), later_ms).reply.get("joining")
        is None
    )
    with home.database.read() as db:
        shown = coordinators.shown(coordinators.get(db, 1), later_ms)
    assert (shown["joining"], shown["joining_until"]) == ("failed", None)
    assert shown["joining_problem"] == "the gateway did not answer"


def test_bad_orders_are_refused(home):
    def status(seconds, gateway_id=1):
        return home.api.post(f"/gateways/{gateway_id}/joining", json={"seconds": seconds}).status_code

    assert (status(60), status(60, gateway_id=2)) == (409, 404)
    home.send()
    assert [status(seconds) for seconds in (255, -1, 1.5, True, None, 254)] == [422] * 5 + [202]
