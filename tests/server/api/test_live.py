import asyncio
import json

import pytest

from gateway.packets import bodies
from server.live import feed
from server.live.bus import Bus
from server.store.database import now_ms
from tests.kit.home import heard, summary


def until(socket, wanted):
    for _ in range(60):
        if wanted(message := json.loads(socket.recv(10))):
            return message
    pytest.fail("no such message came")


def test_a_snapshot_then_numbered_changes_then_a_snapshot_after_a_drop(any_home):
    resident, boot = any_home.admit(), now_ms() - 10_000
    with any_home.socket("/live", any_home.token) as socket:
        snapshot = json.loads(socket.recv())
        assert (snapshot["type"], snapshot["seq"]) == ("snapshot", 1)
        assert [(r["id"], r["position"], r["last_report"]) for r in snapshot["residents"]] == [
            (resident, None, None)
        ]
        any_home.send(heard(boot, 1000, summary(1, east=1)), heard(boot, 2000, summary(2, east=2)))
        seen = []
        update = until(socket, lambda message: seen.append(message["seq"]) or message["type"] == "update")
        assert seen == list(range(2, len(seen) + 2))
        assert (update["residents"][0]["position"]["x"], update["residents"][0]["trail"]) == (
            2,
            [[1, 0], [2, 0]],
        )
        any_home.post("/residents", name="Bo")
        assert len(until(socket, lambda message: message["type"] == "snapshot")["residents"]) == 2

    any_home.send(heard(boot, 3000, summary(3, east=3)), heard(boot, 4000, bodies.Alarm("button", 4000)))
    any_home.stop()
    any_home.start()
    with any_home.socket("/live", any_home.token) as socket:
        snapshot = json.loads(socket.recv())
        assert (snapshot["residents"][0]["position"]["x"], snapshot["alerts"][0]["kind"]) == (3, "button")


def test_heartbeats_tell_of_a_gateway_that_is_down(home):
    with home.socket("/live", home.token) as socket:
        for problem, down in ((None, []), ("cannot read the port", ["Main gateway"])):
            home.send(radio_problem=problem)
            until(
                socket,
                lambda m, down=down: m["type"] == "heartbeat" and m["condition"]["gateways_down"] == down,
            )


def test_a_slow_subscriber_gets_fewer_positions_but_every_alert(home):
    home.admit()
    boot = now_ms() - 86_400_000

    async def follow():
        bus = Bus()
        live = feed.Feed(home.database, bus, lambda: live.condition)
        with live.subscribe() as subscriber:
            messages = live.messages(subscriber)
            await anext(messages)
            for ticks_ms in range(0, 20 * 600_000, 600_000):
                home.send(heard(boot, ticks_ms, bodies.Alarm("fall", ticks_ms)))
                bus.send("residents", json.dumps({1: {"id": 1, "battery_pct": ticks_ms}}).encode())
            beat = asyncio.create_task(live.run())
            while not subscriber.wants_heartbeat:
                await subscriber.news.wait()
                subscriber.news.clear()
            beat.cancel()
            subscriber.news.set()
            return await anext(messages), await anext(messages)

    alerts, update = map(json.loads, asyncio.run(follow()))
    assert (len(alerts["alerts"]), len(update["residents"])) == (20, 1)
