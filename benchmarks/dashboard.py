"""How smoothly Chromium draws the dashboard, with everybody on one floor and walking."""

import argparse
import secrets
import tempfile
import time
from contextlib import ExitStack, closing
from dataclasses import replace
from datetime import UTC
from pathlib import Path

import numpy as np

from benchmarks.browser import signed_in
from benchmarks.launch import launch
from gateway.run import run_gateway
from server.store import accounts, gateways
from server.store.database import Database, locate
from stepward.simulator import serial_server
from stepward.simulator.people import PEOPLE
from stepward.simulator.routine import PacingRoutine
from stepward.simulator.seeding import seed_home
from stepward.simulator.world import Script, World

WARM_UP_S, SET_OFF_S = 15, 130
_WATCH = """
window.frames_ms = [];
requestAnimationFrame(function note(now) { frames_ms.push(now); requestAnimationFrame(note); });
"""


def intervals_ms(residents: int, seconds: float, picture: Path | None) -> list[float]:
    """Between one frame and the next."""
    password = secrets.token_urlsafe()
    people = [
        replace(PEOPLE[index % len(PEOPLE)], number=index + 1, name=f"Resident {index + 1}", wearable="steps")
        for index in range(residents)
    ]
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        with closing(Database(locate(folder, None))) as database, database.write() as db:
            seed_home(db, 0, people)
            accounts.add_user(db, "nurse", accounts.hash_password(password))
            token = gateways.token_for(db, "Gateway")
        server = stack.enter_context(launch("stepward", "serve", "--port", 0, "--data-dir", folder))
        page = stack.enter_context(signed_in(server.url, "nurse", password, _WATCH))
        began_s = time.time() - SET_OFF_S
        world = World(UTC, began_s, began_s, 1, Script(people, PacingRoutine, relays=1))
        world.advance(SET_OFF_S)
        port = stack.enter_context(serial_server.serve(world))
        stack.enter_context(run_gateway(port, server.url, token, folder / "spool", api_mode=2))
        page.wait_for_timeout(1000 * WARM_UP_S)
        page.evaluate("frames_ms.length = 0")
        page.wait_for_timeout(1000 * seconds)
        found: list[float] = np.diff(page.evaluate("frames_ms")).tolist()
        if picture:
            page.screenshot(path=picture)
    return found


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.dashboard", description=__doc__)
    parser.add_argument("residents", type=int, nargs="*", default=[12, 300])
    parser.add_argument("--seconds", type=float, default=20)
    parser.add_argument("--picture", type=Path, help="for a screenshot of the last")
    given = parser.parse_args()
    print("| residents | frames a second | p99 of a frame | longest |\n" + "| --- " * 4 + "|")
    for count in given.residents:
        found = intervals_ms(count, given.seconds, given.picture)
        slow_ms = np.percentile(found, 99)
        print(
            f"| {count} | {1000 / np.mean(found):.0f} | {slow_ms:.0f} ms | {max(found):.0f} ms |", flush=True
        )


if __name__ == "__main__":
    main()
