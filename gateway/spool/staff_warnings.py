"""Plain sentences about the gateway's own troubles, which the dashboard shows to staff."""

import json
import threading
from contextlib import suppress
from pathlib import Path

from gateway import clock

DAY_S = 86_400.0
MAX_WARNINGS = 20  # that a server takes


class StaffWarnings:
    """The current warnings. Timed ones outlast a restart if the disk allows; a reboot starts them anew."""

    def __init__(self, path: Path) -> None:
        self.lasting: list[str] = []  # shown until they are taken away
        self._path = path
        self._mutex = threading.Lock()
        self._timed: dict[str, tuple[float, float]] = {}  # the uptime at which each began, and its length
        with suppress(OSError, ValueError, TypeError, AttributeError):
            epoch, timed = json.loads(path.read_text())
            for text, (since_s, for_s) in timed.items():
                self._timed[text] = (float(since_s) if epoch == clock.epoch() else 0.0, float(for_s))

    def add(self, text: str, for_s: float = DAY_S) -> None:
        with self._mutex:
            self._timed[text] = (clock.uptime_s(), for_s)
            self._save()

    def current(self) -> list[str]:
        with self._mutex:
            now_s, before = clock.uptime_s(), self._timed
            self._timed = {text: span for text, span in before.items() if now_s < sum(span)}
            if self._timed != before:
                self._save()
            return [*self.lasting, *self._timed][:MAX_WARNINGS]

    def _save(self) -> None:
        with suppress(OSError):
            self._path.write_text(json.dumps([clock.epoch(), self._timed]))
