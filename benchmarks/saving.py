"""How long a large save holds the write lock and the event loop, and how long a call takes meanwhile."""

import argparse
import datetime as dt
import itertools
import json
import random
import secrets
import tempfile
import threading
import time
import urllib.request
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any

from sqlalchemy import Connection
from websockets.sync.client import ClientConnection, connect

from benchmarks.browser import CARD_TIMES, signed_in
from gateway.packets import bodies, codec
from server.run import listen, run_server
from server.store import accounts, assignments, devices, floors, gateways, home, rows, schema
from server.store.database import Database, locate, now_ms
from stepward.cli.process import tune_interpreter

CALLERS, CALLS_APART_S, AFTER_S = 200, 0.6, 2.0


class TimedDatabase(Database):
    longest_write_s = 0.0

    @contextmanager
    def write(self) -> Iterator[Connection]:
        with super().write() as db:
            began_s = time.perf_counter()
            yield db
        self.longest_write_s = max(self.longest_write_s, time.perf_counter() - began_s)


def plan(rooms: int, first_number: int = 1, shift_m: float = 0) -> bytes:
    """Rows of 50 bedrooms, each with a bed and a door, and a beacon in every tenth."""

    def feature(kind: str, x: float, y: float, size_m: float, **properties: str) -> dict[str, Any]:
        ring = [[x, y], [x + size_m, y], [x + size_m, y + size_m], [x, y + size_m], [x, y]]
        geometry = (
            {"type": "Polygon", "coordinates": [ring]} if size_m else {"type": "Point", "coordinates": [x, y]}
        )
        return {"type": "Feature", "properties": {"kind": kind, **properties}, "geometry": geometry}

    features, doors = [], []
    for index in range(rooms):
        x, y = index % 50 * 4 + shift_m, index // 50 * 4
        features += [
            feature("room", x, y, 4, name=f"Room {first_number + index}"),
            feature("bed", x + 1, y + 1, 1),
        ]
        features += [feature("beacon", x + 3, y + 3, 0, id=f"{0xB000 + index:016X}")] * (index % 10 == 0)
        doors.append({"x": x + 2, "y": y})
    return json.dumps({"type": "FeatureCollection", "features": features, "doors": doors}).encode()


def requests(rooms: int) -> list[tuple[str, str, str, bytes | None]]:
    chance, start = random.Random(0), dt.datetime(2025, 1, 1, tzinfo=dt.UTC)
    readings = {
        f"{0xB000 + 10 * n:016X}": [[chance.random(), 1, -60] for _ in range(1000)] for n in range(50)
    }
    minutes = "".join(f"{(start + dt.timedelta(minutes=n)).isoformat()},600,4\n" for n in range(35 * 1440))
    roster = "".join(f"Guest {n},Room {n % rooms + 2}\n" for n in range(300))
    return [
        ("nothing", "GET", "/home", None),
        (f"a new plan of {rooms:,} rooms", "PUT", "/floors/1/drawing", plan(rooms)),
        ("it again, every room renumbered", "PUT", "/floors/1/drawing", plan(rooms, 2)),
        ("it again, shifted", "PUT", "/floors/1/drawing", plan(rooms, 2, 4)),
        (
            "a survey of 50,000 readings",
            "PUT",
            "/floors/1/survey",
            json.dumps({"readings": readings}).encode(),
        ),
        ("35 days of minutes", "POST", "/residents/1/imports", f"start,counts,steps\n{minutes}".encode()),
        ("taking those out", "DELETE", f"/residents/1/imports/{CALLERS + 1}", None),
        ("a roster of 300", "POST", "/roster", f"Name,Bedroom\n{roster}".encode()),
    ]


def call(uplink: ClientConnection, number: int) -> float:
    """Returns when it was sent."""
    packet, sent_s = codec.encode(codec.Packet(1, 1, 1000, bodies.Alarm("button", 1000))), time.time()
    uplink.send(json.dumps({"id": str(number), "frames": [[now_ms(), True, f"{number:016X}", packet.hex()]]}))
    return sent_s


def longest_stall_s(done: threading.Event) -> float:
    """Of a thread that wants the GIL every 5 ms, as the event loop does."""
    longest_s, last_s = 0.0, time.perf_counter()
    while not done.wait(0.005):
        longest_s, last_s = max(longest_s, time.perf_counter() - last_s - 0.005), time.perf_counter()
    return longest_s


def furnish(db: Connection, password: str) -> tuple[str, str]:
    """Returns a user's token and a gateway's."""
    home.init_time_zone(db, "UTC")
    floors.add(db, "Ground", {"features": []})
    for number in range(1, CALLERS + 1):
        resident = rows.add(db, schema.residents, {"name": f"Caller {number}", "simulated": True})
        assignments.add(db, resident.id, devices.register(db, "wearable", f"{number:016X}", {}).id, now_ms())
    user = accounts.add_user(db, "nurse", accounts.hash_password(password))
    return accounts.issue(db, user.id, "token", "benchmark")[1], gateways.token_for(db, "Gateway")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rooms", type=int, default=2000)
    work, password, numbers = requests(parser.parse_args().rooms), secrets.token_urlsafe(), itertools.count(1)
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        database = stack.enter_context(closing(TimedDatabase(locate(folder, None))))
        with database.write() as db:
            token, gateway_token = furnish(db, password)
        api = (
            stack.enter_context(run_server(database, stack.enter_context(listen("127.0.0.1", 0)))).url
            + "/api/v1"
        )
        page = stack.enter_context(signed_in(api.removesuffix("/api/v1"), "nurse", password, CARD_TIMES))
        headers = {"Authorization": f"Bearer {gateway_token}"}
        uplink = stack.enter_context(
            connect(f"ws{api[4:]}/uplink", additional_headers=headers, proxy=None, max_queue=None)
        )
        threads = stack.enter_context(ThreadPoolExecutor(2))
        page.wait_for_selector(".list li")
        tune_interpreter()

        def send(method: str, path: str, body: bytes | None) -> float:
            headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}
            began_s = time.perf_counter()
            opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            opener.open(urllib.request.Request(api + path, body, headers, method=method)).read()
            took_s = time.perf_counter() - began_s
            time.sleep(AFTER_S)  # the pipeline and the page now load what was saved
            return took_s

        print(
            "| saving | takes | longest write | longest stall | slowest call to the screen |\n"
            + "| --- " * 5
            + "|"
        )
        for name, *request in work:
            database.longest_write_s, done, sent_s = 0.0, threading.Event(), {}
            stall, took = threads.submit(longest_stall_s, done), threads.submit(send, *request)  # type: ignore[arg-type]
            while not took.done():
                if (number := next(numbers)) <= CALLERS:
                    sent_s[f"Caller {number}"] = call(uplink, number)
                time.sleep(CALLS_APART_S)
            done.set()
            page.wait_for_function("(names) => names.every((name) => name in shown)", arg=list(sent_s))
            shown_s = page.evaluate("shown")
            slowest_s = max(shown_s[caller] - time_s for caller, time_s in sent_s.items())
            writes_ms = 1000 * database.longest_write_s
            with database.write() as db:  # so that each save begins with an empty screen
                db.execute(schema.alerts.update().values(resolved_ms=now_ms()))
            figures = f"{writes_ms:.0f} ms | {1000 * stall.result():.0f} ms"
            print(
                f"| {name} | {took.result():.1f} s | {figures} | {slowest_s:.2f} s, of {len(sent_s)} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
