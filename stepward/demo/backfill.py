"""Fills in the demo's past days, while its server is already running."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from server.monitoring import warm_up
from server.store import minutes, positions
from server.store.database import Database
from stepward.demo import scenario
from stepward.simulator.people import PEOPLE
from stepward.simulator.seeding import history_start_ms, simulate_history

FILLING = "filling in past days, so reports are not yet whole"
ROWS_A_TRANSACTION = 4000  # some 30 ms, for which a call may have to wait


@contextmanager
def backfill(
    database: Database, until_ms: int, warming_up: list[str], *, kept: bool
) -> Iterator[threading.Thread]:
    """Yield a thread, to be started, that stores the history. `FILLING` is in `warming_up` until it has.

    Enter it before any live minute is stored. If the home is `kept`, leaving waits for the rest.
    """
    with database.read() as db:
        starts_ms = {
            person: history_start_ms(db, person, until_ms - scenario.HISTORY_MS) for person in PEOPLE
        }
    leaving = threading.Event()

    def fill() -> None:
        try:
            for person, start_ms in starts_ms.items():
                with database.read() as db:
                    past = simulate_history(db, scenario.script(until_ms / 1000), person, start_ms, until_ms)
                for first in range(0, max(len(past[0]), len(past[1])), ROWS_A_TRANSACTION):
                    while warm_up.compiling() and not leaving.wait(0.2):
                        pass  # both need the GIL, and the present matters more than the past
                    if leaving.is_set() and not kept:
                        return
                    with database.write() as db:
                        minutes.record(db, past[0][first : first + ROWS_A_TRANSACTION])
                        positions.record(db, past[1][first : first + ROWS_A_TRANSACTION])
        finally:
            warming_up.remove(FILLING)

    warming_up.append(FILLING)
    thread = threading.Thread(target=fill, name="backfill", daemon=True)
    try:
        yield thread
    finally:
        leaving.set()
        if thread.is_alive():
            thread.join()
