"""The faults that are injected while a recording plays. Each leaves everything running again."""

import socket
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from urllib.parse import urlsplit

from benchmarks.faults import programs
from benchmarks.faults.deployment import Deployment
from benchmarks.faults.screen import open_feed
from server.store import partitions

Fault = Callable[[Deployment], None]
YEAR_S = 365 * 86_400


def pause(seconds: float) -> Fault:
    """No fault: waits before the next."""
    return lambda _: time.sleep(seconds)


def kills(count: int, apart_s: float) -> Fault:
    """`kill -9` of each kind of process in turn, some while they are still starting."""

    def inject(deployment: Deployment) -> None:
        kinds = list(filter(None, (deployment.servers, [deployment.gateway], deployment.workers)))
        for turn in range(count):
            time.sleep(deployment.rng.uniform(0, 2 * apart_s))
            victim = deployment.rng.choice(kinds[turn % len(kinds)])
            victim.kill()
            victim.start()
        for program in (*deployment.servers, *deployment.workers):
            program.await_ready()

    return inject


@contextmanager
def _down(*victims: programs.Program) -> Iterator[None]:
    for victim in victims:
        victim.kill()
    yield
    for victim in victims:
        victim.start()
    for victim in victims:
        victim.await_ready()


def outage(service: str, seconds: float) -> Fault:
    """Kills every process of a service, and starts them again after `seconds`."""

    def inject(deployment: Deployment) -> None:
        with _down(*deployment.services[service]):
            time.sleep(seconds)

    return inject


def each_broker_down(meanwhile: Fault, apart_s: float) -> Fault:
    """Kills each NATS server in turn, and starts it again when `meanwhile` is over."""

    def inject(deployment: Deployment) -> None:
        for broker in deployment.services["brokers"]:
            with _down(broker):
                meanwhile(deployment)
            time.sleep(apart_s)

    return inject


def worker_replaced(deployment: Deployment) -> None:
    """Kills a worker, and waits until a new one has half of the partitions. That needs JetStream."""
    worker = deployment.rng.choice(deployment.workers)
    worker.kill()
    worker.start()
    half = f" {len(partitions.ALL) // 2} of {len(partitions.ALL)} partitions"
    programs.wait_until(lambda: half in worker.output(), "a new worker to get its share", 60)


def disk_full(seconds: float, *, of_gateway: bool) -> Fault:
    """Fills the gateway's disk or the server's for `seconds`."""

    def inject(deployment: Deployment) -> None:
        folder, program = (
            (deployment.spool, deployment.gateway) if of_gateway else (deployment.data, deployment.servers[0])
        )
        with programs.filled_disk(folder, program):
            time.sleep(seconds)

    return inject


def network_returns(deployment: Deployment) -> None:
    """Gives an offline gateway its network, once it has spooled its past."""
    programs.wait_until(lambda: deployment.spooled() >= deployment.past_frames, "the spool to fill")
    deployment.gateway.kill()
    deployment.gateway.start()


def wrong_clock(years: float, offline_s: float) -> Fault:
    """The gateway reboots with its clock that far out, and has no network at first."""

    def inject(deployment: Deployment) -> None:
        deployment.gateway.kill()
        deployment.gateway.words.append(f"--wrong-s={years * YEAR_S}")
        deployment.gateway.start("--offline")
        time.sleep(offline_s)
        deployment.gateway.kill()
        deployment.gateway.start()
        time.sleep(offline_s)

    return inject


def stalled_browsers(count: int, seconds: float) -> Fault:
    """Opens `count` live feeds that never read."""

    def inject(deployment: Deployment) -> None:
        with ExitStack() as stack:
            for _ in range(count):
                narrow = stack.enter_context(socket.socket())
                narrow.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
                narrow.connect(("127.0.0.1", urlsplit(deployment.urls[0]).port))
                stack.enter_context(
                    open_feed(
                        deployment.urls[0], deployment.token, sock=narrow, max_queue=1, ping_interval=None
                    )
                )
            time.sleep(seconds)

    return inject
