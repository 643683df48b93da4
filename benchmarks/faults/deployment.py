"""One home's processes: a server on SQLite, or two servers and two workers on PostgreSQL and NATS."""

import json
import random
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import ExitStack, closing
from pathlib import Path

from benchmarks.faults import player, programs, stored
from benchmarks.faults.programs import Program, free_port, wait_until
from benchmarks.faults.recording import RecordedFrame
from gateway import clock
from server.store import accounts, gateways, home, journal
from server.store.database import Database, locate, now_ms
from stepward.simulator.people import Person
from stepward.simulator.seeding import seed_home


class Deployment:
    """A seeded home with its running servers, workers, services and gateway."""

    def __init__(self, stack: ExitStack, people: Sequence[Person], seed: int, *, cluster: bool) -> None:
        """It is all taken down with `stack`."""
        self.folder = folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        self.data, self.spool = folder / "data", folder / "spool"
        self.rng = random.Random(seed)
        self.services: dict[str, list[Program]] = {}
        self._stack = stack
        for disk in (self.data, self.spool):
            stack.enter_context(programs.small_disk(disk))
        shared = self._start_services() if cluster else []
        url = locate(self.data, shared[1] if shared else None)
        self.database = stack.enter_context(closing(Database(url)))
        with self.database.write() as db:
            home.init_time_zone(db, "UTC")
            seed_home(db, 0, people)
            self.gateway_token = gateways.token_for(db, "Gateway")
            self.token = accounts.issue(db, accounts.add_user(db, "nurse", "!").id, "token", "screen")[1]

        stepward = (sys.executable, "-m", "benchmarks.faults.flawed")
        ports = [free_port() for _ in range(1 + cluster)]
        self.urls = [f"http://127.0.0.1:{port}" for port in ports]
        self.servers, self.workers = [], []
        for number, port in enumerate(ports):
            words = (*stepward, "serve", "--port", port, "--data-dir", self.data / ("x" * number), *shared)
            self.servers.append(self._launch(Program(folder / f"server{number}.log", *words, ready="is at")))
        for number in range(2 * cluster):
            worker = Program(folder / f"worker{number}.log", *stepward, "worker", *shared, ready="started")
            self.workers.append(self._launch(worker))
        for program in (*self.servers, *self.workers):
            program.await_ready()

    def _launch(self, program: Program, *more: object) -> Program:
        self._stack.callback(program.kill)
        program.start(*more)
        return program

    def _start_services(self) -> list[str]:
        own, port = Path(self._stack.enter_context(tempfile.TemporaryDirectory())), free_port()
        database = programs.postgresql(own, self.folder / "database.log", port)
        brokers = programs.nats_cluster(self.folder)
        self.services = {"database": [database], "brokers": [*brokers.values()]}
        for program in [self._launch(each) for each in (database, *brokers.values())]:
            program.await_ready()
        return ["--database", f"postgresql://stepward@127.0.0.1:{port}/postgres", "--nats", ",".join(brokers)]

    def play(self, frames: Sequence[RecordedFrame], past_s: float) -> None:
        """Starts a gateway that plays `frames`. It spools the first `past_s` at once, without a network."""
        (self.folder / player.FRAMES).write_text(json.dumps(frames))
        (self.folder / player.PROGRESS).write_bytes(bytes(8))
        self.past_frames = sum(frame.at_ms < past_s * 1000 for frame in frames)
        self.start_s = time.time() - past_s
        words = ["--folder", self.folder, "--spool", self.spool, "--start", clock.uptime_s() - past_s]
        self.start_gateway("benchmarks.faults.player", *words, offline=bool(past_s))

    def start_gateway(self, *words: object, offline: bool = False) -> None:
        """Starts the module and arguments in `words` as this home's gateway."""
        link = ("--server", self.urls[0], f"--token={self.gateway_token}")
        program = Program(self.folder / "gateway.log", sys.executable, "-m", *words, *link, ready="")
        self.gateway = self._launch(program, *("--offline",) * offline)

    def spooled(self) -> int:
        """How many frames of the recording the gateway has taken."""
        return int.from_bytes((self.folder / player.PROGRESS).read_bytes())

    def drained(self) -> stored.Stored:
        """Waits until the gateway says that it has sent all it has, and the pipeline has done it."""
        since_ms = now_ms() + 500

        def done() -> bool:
            for program in (self.gateway, *self.servers, *self.workers):
                program.is_ready()
            with self.database.read() as db:
                (gateway,) = gateways.in_use(db)
                sent = (gateway.last_heard_ms or 0) > max(since_ms, gateway.last_frame_ms or 0)
                return sent and not gateway.spool_depth and not journal.waiting(db, 1)

        wait_until(done, "the last packets", 600)
        with self.database.read() as db:
            return stored.read(db, round(self.start_s * 1000))
