import json
import socket
import sys
from datetime import date, timedelta

import httpx

from benchmarks.faults.screen import open_feed
from gateway.coordinator import frames, xbee
from gateway.packets import codec
from server.monitoring.warm_up import COMPILING
from stepward.demo.backfill import FILLING
from tests.kit import commands
from tests.kit.home import WEARABLE, summary
from tests.kit.waiting import eventually


def client(url, token):
    return httpx.Client(
        base_url=f"{url}/api/v1", headers={"Authorization": f"Bearer {token}"}, trust_env=False
    )


def test_the_demo_has_a_past_and_a_present_and_is_reused(tmp_path):
    with commands.started(
        "demo", "--json", "--port", 0, "--data-dir", tmp_path, "--time-zone", "Asia/Tokyo"
    ) as demo:
        ready = json.loads(demo.stdout.readline())
        assert list(ready) == ["url", "user", "password", "token"]
        with client(ready.pop("url"), ready["token"]) as api:
            assert (
                api.post("/session", json={key: ready[key] for key in ("user", "password")}).status_code
                == 200
            )
            residents = api.get("/residents").json()["items"]
            assert [resident["simulated"] for resident in residents] == [True] * 12
            today = api.get("/residents/1/reports/daily").json()
            assert today["time_zone"] == "Asia/Tokyo"
            past = f"/residents/1/reports/daily?date={date.fromisoformat(today['date']) - timedelta(days=21)}"
            report = api.get(past).json()
            assert 500 < report["steps"] < 10_000
            assert report["minutes"]["measured"] > 700
            assert all(wearable["last_heard"] for wearable in api.get("/wearables").json()["items"])
        assert "another server" in commands.invoke("demo", "--port", 0, "--data-dir", tmp_path).stderr
        demo.terminate()
        assert (demo.wait(20), demo.stdout.read()) == (0, "")

    with commands.started("demo", "--json", "--port", 0, "--data-dir", tmp_path) as demo:
        again = json.loads(demo.stdout.readline())
        with client(again.pop("url"), again["token"]) as api:
            assert (again, api.get("/residents").json()["items"], api.get(past).json()) == (
                ready,
                residents,
                report,
            )


def test_the_demos_page_is_served_while_it_warms_up_and_says_so(tmp_path):
    nothing_compiled = {"NUMBA_CACHE_DIR": str(tmp_path / "compiled")}
    with commands.started("demo", "--port", 0, "--data-dir", tmp_path, env=nothing_compiled) as demo:
        _, url, _, _, token = (demo.stdout.readline().strip().rpartition(" ")[2] for _ in range(5))
        with open_feed(url, token) as feed:
            said = set()

            def named():
                said.update(json.loads(feed.recv(30)).get("condition", {}).get("warming_up", ()))
                return said == {COMPILING, FILLING}

            eventually(named, 60)
        demo.kill()  # stopping cleanly would wait for the compiler


def test_the_demo_keeps_out_of_a_real_home(home, tmp_path):
    result = commands.invoke("demo", "--port", 0, "--data-dir", tmp_path)
    assert (result.returncode, "no demo made" in result.stderr) == (1, True)
    assert home.items("/residents") == []


def test_serve_is_on_loopback_has_no_user_and_can_hold_a_gateway(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as coordinator:
        port = f"socket://127.0.0.1:{coordinator.getsockname()[1]}"
        with commands.started("serve", "--port", 0, "--data-dir", tmp_path, "--serial", port) as server:
            url = server.stdout.readline().split()[3]
            assert url.startswith("http://127.0.0.1:")
            assert "Nobody can sign in" in server.stdout.readline()
            assert (
                "10 to 200"
                in commands.invoke("user", "add", "ana", "--data-dir", tmp_path, input="short").stderr
            )
            commands.invoke(
                "user", "add", "ana", "--data-dir", tmp_path, input="a long password\n", check=True
            )
            token = commands.invoke("token", "api", "ana", "--data-dir", tmp_path).stdout.strip()
            with coordinator.accept()[0] as line, client(url, token) as api:
                packet = codec.encode(codec.Packet(1, 1, 1, summary()))
                line.sendall(frames.encode(xbee.receive(WEARABLE, packet), escaped=False))
                assert (
                    eventually(lambda: api.get("/unknown-devices").json()["items"])[0]["address"] == WEARABLE
                )


def test_a_flag_beats_a_variable_which_beats_the_file(tmp_path):
    (tmp_path / "s.toml").write_text('data_dir = "from-file"\nport = 1', "utf-8-sig")
    variable = {"STEPWARD_DATA_DIR": "from-variable"}
    for env, flags, folder in (
        ({}, [], "from-file"),
        (variable, [], "from-variable"),
        (variable, ["--data-dir", "from-flag"], "from-flag"),
    ):
        commands.invoke(
            "token", "gateway", "Main", "--config", "s.toml", *flags, env=env, cwd=tmp_path, check=True
        )
        assert (tmp_path / folder / "stepward.db").exists()
    (tmp_path / "s.toml").write_text("prot = 1")
    assert "'prot'" in commands.invoke("serve", "--config", "s.toml", cwd=tmp_path).stderr


def test_a_taken_port_and_a_wrong_zone_are_explained(home, tmp_path):
    assert "cannot listen" in commands.run("serve", "--port", home.port, "--data-dir", tmp_path).stderr
    assert "Mars/Olympus" in commands.invoke("demo", "--time-zone", "Mars/Olympus").stderr


def test_the_gateway_runs_without_the_servers_libraries(home, tmp_path):
    heavy = ("fastapi", "sqlalchemy", "uvicorn", "numpy", "numba")
    program = f"import sys; sys.modules.update(dict.fromkeys({heavy})); from stepward.cli import main; main()"
    flags = ("--serial", tmp_path / "absent", "--server", home.url, "--spool", tmp_path / "spool")
    with commands.started(
        "gateway", *flags, env={"STEPWARD_TOKEN": home.gateway_token}, command=(sys.executable, "-c", program)
    ):
        eventually(lambda: home.items("/gateways")[0]["online"])
