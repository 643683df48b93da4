"""How fast a server works off one gateway's backlog, beside another version of Stepward.

Both are set up, fed and watched through their public interfaces alone.
"""

import argparse
import asyncio
import json
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from datetime import datetime
from functools import partial
from pathlib import Path

from benchmarks.launch import launch
from benchmarks.load import wings
from benchmarks.load.clients import open_socket, play_gateway
from benchmarks.load.wings import Heard
from stepward.client import Client
from stepward.simulator.building import LINDEN_HOUSE
from stepward.simulator.radio import beacon_addresses

WARM_UP_S = 30  # of the backlog, in which the estimators are loaded and find everybody


def _set_up(client: Client) -> str:
    """Returns the gateway's token."""
    floor = client.call("POST", "/floors", {"name": "Ground floor", "plan": LINDEN_HOUSE.plan()})
    for name, (x, y) in LINDEN_HOUSE.beacons.items():
        client.call(
            "POST",
            "/beacons",
            {"address": beacon_addresses(0)[name], "floor_id": floor["id"], "x": x, "y": y},
        )
    for person in wings.people(0):
        resident = client.call("POST", "/residents", {"name": person.name, "height_m": person.height_m})
        wearable = client.call("POST", "/wearables", {"address": person.address})
        ids = {"resident_id": resident["id"], "wearable_id": wearable["id"]}
        client.call("POST", "/assignments", ids | {"since": "2020-01-01T00:00:00Z"})
    return str(client.call("POST", "/gateways", {"name": "Gateway"})["token"])


async def _work_off(url: str, api_token: str, token: str, start_s: float, frames: list[Heard]) -> float:
    """The seconds from the first frame sent until the live feed shows the last."""
    last_s = start_s + wings.reports(frames)[-1][0] - 0.005
    async with (
        await open_socket(url, "/live", api_token) as feed,
        await open_socket(url, "/uplink", token) as link,
    ):
        began_s, sending = time.monotonic(), asyncio.create_task(play_gateway(link, start_s, frames, []))
        async for message in feed:
            reports = (each["last_report"] for each in json.loads(message).get("residents", ()))
            if any(datetime.fromisoformat(report).timestamp() >= last_s for report in filter(None, reports)):
                break
        await sending
        return time.monotonic() - began_s


def packets_a_second(checkout: Path | None, frames: list[Heard]) -> float:
    """Of the version in that checkout, or of this one."""
    with tempfile.TemporaryDirectory() as folder:

        def command(*words: str) -> str:
            line = [sys.executable, "-m", "stepward", *words, "--data-dir", folder]
            return subprocess.run(
                line, input="a long password\n", cwd=checkout, capture_output=True, text=True, check=True
            ).stdout

        command("user", "add", "load")
        api_token, start_s = command("token", "api", "load").split()[-1], time.time() - frames[-1].at_s - 1
        with (
            launch("stepward", "serve", "--port", 0, "--data-dir", folder, checkout=checkout) as server,
            closing(Client(server.url, api_token)) as client,
        ):
            token, measured = _set_up(client), [frame for frame in frames if frame.at_s >= WARM_UP_S]
            work_off = partial(_work_off, server.url, api_token, token, start_s)
            asyncio.run(work_off(frames[: -len(measured)]))
            return len(measured) / asyncio.run(work_off(measured))


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.load.backlog", description=__doc__)
    parser.add_argument("baseline", type=Path, help="a checkout of the other version")
    parser.add_argument("--seconds", type=float, default=600, help="for which 40 walkers were not delivered")
    given = parser.parse_args()
    frames = wings.simulate(WARM_UP_S + given.seconds, seed=1)
    theirs, ours = (packets_a_second(checkout, frames) for checkout in (given.baseline, None))
    print(f"{ours:,.0f} packets a second, against {theirs:,.0f}: {ours / theirs:.1f} times as fast")


if __name__ == "__main__":
    main()
