"""Sensor Logger's pushes, through the journal and the estimators."""

import math

import numpy as np
import pytest
from websockets.exceptions import InvalidStatus

from estimators.samples import GRAVITY_MS2, Samples
from server.alerts.silence import check_silence
from server.ingest import phone as ingest
from server.store.database import now_ms
from tests.kit import phone, walks
from tests.kit.home import ms

WALK = walks.walk([(30, 90)], rest_s=3)


class Phone:
    def __init__(self, home, signs="android", **more):
        self.home, self.resident = home, home.post("/residents", name="Ada")["id"]
        added = home.post("/phones", resident_id=self.resident, signs=signs, **more)
        self.id, self.token = added["id"], added["token"]
        with home.database.write() as db:  # as if given long ago, since the pushes are backdated
            db.exec_driver_sql("UPDATE assignments SET since_ms = 0")

    def push(self, *messages):
        with self.home.client() as app:
            answers = [app.post("/phones/push", params={"token": self.token}, json=m) for m in messages]
        self.home.settle()
        return answers

    def send(self, messages):
        assert {answer.status_code for answer in self.push(*messages)} == {200}

    @property
    def steps(self):
        return self.home.recent_steps(self.resident)

    @property
    def place(self):
        return max(self.home.track(self.resident), key=lambda position: ms(position["time"]))


@pytest.fixture(autouse=True)
def paced(monkeypatch):
    """Each push arrives a second after the one before, beginning two minutes ago."""
    clock = iter(range(ingest.now_ms() - 120_000, 2**53, 1000))
    monkeypatch.setattr(ingest, "now_ms", lambda: next(clock))


def hall(home):
    plan = walks.plan(walks.room("Lobby", 0, 0, 10, 10), walks.room("Hall", 10, 0, 40, 10))
    floor = home.post("/floors", name="Ground", plan=plan)["id"]
    return floor, next(room["id"] for room in home.items("/rooms") if room["name"] == "Lobby")


@pytest.mark.parametrize(
    ("kind", "signs"), [("android", "android"), ("ios", "ios"), ("standardised", "android")]
)
def test_every_phone_walks_the_same_way(home, kind, signs):
    app = Phone(home, signs, worn="hand", start_room_id=hall(home)[1])
    app.send(phone.pushes(WALK, kind))
    assert (app.steps, app.place["room"]) == (30, "Hall")
    assert math.dist((app.place["x"], app.place["y"]), (25, 5)) < 4
    assert home.faults() == {}


def test_pushes_out_of_order_and_repeated_lose_and_double_nothing(any_home):
    app, messages = Phone(any_home), phone.pushes(WALK, "android")
    order = [1, 0, 2, 2, 5, 4, 3, 6, 1, *range(7, 12), 13, 13, 12, *range(14, len(messages)), 9]
    app.send([messages[number] for number in order])
    assert app.steps == 30


def test_a_lost_push_a_restart_and_a_new_recording_cost_little(home):
    app, messages = Phone(home), phone.pushes(WALK, "android")
    app.send(messages[:1] + messages[2:10])
    home.stop()
    home.start()
    app.send(messages[8:])
    assert app.steps == pytest.approx(30, abs=1)
    app.send(phone.pushes(WALK, "android", session="b"))
    assert app.steps == pytest.approx(60, abs=1)


def test_a_clock_that_is_set_back_does_not_stop_it(home):
    app, first = Phone(home), phone.pushes(WALK, "android")
    second = phone.pushes(WALK, "android", start_ns=phone.START_NS - 3600 * 10**9)
    app.send([message | {"messageId": number} for number, message in enumerate(first + second)])
    assert app.steps == 60


def test_its_silence_is_an_alert_though_no_gateway_is_connected(home):
    app = Phone(home)
    app.send(phone.pushes(WALK, "android")[:3])
    check_silence(home.database, 0, now_ms() + 600_000)
    with home.database.read() as db:
        assert db.exec_driver_sql("SELECT kind FROM alerts").scalars().all() == ["silent"]


def test_a_fall_raises_an_alert(home):
    t = np.arange(0, 12, 0.004)
    angle, size = np.clip((t - 5) / 0.5, 0, 1) * np.pi / 2, np.where((t > 5.5) & (t < 5.65), 3.0, 1.0)
    tipping = GRAVITY_MS2 * size[:, None] * np.column_stack((np.sin(angle), 0 * t, np.cos(angle)))
    app = Phone(home, "ios", worn="waist")
    app.send(phone.pushes(Samples(t, tipping, 0 * tipping, 0 * tipping + 30), "ios"))
    assert [alert["kind"] for alert in home.items("/alerts", resident_id=app.resident)] == ["fall"]


def test_reference_beacons_place_it_and_its_battery_is_shown(home):
    floor, places = hall(home)[0], {f"0013A2004100000{n}": (10 * n - 5, 2 + n % 2 * 6) for n in range(1, 5)}
    for address, (x, y) in places.items():
        home.post("/beacons", address=address, floor_id=floor, x=x, y=y)
    app, messages = Phone(home), phone.pushes(walks.walk([(1, 0)], rest_s=8), "android")
    for message in messages:
        time, add = message["payload"][5]["time"], message["payload"].append
        add({"name": "battery", "time": time, "values": {"batteryLevel": 0.64}})
        add({"name": "bluetooth", "time": time, "values": {"rssi": None, "manufacturerData": "4c00"}})
        for address, xy in places.items():
            rssi = round(-50 - 21 * math.log10(math.dist(xy, (33, 4))))
            values = {"id": "x", "rssi": rssi, "manufacturerData": "ffff535701" + address.lower()}
            add({"name": "bluetooth", "time": time, "values": values})
    app.send(messages)
    assert math.dist((app.place["x"], app.place["y"]), (33, 4)) < 5
    assert home.items("/phones")[0]["battery_pct"] == 64


def test_without_gravity_the_app_is_told_and_the_resident_is_not_shown_as_followed(home):
    app, messages = Phone(home, "ios"), phone.pushes(WALK, "ios")[:6]
    for message in messages:
        message["payload"] = [reading for reading in message["payload"] if reading["name"] != "gravity"]
    answer = app.push(*messages)[-1]
    assert (answer.status_code, "switch on Accelerometer and Gravity" in answer.text) == (499, True)
    assert home.items("/wearables")[0]["last_heard"] is None


def test_bad_pushes_are_refused_and_odd_readings_passed_over(home):
    app, messages = Phone(home), phone.pushes(WALK, "android")
    bad = [[], {"payload": 3}, {"payload": [{"name": "gravity", "time": -1}]}, {"payload": ["x" * 2**21]}]
    assert [answer.status_code for answer in app.push(*bad)] == [422, 422, 422, 413]
    odd = [None, "up", {"x": None, "y": 0, "z": 0}, {"x": 1e300, "y": 0, "z": 0}]
    messages[0]["payload"] += [
        {"name": "totalacceleration", "time": phone.START_NS, "values": v} for v in odd
    ]
    messages[0]["payload"].append({"name": "gravity", "time": 5, "values": {"x": 0, "y": 0, "z": 9}})
    app.send(messages)
    assert (app.steps, home.faults()) == (30, {})


def test_a_token_opens_only_its_push_until_it_is_replaced_or_removed(any_home):
    home, test = any_home, {"messageId": 0, "sessionId": "a", "payload": [{"name": "test"}]}
    app = Phone(home)
    app.send([test])
    assert home.items("/phones")[0]["last_heard"]
    assert [gateway["name"] for gateway in home.items("/gateways")] == ["Main gateway"]
    assert not [entry for entry in home.items("/audit") if "push" in entry["action"]]
    with home.client(Authorization=f"Bearer {app.token}") as other:
        assert other.get("/residents").status_code == 401
    with pytest.raises(InvalidStatus, match="401"), home.socket("/uplink", app.token):
        pass

    renewed = home.post(f"/phones/{app.id}/token")["token"]
    for wrong in (app.token, home.gateway_token, home.token, ""):
        app.token = wrong
        assert app.push(test)[0].status_code == 401
    app.token = renewed
    app.send([test])
    assert home.api.delete(f"/phones/{app.id}").status_code == 204
    assert (app.push(test)[0].status_code, home.items("/phones")) == (401, [])
    assert home.items("/assignments")[0]["until"]
    assert home.post("/gateways", name="Second")["id"] == 2
