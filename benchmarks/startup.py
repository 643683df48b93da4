"""How soon the demo's page is live, how long it warms up, and how long a call takes meanwhile.

The page is live once a client has fetched it, signed in with the password, and had the feed's snapshot.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import Any

import httpx
from websockets.sync.client import ClientConnection

from benchmarks.faults.screen import open_feed
from gateway import clock
from gateway.coordinator import frames, xbee
from gateway.packets import bodies, codec
from stepward.client import Client
from stepward.replay.run import PortlessGateway, temporary_gateway

LIBRARIES = "import fastapi, uvicorn, sqlalchemy, alembic, numba, shapely"
APART_S = 1.0


def _next(feed: ClientConnection, wanted: Callable[[dict[str, Any]], object]) -> dict[str, Any]:
    message: dict[str, Any]
    while not wanted(message := json.loads(feed.recv(60))):
        pass
    return message


def _call_s(client: Client, line: PortlessGateway, feed: ClientConnection, number: int) -> float:
    """From a new resident's press reaching a gateway to its alert on the feed."""
    address = f"02CA11{number:010X}"
    resident = client.call("POST", "/residents", {"name": f"Caller {number}"})["id"]
    wearable = client.call("POST", "/wearables", {"address": address, "name": address})["id"]
    client.call("POST", "/assignments", {"resident_id": resident, "wearable_id": wearable})
    packet = codec.encode(codec.Packet(1, 1, 0, bodies.Alarm("button", 0)))
    pressed_s = clock.uptime_s()
    line.receiver.feed(frames.encode(xbee.receive(address, packet), escaped=True), pressed_s)
    line.receiver.save()
    _next(feed, lambda message: any(alert["resident_id"] == resident for alert in message.get("alerts", ())))
    return clock.uptime_s() - pressed_s


def start(environment: dict[str, str], *flags: str, warm_up: bool) -> str:
    """Start the demo once, and return the cells of its row."""
    began_s = time.perf_counter()
    subprocess.run([sys.executable, "-c", LIBRARIES], env=environment, check=True)
    baseline_s, began_s = time.perf_counter() - began_s, time.perf_counter()
    command = [sys.executable, "-m", "stepward", "demo", "--port", "0", *flags]
    with (
        httpx.Client(trust_env=False) as browser,
        subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as demo,
    ):
        try:
            assert demo.stdout
            url, user, password, token = [demo.stdout.readline() for _ in range(5)][1:]
            url, user, password, token = (line.split()[-1] for line in (url, user, password, token))
            for path in ("/", "/static/app.js"):
                browser.get(url + path).raise_for_status()
            browser.post(
                f"{url}/api/v1/session", json={"user": user, "password": password}
            ).raise_for_status()
            with open_feed(url, token, max_size=None) as feed:
                feed.recv(60)
                live_s = time.perf_counter() - began_s
                cells = f"{live_s:.1f} s | {live_s / baseline_s:.1f} |"
                if not warm_up:
                    return f"{cells} | |"
                calls_s: list[float] = []
                with closing(Client(url, token)) as client, temporary_gateway(client) as line:
                    while not calls_s or _is_warming_up(url, token):
                        calls_s.append(_call_s(client, line, feed, len(calls_s)))
                        time.sleep(APART_S)
                    warm_s = time.perf_counter() - began_s
                calls = f"{statistics.median(calls_s):.2f} s, and {max(calls_s):.2f} s, of {len(calls_s)}"
                return f"{cells} {warm_s:.0f} s | {calls} |"
        finally:
            demo.terminate()


def _is_warming_up(url: str, token: str) -> bool:
    with open_feed(url, token, max_size=None) as feed:
        return bool(json.loads(feed.recv(60))["condition"]["warming_up"])


def main() -> None:
    argparse.ArgumentParser("python -m benchmarks.startup", description=__doc__).parse_args()
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {
            "NUMBA_CACHE_DIR": str(Path(folder, "compiled"))
        }  # empty, as after installing
        kept = ("--data-dir", str(Path(folder, "home")))
        print(
            "| start | live after | ratio | warm after | a call meanwhile: median, and slowest |\n"
            + "| --- " * 5
            + "|"
        )
        print("| the first after installing |", start(environment, *kept, warm_up=True), flush=True)
        print("| later, with a new home |", start(environment, warm_up=True), flush=True)
        print("| later, with its `--data-dir` |", start(environment, *kept, warm_up=False))


if __name__ == "__main__":
    main()
