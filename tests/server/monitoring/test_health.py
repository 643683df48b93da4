"""Health is red whenever an alert could be missed, and says why."""

import json

import pytest
from sqlalchemy import text

from gateway.packets import bodies
from server.ingest.intake import Intake
from server.live.feed import Feed
from server.monitoring import integrity, supervisor
from server.notices.dispatcher import Dispatcher
from server.pipeline.runner import Pipeline
from server.store.database import now_ms
from tests.kit.home import heard, summary
from tests.kit.waiting import eventually


def problems(home, **query):
    answer = home.api.get(f"{home.url}/healthz", params=query)
    assert (answer.status_code == 503) == ("problems" in answer.json())
    return " ".join(answer.json().get("problems", []))


def condition(home):
    with home.socket("/live", home.token) as live:
        return json.loads(live.recv())["condition"]


def test_jobs_that_end_are_restarted_and_shown(home, monkeypatch):
    def fail_once(kind, name):
        job, failed = getattr(kind, name), []

        async def fragile(self):
            if not failed:
                failed.append(True)
                raise KeyError("boom")
            await job(self)

        monkeypatch.setattr(kind, name, fragile)

    home.admit()
    home.stop()
    for kind, name in ((Intake, "run"), (Pipeline, "run"), (Feed, "run"), (Dispatcher, "run")):
        fail_once(kind, name)
    home.start()
    eventually(
        lambda: all(
            name in problems(home) for name in ("storing packets", "the pipeline", "live feed", "notices")
        )
    )
    boot_ms = now_ms() - 9000
    home.send(heard(boot_ms, 1000, summary(3)), heard(boot_ms, 8000, bodies.Alarm("button", 8000)))
    assert (len(home.items("/alerts")), home.recent_steps(1)) == (1, 3)
    monkeypatch.setattr(supervisor, "FAILING_S", 0)
    eventually(lambda: not problems(home))
    assert sum("was restarted" in warning for warning in condition(home)["warnings"]) == 4


def test_a_gateway_without_its_radio_is_named_but_one_that_never_connected_is_no_problem(home):
    assert condition(home)["gateways_down"] == ["Main gateway"]
    assert not problems(home)
    home.send(radio_problem="unplugged", warnings=["Its spool was damaged."])
    eventually(lambda: problems(home) == "No signal from Main gateway. Nobody is being followed.")
    assert not problems(home, gateways=False)
    assert "Main gateway: Its spool was damaged." in condition(home)["warnings"]


@pytest.mark.parametrize("asked", [False, True], ids=["found by itself", "met by a request"])
def test_a_damaged_page_turns_health_red_and_says_what_to_do(home, tmp_path, monkeypatch, asked):
    home.admit()
    home.send(heard(now_ms() - 9000, 1000, summary(3)))
    home.stop()
    with home.database.read() as db:
        page = db.scalar(text("SELECT rootpage FROM sqlite_master WHERE name = 'minutes'"))
    home.database.close()
    with (tmp_path / "stepward.db").open("r+b") as file:
        file.seek((page - 1) * 4096)
        file.write(b"\xff" * 4096)
    if asked:
        monkeypatch.setattr(integrity, "_check", lambda *_: None)
    home.start()
    if asked:
        answer = home.api.get("/residents/1/minutes")
        assert (answer.status_code, "stepward restore" in answer.json()["detail"]) == (503, True)
    eventually(lambda: "damaged" in problems(home) and "stepward restore" in problems(home))
