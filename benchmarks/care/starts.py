"""From a press to the screen while the server starts: for the first time, and again with 200 wearables."""

import os
import random
import secrets
import signal
import statistics
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing
from pathlib import Path

from benchmarks.browser import CARD_TIMES, signed_in
from benchmarks.care import cast
from benchmarks.faults.programs import free_port
from benchmarks.launch import launch
from gateway.run import run_gateway
from server.store import accounts, gateways
from server.store.database import Database, locate
from stepward.simulator import serial_server
from stepward.simulator.incidents import Incident
from stepward.simulator.radio import NO_FAULTS
from stepward.simulator.routine import Routine
from stepward.simulator.seeding import seed_home
from stepward.simulator.world import Script, World

RESIDENTS = 200
APART_S, FIRST_CALLS, KILLED_AT_S, LATER_CALLS = 1.5, 24, 100, 16


def start_delays(seed: int) -> Iterator[str]:
    """Print the delays of calls at a first start, and around a restart."""
    password, people = secrets.token_urlsafe(), cast.people(RESIDENTS, ("firmware",))
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        os.environ["NUMBA_CACHE_DIR"] = str(folder / "compiled")  # empty, as after installing
        with closing(Database(locate(folder, None))) as database, database.write() as db:
            seed_home(db, 0, people)
            accounts.add_user(db, "nurse", accounts.hash_password(password))
            token = gateways.token_for(db, "Gateway")
        serve = ("stepward", "serve", "--port", free_port(), "--data-dir", folder)
        server = stack.enter_context(launch(*serve))
        page = stack.enter_context(signed_in(server.url, "nurse", password, CARD_TIMES))

        start_s = time.time()
        cues_s = [start_s + 1 + APART_S * n for n in range(FIRST_CALLS)]
        cues_s += [start_s + KILLED_AT_S + APART_S * n for n in range(LATER_CALLS)]
        callers = random.Random(seed).sample(people, len(cues_s))
        calls = {person: Incident("button", cue_s) for person, cue_s in zip(callers, cues_s, strict=True)}
        script = Script(people, Routine, NO_FAULTS, {person: [call] for person, call in calls.items()})
        port = stack.enter_context(serial_server.serve(World(cast.ZONE, start_s, start_s, seed, script)))
        stack.enter_context(run_gateway(port, server.url, token, folder / "spool", api_mode=2))
        page.wait_for_timeout(1000 * (start_s + KILLED_AT_S - time.time()))
        os.kill(server.pid, signal.SIGKILL)
        killed_s = time.time()
        stack.enter_context(launch(*serve))
        back_s = time.time()
        page.wait_for_timeout(1000 * (cues_s[-1] + 10 - time.time()))
        shown = page.evaluate("shown")

    yield "| a call | on the screen | median | slowest |\n" + "| --- " * 4 + "|"
    for name, since_s, until_s in (
        ("on the first start, while the estimators compile", start_s, killed_s - 1),
        (
            f"while the server was down for {back_s - killed_s:.0f} s, from when it was back",
            killed_s - 1,
            back_s,
        ),
        ("just after that restart", back_s, time.time()),
    ):
        pressed_s = {
            who.name: at_s for who, call in calls.items() if since_s <= (at_s := call.began_s or 0) < until_s
        }
        waits_s = [
            shown[who] - max(at_s, back_s * (until_s == back_s))
            for who, at_s in pressed_s.items()
            if who in shown
        ]
        figures = f"{statistics.median(waits_s):.2f} s | {max(waits_s):.2f} s" if waits_s else "|"
        yield f"| {name} | {len(waits_s)} of {len(pressed_s)} | {figures} |"
