"""Letting devices join for a while, on the server's order.

The modules time the window themselves, and the setting is never written to their flash. So the
network closes even if the gateway dies.
"""

import logging
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any

from gateway import clock
from gateway.coordinator import xbee
from gateway.coordinator.at_commands import ModuleError, XBeeModule

log = logging.getLogger(__name__)

# An order that could not be begun by then is refused, so that the network never opens unexpectedly.
BEGIN_WITHIN_S = 5.0


class Joining:
    """Opens and closes joining. The uplink's thread calls `order` and `report`, the radio's the rest."""

    def __init__(self, marker: Path) -> None:
        self._marker = marker  # exists while NJ may be ours, so that the next gateway tidies up
        self._mutex = threading.Lock()
        self._order_id: str | None = None
        self._waiting: tuple[str, int, float] | None = None  # id, seconds, and when it came
        self._answer: tuple[str | None, str | None] = (None, None)  # id, and the refusal
        self._seconds = 0
        self._until_s: float | None = None  # None: not known
        self.ours = marker.exists()

    def order(self, order: Any) -> None:
        """Raises ValueError."""
        match order:
            case {"id": str(order_id), "seconds": int(seconds)} if 0 <= seconds <= xbee.MAX_JOINING_S:
                with self._mutex:
                    if order_id != self._order_id:
                        self._order_id, self._waiting = order_id, (order_id, seconds, clock.uptime_s())
            case _:
                raise ValueError("the server's order is not one that this gateway knows")

    def report(self, obstacle: str | None) -> dict[str, Any]:
        """`obstacle` is why no command can reach the module, if that is known."""
        now_s = clock.uptime_s()
        with self._mutex:
            if self._waiting and (obstacle or now_s - self._waiting[2] > BEGIN_WITHIN_S):
                self._answer = (self._waiting[0], obstacle or "the coordinator does not answer commands")
                self._waiting = None
            open_ms = None if self._until_s is None else max(int((self._until_s - now_s) * 1000), 0)
            return {"open_ms": open_ms, "answered": self._answer[0], "refusal": self._answer[1]}

    def due(self) -> bool:
        return self._waiting is not None or (self._seconds > 0 and clock.uptime_s() > (self._until_s or 0))

    def carry_out(self, module: XBeeModule) -> None:
        """Carry out the waiting order, or tidy up after a window that has ended."""
        with self._mutex:
            waiting, self._waiting = self._waiting, None
        if waiting is None:
            with suppress(ModuleError):  # it is tried again after the next check
                # A module that was restarted has forgotten the window, but the beacons have not.
                if self.ours and (not self._seconds or self.due() or module.read("NJ") != self._seconds):
                    self._set(module, 0)
            return
        refusal: str | None = "the line to the coordinator broke"
        try:
            if clock.uptime_s() - waiting[2] > BEGIN_WITHIN_S:
                raise ModuleError("the coordinator was not ready in time")
            self._set(module, waiting[1])
            refusal = None
        except ModuleError as error:
            refusal = str(error)
        finally:
            self._answer = (waiting[0], refusal)

    def _set(self, module: XBeeModule, seconds: int) -> None:
        self._seconds = 0
        if seconds and (module.read("CE") == 0 or module.read("AI")):
            raise ModuleError("the module is not the coordinator of a network")
        if seconds:
            self._mark(ours=True)
        began_s = clock.uptime_s()
        for value in dict.fromkeys((0, seconds)):  # only a change of NJ starts its timer
            module.do("NJ", bytes([value]))
            module.apply()
        if module.read("NJ") != seconds:
            raise ModuleError("the module did not keep NJ")
        module.send(xbee.permit_joining(seconds))
        with self._mutex:
            self._seconds, self._until_s = seconds, began_s + seconds
        self._mark(ours=seconds > 0)
        log.info("joining is %s", f"open for {seconds} s" if seconds else "closed")

    def _mark(self, *, ours: bool) -> None:
        self.ours = ours
        with suppress(OSError):  # without it, the next gateway only warns of NJ
            if ours:
                self._marker.touch()
            else:
                self._marker.unlink(missing_ok=True)
