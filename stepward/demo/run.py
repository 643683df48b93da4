"""A running demo."""

import secrets
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from gateway.run import run_gateway
from server.run import RunningServer, listen, lock_data_dir, open_database, run_server
from server.store import gateways, home, overview
from server.store.database import Database, now_ms
from server.store.minutes import MINUTE_MS
from stepward.demo import scenario
from stepward.demo.backfill import backfill
from stepward.demo.contact import printing_contact
from stepward.demo.home_setup import Credentials, set_up_home
from stepward.simulator import serial_server
from stepward.simulator.world import World

GATEWAY = "Simulated gateway"
# Long enough for the estimators to be compiled, which the first run after installing has to do.
MAX_WARM_UP_S = 60.0


@contextmanager
def run_demo(
    data_dir: Path | None, host: str, port: int, time_zone: str | None, *, until_warm: bool
) -> Iterator[tuple[RunningServer, Credentials]]:
    """Run the demo. Without `data_dir`, nothing is kept.

    It yields as soon as the page is served; or, `until_warm`, once the past is filled in and residents are
    on the plan.
    """
    kept = data_dir is not None
    with ExitStack() as stack:
        listener = stack.enter_context(listen(host, port))
        data_dir = data_dir or Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="stepward-demo-")))
        stack.enter_context(lock_data_dir(data_dir))
        database = stack.enter_context(open_database(data_dir))
        boot_ms = now_ms() // MINUTE_MS * MINUTE_MS
        with database.write() as db:
            access = set_up_home(db, data_dir, boot_ms)
            home.init_time_zone(db, time_zone)
            zone, token = home.time_zone(db), gateways.token_for(db, GATEWAY)

        warming_up: list[str] = []
        filling = stack.enter_context(backfill(database, boot_ms, warming_up, kept=kept))
        server = stack.enter_context(run_server(database, listener, warming_up=warming_up))
        stack.enter_context(printing_contact(database, server.url))
        started_ms = now_ms()
        world = World(zone, boot_ms / 1000, time.time(), secrets.randbits(32), scenario.script(time.time()))
        coordinator = stack.enter_context(serial_server.serve(world))
        stack.enter_context(run_gateway(coordinator, server.url, token, data_dir / "spool", api_mode=2))
        filling.start()
        if until_warm:
            filling.join()
            _await_residents(database, started_ms)
        yield server, access


def _await_residents(database: Database, since_ms: int) -> None:
    deadline = time.monotonic() + MAX_WARM_UP_S
    while time.monotonic() < deadline:
        with database.read() as db:
            lines = [row for row in overview.load(db, now_ms()) if row.simulated and row.has_wearable]
        placed = [row.reported_ms or 0 if row.position and row.position["floor_id"] else 0 for row in lines]
        if all(reported_ms > since_ms for reported_ms in placed):
            return
        time.sleep(0.1)
