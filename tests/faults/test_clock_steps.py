"""A real server process, whose machine's clock is set by libfaketime."""

import json
import sys
import time
import uuid
from contextlib import closing
from pathlib import Path

import httpx
import pytest
from websockets.sync.client import connect

from server.store import accounts, gateways, rule_settings
from server.store.database import Database, locate
from tests.kit import commands
from tests.kit.home import PASSWORD_HASH, ms
from tests.kit.waiting import eventually
from tests.kit.ward import OFFICE, Ward

# The waits that are minutes long in a home are seconds here.
SERVE = """
from server.alerts import silence
from server.pipeline import clock_watch
from stepward.cli import main
clock_watch.SETTLE_S, silence.QUIET_MS, silence.BACK_GRACE_MS["silent"] = 2.5, 1000, 0
main()
"""
YEAR_S = 365 * 86_400


@pytest.fixture
def libfaketime(unavailable):
    found = [*Path("/usr/lib").glob("**/faketime/libfaketimeMT.so.1")] if sys.platform == "linux" else []
    return found[0] if found else unavailable("libfaketime is not installed")


def test_timers_run_on_when_the_clock_is_a_year_ahead_for_a_moment_and_then_set_back(tmp_path, libfaketime):
    with closing(Database(locate(tmp_path, None))) as database:
        ward = Ward(database, residents=2)
        with database.write() as db:
            token = accounts.issue(db, accounts.add_user(db, "nurse", PASSWORD_HASH).id, "token", "tests")[1]
            gateway_token = gateways.token_for(db, "Main")
            for kind in ("off_limits", "silent"):
                rule_settings.choose(db, None, kind, {"after_s": 9})
    offset = tmp_path / "offset"

    def set_clock(seconds):
        (tmp_path / "next").write_text(f"{seconds:+d}\n")
        (tmp_path / "next").replace(offset)

    set_clock(0)
    env = {"LD_PRELOAD": str(libfaketime), "FAKETIME_TIMESTAMP_FILE": str(offset)}
    env |= {"FAKETIME_NO_CACHE": "1", "FAKETIME_DONT_FAKE_MONOTONIC": "1"}
    serve = ("serve", "--port", 0, "--data-dir", tmp_path)
    with commands.started(*serve, env=env, command=(sys.executable, "-c", SERVE)) as server:
        url = f"{server.stdout.readline().split()[3]}/api/v1"

        def open_socket(path, token):
            headers = {"Authorization": f"Bearer {token}"}
            return connect(url.replace("http", "ws") + path, additional_headers=headers, proxy=None)

        def shown():
            with open_socket("/live", token) as live:
                return json.loads(live.recv())

        with open_socket("/uplink", gateway_token) as link:
            booted_s, told = time.monotonic() - 1, [json.loads(link.recv())["now_ms"]]

            def report():
                """As a gateway does, by the time that the server last told it."""
                ticks_ms = round(1000 * (time.monotonic() - booted_s))
                link.send(json.dumps({"id": uuid.uuid4().hex, "frames": []}))
                now_ms = json.loads(link.recv())["now_ms"]
                frames = [
                    frame for wearer in ward.wearers for frame in wearer.frames(now_ms - ticks_ms, now_ms)
                ]
                link.send(json.dumps({"id": uuid.uuid4().hex, "frames": frames}))
                told.append(json.loads(link.recv())["now_ms"])
                time.sleep(0.2)
                return shown()

            eventually(lambda: all(ms(r["last_report"]) > told[0] - 1000 for r in report()["residents"]), 90)
            ward.ada.place, ward.ada.steps, ward.wearers[1].heard = OFFICE, 2, False
            began_s = time.monotonic()
            set_clock(YEAR_S)
            eventually(lambda: "forward by 365 days" in " ".join(report()["condition"]["warnings"]))
            set_clock(-3600)
            eventually(lambda: ms(report()["now"]) < told[0] - 3_000_000)
            assert max(told) < told[0] + 120_000
            wanted = {("off_limits", 1), ("silent", 2)}
            # Others may ring too, by the hour at which this runs.
            eventually(
                lambda: (
                    {(a["kind"], a["resident_id"]) for a in report()["alerts"] if not a["ended"]} >= wanted
                ),
                60,
            )
            last = report()
            lasting = {(a["kind"], a["resident_id"]) for a in last["alerts"] if not a["ended"]}
            assert ("silent", 2) in lasting
            assert ("silent", 1) not in lasting
            ages_s = [
                (ms(last["now"]) - ms(resident["last_report"])) / 1000 for resident in last["residents"]
            ]
            assert ages_s == pytest.approx([0, time.monotonic() - began_s], abs=5)
            assert "set back by 1 h" in " ".join(last["condition"]["warnings"])
            assert httpx.get(url.replace("/api/v1", "/healthz"), trust_env=False).status_code == 200
