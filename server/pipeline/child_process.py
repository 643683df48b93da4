"""The processor in a process of its own, so that a large home's pipeline has a core and a GIL to itself."""

import gc
import logging
import multiprocessing
import signal
from collections.abc import Set
from contextlib import suppress
from itertools import count
from multiprocessing.connection import Connection

from sqlalchemy import URL

from server import logs
from server.pipeline.processor import Changes, Processor
from server.store.clock import CLOCK
from server.store.database import Database

log = logging.getLogger(__name__)

COLLECT_ALL_EVERY = 50_000  # batches: under load, about an hour


class ChildProcessor:
    """Used like a `Processor`. The process is started anew whenever it has died, and ends with this one."""

    def __init__(self, database: Database) -> None:
        database.share_with_another_process()
        self._database = database
        self._pipe: Connection | None = None

    def process(self, now_ms: int, share: Set[int]) -> Changes | None:
        """Raises ChildProcessError if the batch failed; the child has logged why."""
        pipe = self._pipe = self._pipe or self._start()
        try:
            pipe.send((now_ms, share))
            answer: tuple[Changes | None, bool, bool] = pipe.recv()
        except (EOFError, OSError):
            self.close()
            raise ChildProcessError("the pipeline's process has died") from None
        changes, failed, damaged = answer
        self._database.damaged |= damaged
        if failed:
            raise ChildProcessError("the batch has failed")
        return changes

    def close(self) -> None:
        """End the process."""
        if self._pipe:
            self._pipe.close()
        self._pipe = None

    def _start(self) -> Connection:
        context = multiprocessing.get_context("spawn")  # a fork would copy the locks of other threads
        ours, theirs = context.Pipe()
        context.Process(target=_serve, args=(theirs, self._database.url), daemon=True).start()
        theirs.close()
        return ours


def _serve(pipe: Connection, url: URL) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is for the parent, which then closes the pipe
    logs.start()
    # A commit that a power cut takes back is done again from the journal, and any later one makes it last.
    database, failed = Database(url, sync_commits=False), False
    database.share_with_another_process()
    processor = Processor(database)
    gc.disable()  # left to itself, it walks all wearables' states at once, which takes 0.1 s
    with suppress(EOFError, BrokenPipeError, ConnectionResetError):
        for batch in count():
            now_ms, share = pipe.recv()
            CLOCK.move(now_ms - CLOCK.now_ms())
            try:
                changes, failed = processor.process(now_ms, share), False
            except Exception:
                if not failed:
                    log.exception("a batch has failed")
                changes, failed = None, True
            pipe.send((changes, failed, database.damaged))
            gc.collect(0 if batch % COLLECT_ALL_EVERY else 2)
