"""From a fall or a press to the screen, in real time: simulator, gateway, server and Chromium."""

import random
import secrets
import statistics
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing
from pathlib import Path

from benchmarks.browser import signed_in
from benchmarks.care import cast
from benchmarks.launch import launch
from gateway.run import run_gateway
from server.alerts.rules import RULES
from server.store import accounts, gateways
from server.store.database import Database, locate
from stepward.simulator import serial_server
from stepward.simulator.incidents import Incident
from stepward.simulator.seeding import seed_home
from stepward.simulator.wearables import TOPPLING_S
from stepward.simulator.world import Script, World

WARM_UP_S, APART_S, LAST_WAIT_S = 30, 1.5, 75
# Notes when each alert's card is first drawn.
_WATCH = """
window.shown = {};
new MutationObserver(() => {
  for (const card of document.querySelectorAll(".alert-card")) {
    const key = `${card.querySelector("strong").textContent}: ${card.querySelector("h3").textContent}`;
    if (!(key in shown)) requestAnimationFrame(() => (shown[key] ??= Date.now() / 1000));
  }
}).observe(document, { childList: true, subtree: true });
"""


def delays(residents: int, seed: int) -> Iterator[str]:
    """Everybody presses the button once, and later falls."""
    chance, password = random.Random(seed), secrets.token_urlsafe()
    people = cast.people(residents, ("samples", *("firmware",) * 14))
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        with closing(Database(locate(folder, None))) as database, database.write() as db:
            seed_home(db, 0, people)
            accounts.add_user(db, "nurse", accounts.hash_password(password))
            token = gateways.token_for(db, "Gateway")
        server = stack.enter_context(launch("stepward", "serve", "--port", 0, "--data-dir", folder))
        page = stack.enter_context(signed_in(server.url, "nurse", password, _WATCH))

        start_s, round_s = time.time(), APART_S * residents
        cues_s = {
            person: start_s + WARM_UP_S + APART_S * (n + chance.random()) for n, person in enumerate(people)
        }
        incidents = {
            person: [Incident("button", cue_s, minutes=0.1), Incident("fall", cue_s + round_s)]
            for person, cue_s in cues_s.items()
        }
        world = World(
            cast.ZONE, start_s, start_s, seed, Script(people, faults=cast.FAULTS, incidents=incidents)
        )
        port = stack.enter_context(serial_server.serve(world))
        stack.enter_context(run_gateway(port, server.url, token, folder / "spool", api_mode=2))
        page.wait_for_timeout(1000 * (WARM_UP_S + 2 * round_s + LAST_WAIT_S))
        shown = page.evaluate("shown")

    yield "| from | to the screen | median | slowest |\n" + "| --- " * 4 + "|"
    for name, turn, after_s, kinds in (
        ("a press of the button", 0, 0, ("firmware", "samples")),
        ("coming to rest, with the fall found by the wearable", 1, TOPPLING_S, ("firmware",)),
        ("coming to rest, with the fall found by the server", 1, TOPPLING_S, ("samples",)),
    ):
        theirs = [(person, incidents[person][turn]) for person in people if person.wearable in kinds]
        waits_s = [
            shown[key] - incident.began_s - after_s
            for person, incident in theirs
            if (key := f"{RULES[incident.kind].title}: {person.name}") in shown and incident.began_s
        ]
        figures = f"{statistics.median(waits_s):.2f} s | {max(waits_s):.2f} s" if waits_s else "|"
        yield f"| {name} | {len(waits_s)} of {len(theirs)} | {figures} |"
