"""Plays recordings, one after another, through the gateway's receiver, spool and uplink."""

import secrets
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from gateway import clock
from gateway.coordinator import frames, xbee
from gateway.coordinator.receiver import Receiver
from gateway.files.recording import open_recording
from gateway.packets import codec
from gateway.run import SAVE_EVERY_S, running
from gateway.spool import Spool
from gateway.uplink import Uplink, uplink_url
from stepward.client import Client, ServerError
from stepward.replay.packets import TAIL_MS, bodies_of
from stepward.replay.server_setup import MARGIN_S, ReplaySource, assign_temporary_wearable, place_floor

MAX_SPOOLED_FRAMES = 100_000  # reading ahead any further would only fill the disk
RESULTS_WAIT_S = 30.0


@dataclass(frozen=True)
class PortlessGateway:
    """A gateway without a port."""

    spool: Spool
    receiver: Receiver
    uplink: Uplink

    def wait_until_below(self, depth: int) -> None:
        self.receiver.save()
        while self.spool.depth >= depth:
            if self.uplink.refused:
                raise ServerError("the server has withdrawn the replay's gateway")
            time.sleep(0.02)
        if problem := self.receiver.problem:
            raise ServerError(problem)


@contextmanager
def temporary_gateway(client: Client) -> Iterator[PortlessGateway]:
    """Add a gateway to the server and run it. It is removed again afterwards."""
    name = f"Replay {secrets.token_hex(3)}"
    token = client.call("POST", "/gateways", {"name": name})["token"]
    try:
        with tempfile.TemporaryDirectory() as folder, closing(Spool(Path(folder))) as spool:
            uplink = Uplink(spool, client.server, token)
            with running(spool, uplink.run):
                yield PortlessGateway(spool, Receiver(spool, escaped=True), uplink)
    except BaseException:
        client.retry_for_s = 0  # whoever interrupted does not want to wait for the server
        raise
    finally:
        with suppress(ServerError):  # left behind, it would show as a gateway that is down
            for gateway in list(client.items("/gateways")):
                if gateway["name"] == name:
                    client.call("DELETE", f"/gateways/{gateway['id']}")


def replay(
    sources: Sequence[ReplaySource],
    server: str,
    token: str,
    resident_id: int,
    speed: float,
    progress: Callable[[float], None],
) -> int:
    """Send the recordings, and return the number of packets once all are acknowledged. Raises ServerError.

    Packets keep the recording's own pace in their ticks. Faster than real time, they are dated so
    that the last one is sent at the moment that it bears.
    """
    uplink_url(server)
    with closing(Client(server, token)) as client:
        client.call("GET", f"/residents/{resident_id}")
        floors = [place_floor(client, source) for source in sources]
        lengths_s = [source.duration_s + TAIL_MS / 1000 for source in sources]
        total_s, done_s, sent = sum(lengths_s), 0.0, 0
        with temporary_gateway(client) as line:
            server_now_s = datetime.fromisoformat(client.call("GET", "/home")["now"]).timestamp()
            began_s = clock.uptime_s()
            backdated_s = max(total_s - (total_s / speed if speed else 0), 0)
            for source, (floor_id, addresses), length_s in zip(sources, floors, lengths_s, strict=True):
                wearable = assign_temporary_wearable(
                    client, source, resident_id, floor_id, server_now_s - backdated_s + done_s
                )
                saved_s = 0.0
                for ticks_ms, wire in _frames(source, wearable["address"], addresses):
                    played_s = done_s + ticks_ms / 1000
                    wait_s = began_s + played_s / speed - clock.uptime_s() if speed else 0
                    if wait_s > SAVE_EVERY_S or clock.uptime_s() - saved_s > SAVE_EVERY_S:
                        line.wait_until_below(MAX_SPOOLED_FRAMES)
                        progress(played_s / total_s)
                        saved_s = clock.uptime_s()
                    time.sleep(max(wait_s, 0))
                    line.receiver.feed(wire, began_s - backdated_s + played_s)
                    sent += 1
                done_s += length_s
            line.wait_until_below(1)
            progress(1.0)
        _await_results(client, wearable["id"], server_now_s - backdated_s + total_s)
    return sent


def _frames(source: ReplaySource, address: str, beacons: dict[str, str]) -> Iterator[tuple[int, bytes]]:
    with open_recording(source.path) as recording:
        for number, (ticks_ms, body) in enumerate(bodies_of(recording, source.first_t, beacons)):
            packet = codec.encode(codec.Packet(1, number % 2**16, ticks_ms, body))
            yield ticks_ms, frames.encode(xbee.receive(address, packet), escaped=True)


def _await_results(client: Client, wearable_id: int, end_s: float) -> None:
    """Give the pipeline time to catch up, so that a report asked for next is whole."""
    deadline = time.monotonic() + RESULTS_WAIT_S
    heard = None
    while time.monotonic() < deadline:
        before, heard = heard, client.call("GET", f"/wearables/{wearable_id}")["last_heard"]
        if heard and heard == before and datetime.fromisoformat(heard).timestamp() > end_s - MARGIN_S:
            return
        time.sleep(0.25)
