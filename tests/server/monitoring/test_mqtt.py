import getpass
import json
import subprocess
from contextlib import contextmanager

import pytest
from jinja2 import Template
from paho.mqtt.client import CallbackAPIVersion, Client
from sqlalchemy import text

from server.monitoring import mqtt, topics
from server.store import schema
from server.store.database import now_ms
from tests.kit import commands, programs
from tests.kit.notices import store_alert
from tests.kit.waiting import eventually

USER, PASSWORD = "home", "p@ss/wörd "
STATUS = "stepward/status"


class Mosquitto:
    """It wants a password, and keeps what is retained through a restart."""

    def __init__(self, folder, unavailable):
        self.folder, self.port, self.tls_port = folder, programs.free_port(), programs.free_port()
        self._command = [programs.find(unavailable, "mosquitto"), "-c", folder / "mosquitto.conf"]
        certify = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key -out cert"
        for program, *words in (
            ("mosquitto_passwd", "-c", "-b", "passwords", USER, PASSWORD),
            ("openssl", *certify.split(), "-subj", "/CN=test", "-addext", "subjectAltName=IP:127.0.0.1"),
        ):
            subprocess.run(
                [programs.find(unavailable, program), *words], cwd=folder, check=True, capture_output=True
            )
        self._command[-1].write_text(
            f"user {getpass.getuser()}\npassword_file passwords\npersistence true\n"
            f"listener {self.port} 127.0.0.1\n"
            f"listener {self.tls_port} 127.0.0.1\ncertfile cert\nkeyfile key\n"
        )
        self.choice = {"host": "127.0.0.1", "port": self.port, "user": USER, "password": PASSWORD}

    def running(self):
        return programs.running(self._command, self.folder / "log", self.port, cwd=self.folder)

    @contextmanager
    def heard(self, retain=None):
        """The last message of each topic. What was retained is there at once."""
        last, client = {}, Client(CallbackAPIVersion.VERSION2)
        client.username_pw_set(USER, PASSWORD)
        client.on_message = lambda _, __, message: last.update({message.topic: message.payload.decode()})
        client.connect("127.0.0.1", self.port)
        client.loop_start()
        try:
            if retain:
                client.publish(retain, "{}", retain=True)
            client.subscribe("#")
            client.publish("mark")
            eventually(lambda: "mark" in last)
            del last["mark"]
            yield last
        finally:
            client.disconnect()
            client.loop_stop()

    def retained(self):
        with self.heard() as last:
            return {topic: said for topic, said in last.items() if "/residents/" not in topic}


@pytest.fixture
def broker(tmp_path, unavailable, monkeypatch):
    monkeypatch.setattr(mqtt, "POLL_EVERY_S", 0.05)
    monkeypatch.setattr(mqtt, "RETRY_S", 0.1)
    return Mosquitto(tmp_path, unavailable)


def config(resident_id):
    return f"homeassistant/device/stepward_resident_{resident_id}/config"


def shown(heard, resident_id):
    """The available entities, by the discovery's own templates."""

    def value(topic, template="{{ value }}"):
        said = heard.get(topic, "")
        return said and Template(template).render(value=said, value_json=said[0] == "{" and json.loads(said))

    device = json.loads(heard.get(config(resident_id)) or '{"components": {}}')
    return {
        key: value(device["state_topic"], entity["value_template"])
        for key, entity in device["components"].items()
        if all(value(*source.values()) == "online" for source in entity["availability"])
        and key != "last_report"
    }


def report(database, resident_id, age_ms=0, position_age_ms=0, worn=True):
    spot = {"time_ms": now_ms() - age_ms - position_age_ms, "floor_id": None, "room_id": None, "x": 1, "y": 1}
    values = {"reported_ms": now_ms() - age_ms, "worn": worn, "battery_pct": 80, "trail": []}
    with database.write() as db:
        db.execute(schema.presence.delete())
        position = spot | {"room": "{{ Lounge", "radius_m": 2}
        db.execute(schema.presence.insert().values(resident_id=resident_id, position=position, **values))


def problem(home):
    return (home.get("/mqtt")["last"] or {"problem": "none yet"})["problem"]


def test_only_what_is_known_now_is_available(broker, home):
    def rename(old, new):
        with home.database.write() as db:
            db.execute(text(f"ALTER TABLE {old} RENAME TO {new}"))

    ada = home.admit()
    heard_only = {"alert": "OFF", "button": "OFF", "away": "OFF", "battery_pct": "80"}
    unplaced = heard_only | {"fall": "OFF", "worn": "ON"}
    with broker.running(), broker.heard() as heard:
        home.api.put("/mqtt", json=broker.choice).raise_for_status()
        eventually(lambda: shown(heard, ada) == {"away": "OFF"})
        for how, expected in (
            ({}, unplaced | {"room": "{{ Lounge"}),
            ({"position_age_ms": topics.STALE_AFTER_MS}, unplaced),
            ({"worn": False}, heard_only | {"worn": "OFF"}),
            ({"age_ms": topics.STALE_AFTER_MS - 300}, {"away": "OFF"}),
        ):
            report(home.database, ada, **how)
            eventually(lambda expected=expected: shown(heard, ada) == expected)
        store_alert(home.database, ada)
        eventually(lambda: shown(heard, ada) == {"away": "OFF", "alert": "ON", "fall": "ON"})
        with broker.heard() as retained:
            assert retained.keys() == {STATUS, config(ada)}

        rename("journal", "elsewhere")
        eventually(lambda: shown(heard, ada) == {} and "unavailable" in (problem(home) or ""))
        rename("elsewhere", "journal")
        eventually(lambda: shown(heard, ada) and problem(home) is None)
        home.stop()
        assert broker.retained()[STATUS] == "offline"


def test_nothing_stays_of_the_erased_even_if_the_broker_was_away(broker, home):
    ada, bert, cleo = (home.post("/residents", name=name)["id"] for name in ("Ada", "Bert", "Cleo"))
    home.api.put("/mqtt", json=broker.choice)
    with broker.running():
        eventually(lambda: len(broker.retained()) == 4)
        home.api.delete(f"/residents/{ada}").raise_for_status()
        eventually(lambda: broker.retained().keys() == {STATUS, config(bert), config(cleo)})
    eventually(lambda: "no connection" in (problem(home) or ""))
    home.stop()
    with (
        broker.running(),
        broker.heard(retain=(others := config(7).replace("stepward", "stepward_2"))) as held,
    ):
        assert config(bert) in held
    home.start()
    home.api.delete(f"/residents/{bert}").raise_for_status()
    with broker.running():
        eventually(lambda: broker.retained().keys() == {STATUS, config(cleo), others})
        home.api.patch(f"/residents/{cleo}", json={"name": "Cleo Marsh"})
        eventually(lambda: "Cleo Marsh" in broker.retained()[config(cleo)])
        home.api.delete("/mqtt")
        eventually(lambda: broker.retained().keys() == {others})


def test_a_killed_server_is_offline(broker, home, tmp_path):
    home.stop()
    with home.database.write() as db:
        mqtt.Broker(**broker.choice).save(db)
    with (
        broker.running(),
        broker.heard() as heard,
        commands.started("serve", "--port", 0, "--data-dir", tmp_path) as server,
    ):
        eventually(lambda: heard.get(STATUS) == "online")
        server.kill()
        eventually(lambda: heard[STATUS] == "offline")


def test_wrong_settings_are_explained_and_the_password_is_kept_secret(broker, home, monkeypatch):
    def choose(**changes):
        return home.api.put("/mqtt", json=broker.choice | changes)

    for wrong in ({"host": "mqtt://127.0.0.1"}, {"host": "127.0.0.1:1883"}, {"topic": "a/#"}, {"user": "\0"}):
        assert choose(**wrong).json()["detail"].startswith(*wrong)
    with broker.running():
        choose(password="wrong")
        eventually(lambda: "Not authorized" in problem(home))
        assert "wörd" not in choose(port=broker.tls_port, tls=True).text
        eventually(lambda: "certificate" in problem(home))
        monkeypatch.setenv("SSL_CERT_FILE", str(broker.folder / "cert"))
        eventually(lambda: problem(home) is None)
        assert choose(password=None).json()["has_password"]
        eventually(lambda: problem(home) is None)
        assert not choose(password=None, user="other").json()["has_password"]
