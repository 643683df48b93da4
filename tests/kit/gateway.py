"""For the gateway's tests: frames, a spool's faults, and a server that misbehaves as it is told."""

import json
import sqlite3
import threading
import time
from collections import Counter
from contextlib import closing, contextmanager, suppress

from websockets.exceptions import ConnectionClosed
from websockets.sync.server import serve

from gateway import clock, uplink
from gateway.packets import bodies, codec
from gateway.spool import Arrival

SOURCE = "0013A20041B2C3D4"


def status(number):
    """The payload of a status packet."""
    return codec.encode(codec.Packet(1, number, number, bodies.Status(80, "1.0.0")))


def alarm(number):
    """The payload of a fall alarm."""
    return codec.encode(codec.Packet(1, number, number, bodies.Alarm("fall", number, 3.0)))


def spooled(spool, *payloads):
    """Adds payloads to a spool."""
    return spool.add([Arrival(clock.uptime_s(), SOURCE, data, data[1] == 0x11) for data in payloads], {})


def drained(spool):
    """The payloads and the faults of all its batches, which are acknowledged."""
    payloads, faults = [], Counter()
    for _ in range(1000):
        batch = spool.batch()
        spool.acknowledge(batch.id)
        payloads += [frame.payload for frame in batch.frames]
        faults.update(batch.faults)
        if not (batch.frames or batch.faults or spool.depth):
            return payloads, faults
    raise AssertionError("the spool never empties")


@contextmanager
def unwritable(folder):
    """Locks a spool's file against writing, which works even for root."""
    with closing(sqlite3.connect(folder / "spool.db")) as other:
        other.execute("BEGIN IMMEDIATE")
        yield


class Server:
    """A fake uplink server. `answer` gives for each batch "ack", "ignore", or a code to close with."""

    def __init__(self, answer):
        self.answer, self.taken, self.seen = answer, [], []
        self.greeting = {"protocol": uplink.PROTOCOL}

    def handle(self, link):
        with suppress(ConnectionClosed):
            link.send(json.dumps({"now_ms": time.time() * 1000} | self.greeting))
            for batch in map(json.loads, link):
                self.seen.append(batch)
                if (answer := self.answer(batch)) == "ack":
                    self.taken.append(batch)
                    link.send(json.dumps({"ack": batch["id"], "now_ms": time.time() * 1000}))
                elif answer != "ignore":
                    link.close(answer)

    def frames(self, field="frames"):
        return [frame for batch in self.taken for frame in batch.get(field, [])]

    def payloads(self):
        return [bytes.fromhex(frame[3]) for frame in self.frames()]


@contextmanager
def server(answer=lambda batch: "ack", port=0):
    """Runs a `Server`."""
    made = Server(answer)
    with serve(made.handle, "127.0.0.1", port) as listening:
        made.url = f"http://127.0.0.1:{listening.socket.getsockname()[1]}"
        threading.Thread(target=listening.serve_forever, daemon=True).start()
        yield made
