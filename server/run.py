"""A running server: its data folder, its socket and its thread."""

import socket
import threading
from collections.abc import Collection, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

import uvicorn
from filelock import FileLock, Timeout

from server.api.app import create_app
from server.cluster.broker import Broker
from server.store.database import Database, locate

MAX_MESSAGE_BYTES = 1024 * 1024  # on a WebSocket: three times the largest batch


class StartError(Exception):
    """The server cannot start. The message says why."""


@dataclass(frozen=True)
class RunningServer:
    """A server that is answering requests."""

    url: str  # at which this machine reaches it
    stopped: threading.Event


@contextmanager
def open_database(data_dir: Path, url: str | None = None) -> Iterator[Database]:
    """Open the database at `url`, or else the one in the data folder."""
    data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
    with closing(Database(locate(data_dir, url))) as database:
        yield database


@contextmanager
def lock_data_dir(data_dir: Path) -> Iterator[None]:
    """Lock the data folder: two servers on one journal would each run half of a resident's packets."""
    data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
    try:
        held = FileLock(data_dir / "server.lock").acquire(timeout=0)
    except Timeout:
        raise StartError(f"another server is using {data_dir}") from None
    with held:
        yield


def listen(host: str, port: int) -> socket.socket:
    """Open the server's socket. Raises StartError."""
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except OSError as error:
        raise StartError(f"cannot listen on {host}, port {port}: {error.strerror}") from error
    # Connections inherit this. Without it each small answer waits 40 ms for an acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


@contextmanager
def run_server(
    database: Database,
    listener: socket.socket,
    origins: Collection[str] = (),
    broker: Broker | None = None,
    warming_up: Collection[str] = (),
) -> Iterator[RunningServer]:
    """Run the server in a thread. Yields once requests are being answered."""
    config = uvicorn.Config(
        create_app(database, origins, broker, warming_up),
        log_config=None,
        access_log=False,
        server_header=False,
        ws_max_size=MAX_MESSAGE_BYTES,
        ws_per_message_deflate=False,  # it would compress the same for each dashboard anew
        timeout_graceful_shutdown=3,
    )
    server = uvicorn.Server(config)
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    stopped = threading.Event()

    def run() -> None:
        try:
            server.run([listener])
        finally:
            stopped.set()

    thread = threading.Thread(target=run, name="server", daemon=True)
    thread.start()
    try:
        while not server.started:
            if stopped.wait(0.01):
                raise StartError("the server stopped while starting")
        yield RunningServer(f"http://{f'[{host}]' if ':' in host else host}:{port}", stopped)
    finally:
        server.should_exit = True
        thread.join(10)
