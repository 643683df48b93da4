"""A running gateway: one thread reads the coordinator, another sends to the server."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

from gateway import clock
from gateway.capture.recorder import Recorder
from gateway.coordinator.port import socket_address, usb_ports
from gateway.coordinator.radio import Radio
from gateway.spool import Spool
from gateway.uplink import Uplink, uplink_url

log = logging.getLogger(__name__)

# Frames that arrive within this time share one write to the disk.
SAVE_EVERY_S = 0.05
RESTART_S = (0.05, 1.0)  # the shortest wait and the longest
RESTARTED = "A part of the gateway failed and was restarted. If this stays, tell whoever maintains it."
RESTARTED_FOR_S = 600.0


@contextmanager
def running(spool: Spool, *loops: Callable[[threading.Event], None]) -> Iterator[threading.Event]:
    """Run each loop in a thread, and again whenever it fails, until the event is set."""
    stop = threading.Event()

    def run(loop: Callable[[threading.Event], None]) -> None:
        wait_s = RESTART_S[0]
        while not stop.is_set():
            began_s = clock.uptime_s()
            try:
                loop(stop)
            except Exception:
                if not stop.is_set():
                    log.exception("a part of the gateway failed, and is restarted")
                    spool.warnings.add(RESTARTED, RESTARTED_FOR_S)
            wait_s = RESTART_S[0] if clock.uptime_s() - began_s > 10 else min(2 * wait_s, RESTART_S[1])
            stop.wait(wait_s)

    threads = [threading.Thread(target=run, args=(loop,), name="gateway", daemon=True) for loop in loops]
    for thread in threads:
        thread.start()
    try:
        yield stop
    finally:
        stop.set()
        spool.filled.set()
        for thread in threads:
            thread.join(timeout=5)


@contextmanager
def run_gateway(
    port: str,
    server: str,
    token: str,
    spool_dir: Path,
    baud: int = 9600,
    api_mode: int = 1,
    *,
    record: Path | None = None,
    ports: Callable[[], list[str]] = usb_ports,
) -> Iterator[threading.Event]:
    """Run a gateway in threads. With "auto" for `port`, the coordinator is looked for on `ports`."""
    socket_address(port)  # a malformed address is refused now, not retried for ever
    uplink_url(server)
    with ExitStack() as stack:
        spool = stack.enter_context(closing(Spool(spool_dir)))
        recorder = stack.enter_context(closing(Recorder(record, api_mode))) if record else None
        radio = Radio(spool, port, baud, api_mode, ports, SAVE_EVERY_S, recorder)
        uplink = Uplink(spool, server, token, radio.report, radio.joining.order)
        yield stack.enter_context(running(spool, radio.run, uplink.run))
