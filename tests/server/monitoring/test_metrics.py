from prometheus_client.parser import text_string_to_metric_families

from server.notices.dispatcher import Dispatcher
from server.store.database import now_ms
from tests.kit.home import WEARABLE, heard, summary
from tests.kit.notices import store_alert
from tests.kit.waiting import eventually


def scrape(home, token):
    return home.api.get(f"{home.url}/metrics", headers={"Authorization": f"Bearer {token}"})


def figures(answer):
    families = text_string_to_metric_families(answer.raise_for_status().text)
    return {(s.name, *s.labels.values()): s.value for family in families for s in family.samples}


def test_metrics_have_their_own_token_and_nothing_of_residents(any_home):
    home = any_home
    assert scrape(home, home.token).status_code == 401
    old, token = (home.post("/metrics/token")["token"] for _ in range(2))
    assert scrape(home, old).status_code == 401
    assert home.api.get("/residents", headers={"Authorization": f"Bearer {token}"}).status_code == 401

    silent = figures(scrape(home, token))
    assert silent["stepward_gateway_up", "1"] == 0
    assert ("stepward_gateway_spool_frames", "1") not in silent

    home.send(heard(now_ms() - 5000, 1000, summary()), spool_depth=7, faults={"corrupt_frame": 2})
    before = figures(scrape(home, token))
    expected = {
        ("stepward_healthy",): 1,
        ("stepward_packets_total",): 1,
        ("stepward_packets_waiting",): 0,
        ("stepward_gateway_up", "1"): 1,
        ("stepward_gateway_spool_frames", "1"): 7,
        ("stepward_faults_total", "1", "corrupt_frame"): 2,
    }
    assert expected.items() <= before.items()
    assert before["stepward_database_bytes",] > 100_000

    store_alert(home.database, home.admit("Ada"))
    after = scrape(home, token)
    changed = {key[0] for key, _ in figures(after).items() ^ before.items() if key[0].startswith("stepward")}
    assert changed <= {"stepward_database_bytes"}
    assert not any(word in after.text for word in ("Ada", "Lounge", WEARABLE))


def test_health_fails_with_whatever_withholds_the_heartbeat(home, monkeypatch):
    token = home.post("/metrics/token")["token"]
    assert home.api.get(f"{home.url}/healthz").status_code == 200
    monkeypatch.setattr(Dispatcher, "working", False)
    eventually(lambda: home.api.get(f"{home.url}/healthz").status_code == 503)
    assert home.api.get(f"{home.url}/healthz").json() == {
        "status": "failing",
        "problems": ["Notices to contacts and phones are not being sent."],
    }
    assert figures(scrape(home, token))["stepward_healthy",] == 0
