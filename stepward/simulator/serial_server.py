"""Plays a world in real time on a loopback socket, as a coordinator behind a serial server would."""

import contextlib
import select
import socket
import threading
import time
from collections.abc import Iterator

from stepward.simulator.world import TICK_S, World

# After a longer stall, such as a laptop's sleep, the time is skipped rather than played late.
MAX_LAG_S = 10.0


@contextlib.contextmanager
def serve(world: World) -> Iterator[str]:
    """Play the world in a thread. Yields the port's name, for a gateway to open."""
    stop = threading.Event()
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.settimeout(TICK_S)
        thread = threading.Thread(target=_accept, args=(world, listener, stop), name="simulator", daemon=True)
        thread.start()
        try:
            yield f"socket://127.0.0.1:{listener.getsockname()[1]}"
        finally:
            stop.set()
            thread.join()


def _accept(world: World, listener: socket.socket, stop: threading.Event) -> None:
    while not stop.is_set():
        with contextlib.suppress(OSError), listener.accept()[0] as line:
            line.settimeout(1.0)
            _play(world, line, stop)


def _play(world: World, line: socket.socket, stop: threading.Event) -> None:
    while not stop.is_set():
        wait_s = world.time_s + TICK_S - time.time()
        if wait_s < -MAX_LAG_S:
            world.time_s = time.time()
        if select.select([line], [], [], min(max(wait_s, 0), TICK_S))[0]:
            if not (written := line.recv(4096)):
                return
            world.write(written)
        else:
            line.sendall(world.tick())
