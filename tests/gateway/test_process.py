"""The gateway in a process of its own, whose clock steps and whose disk is full."""

import socket
import subprocess
import time
from contextlib import contextmanager, suppress

import pytest

from gateway.coordinator import frames, xbee
from gateway.packets import codec
from gateway.spool.spool import UNWRITABLE
from tests.kit import commands, programs
from tests.kit.gateway import SOURCE, alarm, server, status
from tests.kit.waiting import eventually


class Line:
    """The coordinator's end."""

    def __init__(self, connection):
        self._connection, self._read = connection, b""
        connection.settimeout(0.05)

    def send(self, *payloads):
        for payload in payloads:
            self._connection.sendall(frames.encode(xbee.receive(SOURCE, payload), escaped=False))

    def acknowledged(self, payload):
        with suppress(TimeoutError):
            self._read += self._connection.recv(10_000)
        return codec.acknowledgement(codec.decode(SOURCE, payload)) in self._read


@contextmanager
def gateway(folder, port, **options):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        listener.settimeout(60)
        flags = ("--serial", f"socket://127.0.0.1:{listener.getsockname()[1]}", "--spool", folder / "spool")
        target = ("--server", f"http://127.0.0.1:{port}", "--token", "t")
        with (
            commands.started("gateway", *flags, *target, stderr=subprocess.PIPE, **options) as process,
            listener.accept()[0] as connection,
        ):
            yield Line(connection), process


def test_steps_of_the_wall_clock_change_no_time_even_across_a_restart(tmp_path, unavailable):
    asked = [programs.find(unavailable, "faketime"), "-m", "-f", "+0", "printenv", "LD_PRELOAD"]
    step, port, sent_s = tmp_path / "step", programs.free_port(), []
    env = {
        "LD_PRELOAD": subprocess.run(asked, capture_output=True, text=True, check=True).stdout.strip(),
        "FAKETIME_TIMESTAMP_FILE": str(step),
        "FAKETIME_NO_CACHE": "1",
        "FAKETIME_DONT_FAKE_MONOTONIC": "1",  # as with a real step
    }

    def call(line, offset):
        (tmp_path / "next").write_text(offset)
        (tmp_path / "next").replace(step)
        before_s = time.time()
        line.send(payload := alarm(len(sent_s)))
        eventually(lambda: line.acknowledged(payload))
        sent_s.append((before_s, time.time()))

    step.write_text("-400d")
    with gateway(tmp_path, port, env=env) as (line, _):
        for offset in "-400d", "+365d", "-1h":
            call(line, offset)
    step.write_text("+3h")
    with gateway(tmp_path, port, env=env) as (line, _):
        call(line, "+3h")
        with server(port=port) as far:
            for offset in "-365d", "+1h":
                call(line, offset)
            eventually(lambda: len(far.frames()) == 6)
    assert far.payloads() == [alarm(number) for number in range(6)]
    for (received_ms, confirmed, _, _), (earliest_s, latest_s) in zip(far.frames(), sent_s, strict=True):
        assert confirmed
        assert earliest_s - 5 < received_ms / 1000 < latest_s + 5


def test_with_a_full_disk_alarms_go_out_and_are_acknowledged_only_then(tmp_path):
    resource, port = pytest.importorskip("resource"), programs.free_port()
    with gateway(tmp_path, port) as (line, _):
        line.send(status(1), alarm(2))
        eventually(lambda: line.acknowledged(alarm(2)))

    def no_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (0, resource.RLIM_INFINITY))

    with gateway(tmp_path, port, preexec_fn=no_room) as (line, process):
        line.send(status(3), alarm(4))
        assert not any(line.acknowledged(alarm(4)) for _ in range(10))
        with server(port=port) as far:
            eventually(lambda: line.acknowledged(alarm(4)) and len(far.frames()) == 4)
            assert far.payloads() == [alarm(2), alarm(4), status(1), status(3)]
            assert far.taken[0]["warnings"] == [UNWRITABLE]
            assert "spool" not in (far.taken[-1]["radio_problem"] or "")
        assert process.poll() is None
