"""A large home's pipeline, in a process of its own."""

import multiprocessing
import os
import signal
import sys

import pytest

from gateway.packets import bodies
from server.pipeline import runner
from server.store.database import now_ms
from tests.kit.home import heard, summary
from tests.kit.waiting import eventually

pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform == "win32", reason="it stays a thread")]


def test_it_takes_over_loses_nothing_when_killed_and_ends_with_the_server(any_home, monkeypatch):
    monkeypatch.setattr(runner, "OWN_PROCESS_FROM", 2)
    monkeypatch.setattr(runner, "RETRY_S", 0.05)
    ada, boot_ms = any_home.admit(), now_ms() - 50_000

    def walk(*seconds):
        any_home.send(*(heard(boot_ms, 1000 * n, summary(n, east=n)) for n in seconds))

    walk(1, 2)
    assert not multiprocessing.active_children()
    any_home.admit("Bert", "0013A20041000009")
    eventually(multiprocessing.active_children)
    walk(3, 4)
    (child,) = multiprocessing.active_children()
    os.kill(child.pid, signal.SIGKILL)
    any_home.send(heard(boot_ms, 4500, bodies.Alarm("button", 4500)))
    with any_home.socket("/live", any_home.token) as feed:
        feed.recv()
        walk(5, 6)
        eventually(lambda: '"x":6.0' in feed.recv(5))
    assert [spot["x"] for spot in any_home.track(ada)] == [1, 2, 3, 4, 5, 6]
    assert [alert["kind"] for alert in any_home.items("/alerts")] == ["button"]
    any_home.stop()
    eventually(lambda: not multiprocessing.active_children())
