"""What is done to a rig while a recording plays. Each leaves everything running again."""

import socket
import time
from collections.abc import Callable
from contextlib import ExitStack
from urllib.parse import urlsplit

from benchmarks.faults import programs
from benchmarks.faults.deployment import Deployment
from benchmarks.faults.screen import open_feed

Fault = Callable[[Deployment], None]
YEAR_S = 365 * 86_400


def pause(seconds: float) -> Fault:
    return lambda _: time.sleep(seconds)


def kills(count: int, apart_s: float) -> Fault:
    """`kill -9` of each kind of process in turn, some while they are still starting."""

    def happen(deployment: Deployment) -> None:
        kinds = list(filter(None, (deployment.servers, [deployment.gateway], deployment.workers)))
        for turn in range(count):
            time.sleep(deployment.chance.uniform(0, 2 * apart_s))
            victim = deployment.chance.choice(kinds[turn % len(kinds)])
            victim.kill()
            victim.start()
        for program in (*deployment.servers, *deployment.workers):
            program.await_ready()

    return happen


def away(service: str, seconds: float) -> Fault:
    def happen(deployment: Deployment) -> None:
        deployment.services[service].kill()
        time.sleep(seconds)
        deployment.services[service].start()
        deployment.services[service].await_ready()

    return happen


def disk_full(seconds: float, *, of_gateway: bool) -> Fault:
    def happen(deployment: Deployment) -> None:
        folder, program = (
            (deployment.spool, deployment.gateway) if of_gateway else (deployment.data, deployment.servers[0])
        )
        with programs.full(folder, program):
            time.sleep(seconds)

    return happen


def network_returns(deployment: Deployment) -> None:
    """Once the gateway has spooled its past."""
    programs.wait_until(lambda: deployment.spooled() >= deployment.past_frames, "the spool to fill")
    deployment.gateway.kill()
    deployment.gateway.start()


def wrong_clock(years: float, offline_s: float) -> Fault:
    """The gateway reboots with its clock that far out, and has no network at first."""

    def happen(deployment: Deployment) -> None:
        deployment.gateway.kill()
        deployment.gateway.words.append(f"--wrong-s={years * YEAR_S}")
        deployment.gateway.start("--offline")
        time.sleep(offline_s)
        deployment.gateway.kill()
        deployment.gateway.start()
        time.sleep(offline_s)

    return happen


def deaf_browsers(count: int, seconds: float) -> Fault:
    def happen(deployment: Deployment) -> None:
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

    return happen
