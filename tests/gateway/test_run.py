"""The whole gateway, between a pseudo-terminal or a socket and a real server."""

import os
import select
import socket
from contextlib import contextmanager

import pytest

from gateway.coordinator import frames, xbee
from gateway.packets import bodies, codec
from gateway.run import run_gateway
from tests.kit.home import WEARABLE, summary
from tests.kit.waiting import eventually


def payload(total, body=None):
    return codec.encode(codec.Packet(1, total, total * 10, body or summary(total, east=total)))


def wire(data, escaped=False, source=WEARABLE):
    return frames.encode(xbee.receive(source, data), escaped=escaped)


def read(descriptor):
    assert select.select([descriptor], [], [], 20)[0], "the gateway wrote nothing"
    return os.read(descriptor, 1000)


@contextmanager
def plugged_in(link):
    """A coordinator on a pseudo-terminal, from the moment that the gateway has opened it."""
    ours, theirs = os.openpty()
    link.symlink_to(os.ttyname(theirs))
    try:
        assert read(ours).startswith(frames.encode(xbee.at_query("AP"), escaped=False))
        yield ours
    finally:
        link.unlink()
        os.close(ours)
        os.close(theirs)


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="this system has no pseudo-terminals")
@pytest.mark.parametrize("api_mode", [1, 2])
def test_it_outlasts_an_unplugged_coordinator_and_a_stopped_server(home, tmp_path, api_mode):
    resident, link, escaped = home.admit(), tmp_path / "ttyXBee", api_mode == 2
    with run_gateway(str(link), home.url, home.gateway_token, tmp_path / "spool", api_mode=api_mode):
        eventually(lambda: "cannot read" in (home.items("/gateways")[0]["radio_problem"] or ""))
        with plugged_in(link) as line:
            os.write(line, wire(payload(1), escaped))
            eventually(lambda: home.recent_steps(resident) == 1)
        home.stop()
        with plugged_in(link) as line:
            os.write(line, wire(payload(2), escaped) + wire(payload(3, bodies.Alarm("button", 25)), escaped))
            eventually(lambda: b"\x01\x81" in read(line))  # acknowledged over the air, with no server
            home.start()
            eventually(lambda: home.recent_steps(resident) == 2)
            assert [alert["kind"] for alert in home.items("/alerts", resident_id=resident)] == ["button"]
            eventually(lambda: home.items("/gateways")[0]["radio_problem"] is None)


@pytest.mark.parametrize("api_mode", [1, 2])
def test_bad_input_is_counted_and_costs_no_good_packet(home, tmp_path, api_mode):
    resident, escaped = home.admit(), api_mode == 2
    bad = [
        wire(payload(90), escaped)[:-1] + b"\x55",
        wire(payload(91)[:-5], escaped),
        wire(b"\x07" + payload(92)[1:], escaped),
        wire(payload(93), escaped, source="0013A200DEADBEEF"),
    ]
    with socket.create_server(("127.0.0.1", 0)) as listener:
        port = f"socket://127.0.0.1:{listener.getsockname()[1]}"
        with run_gateway(port, home.url, home.gateway_token, tmp_path / "spool", api_mode=api_mode):
            for number, junk in enumerate(bad, 1):  # a new connection each time, closed straight away
                with listener.accept()[0] as line:
                    line.recv(100)
                    line.sendall(junk + wire(payload(number), escaped))
            eventually(lambda: home.recent_steps(resident) == 4)
    assert [position["x"] for position in home.track(resident)] == [1, 2, 3, 4]
    counted = {"corrupt_frame": 1, "truncated_packet": 1, "unknown_version": 1, "unknown_device": 1}
    assert home.faults() == counted | {"noise_byte": len(bad[0])}
    assert [device["address"] for device in home.items("/unknown-devices")] == ["0013A200DEADBEEF"]


@pytest.mark.parametrize(
    ("port", "server"), [("tcp://127.0.0.1:1", "http://127.0.0.1:1"), ("COM3", "localhost:1")]
)
def test_a_malformed_address_is_refused_at_once(tmp_path, port, server):
    with (
        pytest.raises(ValueError, match=r"socket://HOST:PORT|such as http"),
        run_gateway(port, server, "t", tmp_path),
    ):
        pass
