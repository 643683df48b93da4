"""Processes that can be killed and started again, and disks that can fill up."""

import contextlib
import itertools
import os
import resource
import shutil
import signal
import socket
import subprocess
import time
from collections.abc import Callable, Iterator
from pathlib import Path

# Where Debian keeps servers.
PATH = os.pathsep.join(
    [os.environ["PATH"], "/usr/sbin", *map(str, Path("/usr/lib/postgresql").glob("*/bin"))]
)
_POSTGRESQL_USER = "nobody" if os.getuid() == 0 else None  # which PostgreSQL insists on
# Below the range from which the kernel picks, or any new connection could take the port of a program that is
# down. Each process begins at a place of its own.
_PORTS = (10_000 + number % 22_000 for number in itertools.count(os.getpid() * 1709))


def free_port() -> int:
    """A TCP port that nothing listens on, and that this process has not handed out before."""
    while True:
        with contextlib.suppress(OSError), socket.create_server(("127.0.0.1", port := next(_PORTS))):
            return port


def listening(port: int) -> bool:
    """Whether a local port accepts connections."""
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def wait_until(condition: Callable[[], object], what: str, seconds: float = 120) -> None:
    """Polls `condition`, or raises a TimeoutError that names `what`."""
    until_s = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > until_s:
            raise TimeoutError(f"waited {seconds:.0f} s for {what}")
        time.sleep(0.1)


class Program:
    """A child process with a log. Nothing restarts it: one that ends by itself has failed."""

    def __init__(
        self, log: Path, *words: object, ready: str, user: str | None = None, kill: int = signal.SIGKILL
    ) -> None:
        """It prints `ready` when it is."""
        self.log = log
        self.words = [shutil.which(str(words[0]), path=PATH) or str(words[0]), *map(str, words[1:])]
        self._ready, self._user, self._kill = ready, user, kill
        self._process: subprocess.Popen[bytes] | None = None
        self._log_from = 0

    @property
    def pid(self) -> int:
        assert self._process
        return self._process.pid

    def start(self, *more: object) -> None:
        environment = {name: value for name, value in os.environ.items() if not name.startswith("STEPWARD_")}
        with self.log.open("ab") as log:
            self._log_from = log.tell()
            self._process = subprocess.Popen(
                [*self.words, *map(str, more)], stdout=log, stderr=log, user=self._user, env=environment
            )

    def is_ready(self) -> bool:
        if self._process and self._process.poll() is not None:
            raise RuntimeError(f"{self.log.stem} ended by itself:\n{self.log.read_text()[-3000:]}")
        return self._ready in self.output()

    def output(self) -> str:
        """What it has printed since it was last started."""
        return self.log.read_bytes()[self._log_from :].decode(errors="replace")

    def await_ready(self) -> None:
        wait_until(self.is_ready, f"{self.log.stem} to start")

    def kill(self) -> None:
        if process := self._process:
            self.is_ready()
            process.send_signal(self._kill)
            process.wait()
            self._process = None


def postgresql(folder: Path, log: Path, port: int) -> Program:
    """A new PostgreSQL server. Killing it is an immediate shutdown, from which it must recover."""
    shutil.chown(folder, _POSTGRESQL_USER or os.getuid())
    initdb = [shutil.which("initdb", path=PATH) or "initdb", "-N", "-A", "trust", "-U", "stepward", "data"]
    subprocess.run(initdb, cwd=folder, user=_POSTGRESQL_USER, check=True, capture_output=True)
    words = ["postgres", "-D", folder / "data", "-k", folder, "-h", "127.0.0.1", "-p", port]
    return Program(
        log, *words, ready="ready to accept connections", user=_POSTGRESQL_USER, kill=signal.SIGQUIT
    )


def nats_cluster(folder: Path, size: int = 3) -> dict[str, Program]:
    """The servers of a NATS cluster with JetStream, by their URLs. They have yet to be started."""
    ports = [free_port() for _ in range(2 * size)]
    routes = [f"nats://127.0.0.1:{port}" for port in ports[size:]]
    servers = {}
    for number, (port, route) in enumerate(zip(ports, routes, strict=False)):
        name = f"broker{number}"
        words = ["nats-server", "-js", "-sd", folder / name, "-n", name, "-a", "127.0.0.1", "-p", port]
        words += ["--cluster_name", "faults", "--cluster", route, "--routes", ",".join(routes)]
        servers[f"nats://127.0.0.1:{port}"] = Program(folder / f"{name}.log", *words, ready="is ready")
    return servers


@contextlib.contextmanager
def small_disk(folder: Path) -> Iterator[None]:
    """Creates the folder, as a small file system of its own where we may mount one."""
    folder.mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=200m", "tmpfs", str(folder)]
    mounted = shutil.which("mount") and subprocess.run(mount, capture_output=True).returncode == 0
    try:
        yield
    finally:
        if mounted:
            subprocess.run(["umount", "--lazy", folder], check=True)


@contextlib.contextmanager
def filled_disk(folder: Path, program: Program) -> Iterator[None]:
    """Makes writes fail: a small disk is filled, and on any other the kernel refuses the program's."""
    if folder.is_mount():
        with contextlib.suppress(OSError), (folder / "filler").open("wb", buffering=0) as filler:
            while filler.write(bytes(2**20)):
                pass
        yield
        (folder / "filler").unlink()
    else:
        before = resource.prlimit(program.pid, resource.RLIMIT_FSIZE)
        resource.prlimit(program.pid, resource.RLIMIT_FSIZE, (0, before[1]))
        yield
        resource.prlimit(program.pid, resource.RLIMIT_FSIZE, before)
