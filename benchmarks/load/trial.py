"""One server under one load."""

import asyncio
import gc
import math
import random
import time
from bisect import bisect_left
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks.launch import Launched, launch
from benchmarks.load import wings
from benchmarks.load.clients import Dashboard, open_socket, play_gateway
from benchmarks.load.wings import A_WING, Heard
from server.store import accounts, gateways, journal
from server.store.database import Database, locate
from stepward.simulator.seeding import seed_home

DASHBOARDS, TIMED_DASHBOARDS = 20, (0, 19)
JOINING_S = 20  # over which the wings come on, as after a restart
WARM_UP_S = 40  # a filter is dearest while it looks for its wearer
PRESS_EVERY_S = 2


@dataclass(frozen=True)
class Plan:
    """The load, and what it is put on."""

    wings: int
    seconds: float  # that are measured
    seed: int
    backlog_s: float = 0  # of one more wing, whose gateway comes back when the measuring begins
    database: str | None = None
    nats: str | None = None
    workers: int = 1  # with NATS


@dataclass(frozen=True)
class Measured:
    """What a trial found."""

    packets_a_second: float
    delays_s: list[float]  # infinite for a packet that was never shown
    presses_s: list[float]
    cores: list[float]  # used by each process
    peak_mb: list[float]
    drained_s: float | None

    def delay_ms(self, percentile: float) -> float:
        return 1000 * float(np.percentile(self.delays_s, percentile, method="higher"))


def run(folder: Path, plan: Plan) -> Measured:
    """Set a home up in the folder, start its server, and measure it."""
    count = plan.wings + bool(plan.backlog_s)
    with ExitStack() as stack:
        database = stack.enter_context(closing(Database(locate(folder, plan.database))))
        with database.write() as db:
            seed_home(db, 0, [person for wing in range(count) for person in wings.people(wing)])
            tokens = [gateways.token_for(db, f"Wing {wing}") for wing in range(count)]
            token = accounts.issue(db, accounts.add_user(db, "load", "!").id, "token", "load")[1]
        shared = [
            *(("--database", plan.database) * bool(plan.database)),
            *(("--nats", plan.nats) * bool(plan.nats)),
        ]
        processes = [
            stack.enter_context(launch("stepward", "worker", *shared))
            for _ in range(plan.workers * bool(plan.nats))
        ]
        server = stack.enter_context(launch("stepward", "serve", "--port", 0, "--data-dir", folder, *shared))
        return asyncio.run(_measure(plan, database, [server, *processes], token, tokens))


def _scripts(
    plan: Plan,
) -> tuple[list[list[Heard]], list[tuple[int, float]], list[list[Heard]], dict[int, float]]:
    """Each gateway's frames; the measured reports; each gateway's alarms; and when who pressed."""
    chance, end_s = random.Random(plan.seed), WARM_UP_S + plan.seconds
    heard = wings.simulate(end_s + 62, plan.seed)
    # Each wing is at another second of the recording, since wearables are not all switched on at once.
    later_s = [-60 * chance.random() for _ in range(plan.wings)]
    frames = [
        [
            frame
            for frame in wings.in_wing(wing, heard, later)
            if JOINING_S * wing / plan.wings <= frame.at_s < end_s + 2
        ]
        for wing, later in enumerate(later_s)
    ]
    sent = [
        (wing * A_WING + index + 1, at_s + later)
        for at_s, index in wings.reports(heard)
        for wing, later in enumerate(later_s)
        if WARM_UP_S <= at_s + later < end_s
    ]
    sources = [heard] * plan.wings
    if plan.backlog_s:
        sources.append(wings.simulate(plan.backlog_s, plan.seed))
        later_s.append(WARM_UP_S - plan.backlog_s)
        frames.append(list(wings.in_wing(plan.wings, sources[-1], later_s[-1])))
    alarms, pressed = [list[Heard]() for _ in frames], dict[int, float]()
    for turn, at_s in enumerate(np.arange(WARM_UP_S + 0.5, end_s, PRESS_EVERY_S).tolist()):
        wing = plan.wings if plan.backlog_s and turn % 2 else chance.randrange(plan.wings)
        if (resident := wing * A_WING + (index := chance.randrange(A_WING)) + 1) not in pressed:
            pressed[resident] = at_s = at_s + chance.random()
            alarms[wing].append(
                wings.press(wing, index, sources[wing], at_s - later_s[wing])._replace(at_s=at_s)
            )
    return frames, sent, alarms, pressed


async def _measure(
    plan: Plan, database: Database, processes: list[Launched], token: str, tokens: list[str]
) -> Measured:
    frames, sent, alarms, pressed = _scripts(plan)
    gc.freeze()  # or a pause of this process would count as the server's
    url = processes[0].url
    screens = [
        Dashboard(await open_socket(url, "/live", token), n in TIMED_DASHBOARDS) for n in range(DASHBOARDS)
    ]
    links = [await open_socket(url, "/uplink", each) for each in tokens]
    start_s = time.time() + 1
    following = [asyncio.create_task(screen.follow()) for screen in screens]

    async def play(wing: int) -> float:
        await asyncio.sleep(start_s + WARM_UP_S * (wing == plan.wings) - time.time())
        await play_gateway(links[wing], start_s, frames[wing], alarms[wing])
        return time.time() - start_s - WARM_UP_S

    playing = asyncio.gather(*map(play, range(len(links))))
    await asyncio.sleep(start_s + WARM_UP_S - time.time())
    before_s = _cpu_s(processes)
    await asyncio.sleep(plan.seconds)
    cores = ((np.array(_cpu_s(processes)) - before_s) / plan.seconds).tolist()
    ended_s = await playing
    delivered_s = time.time()
    await asyncio.to_thread(_await_pipeline, database)
    drained_s = ended_s[-1] + time.time() - delivered_s if plan.backlog_s else None
    await asyncio.sleep(1)
    for task in following:
        task.cancel()

    delays_s, presses_s = [], []
    for reports, calls in (screen.shown() for screen in screens if screen.keeps):
        presses_s += [calls.get(resident, math.inf) - start_s - at_s for resident, at_s in pressed.items()]
        for resident, at_s in sent:
            # A report is shown by the first message that is as new as it, give or take the clock's rounding.
            later = reports[resident][bisect_left(reports[resident], (start_s + at_s - 0.005,)) :][:1]
            delays_s.append(later[0][1] - start_s - at_s if later else math.inf)
    peak_mb = [process.peak_mb() for process in processes]
    return Measured(len(sent) / plan.seconds, delays_s, presses_s, cores, peak_mb, drained_s)


def _cpu_s(processes: list[Launched]) -> list[float]:
    """Of each. With a worker, also of all else but the load: that is, the database and the broker."""
    used_s = [process.cpu_s() for process in processes]
    busy_s = sum(map(int, Path("/proc/stat").read_text().split()[1:4])) / 100
    return [*used_s, busy_s - sum(used_s) - time.process_time()] if len(processes) > 1 else used_s


def _await_pipeline(database: Database) -> None:
    while True:
        with database.read() as db:
            if journal.oldest_waiting(db) is None:
                return
        time.sleep(0.5)
