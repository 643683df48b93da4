"""The gateway's radio loop: it finds the coordinator, reads it, and checks its settings."""

import logging
import threading
from collections.abc import Callable
from contextlib import closing
from typing import Any

from gateway import clock
from gateway.capture.recorder import RecordedPort, Recorder
from gateway.coordinator import discovery, settings
from gateway.coordinator.at_commands import XBeeModule
from gateway.coordinator.joining import Joining
from gateway.coordinator.port import AUTO, Port, explain, open_port, socket_address
from gateway.coordinator.receiver import Receiver
from gateway.coordinator.settings import Findings
from gateway.spool import Spool

log = logging.getLogger(__name__)

REOPEN_S = 1.0
CHECK_EVERY_S = 10.0


class _StoppedError(Exception):
    """Ends whatever is waiting for the module."""


class Radio:
    """Reads the coordinator into the spool, and reopens the port whenever it goes away."""

    def __init__(
        self,
        spool: Spool,
        port: str,
        baud: int,
        api_mode: int,
        ports: Callable[[], list[str]],
        save_every_s: float,
        recorder: Recorder | None,
    ) -> None:
        self.joining = Joining(spool.folder / "joining")
        self._spool = spool
        self._port = port
        self._baud = baud
        self._api_mode = api_mode
        self._ports = ports
        self._recorder = recorder
        self._receiver = Receiver(spool, escaped=api_mode == 2)
        self._findings = Findings()
        self._logged: set[str] = set()
        self._save_every_s = save_every_s
        self._saved_s = 0.0
        self._stop = threading.Event()

    def _problem(self) -> str | None:
        return "; ".join(self._findings.problems) or self._receiver.problem

    def report(self) -> dict[str, Any]:
        """Its part of a batch."""
        findings = self._findings
        return {
            "radio_problem": self._problem(),
            "radio_warnings": findings.warnings,
            "joining": self.joining.report(None if _takes_frames(findings) else self._problem()),
        }

    def run(self, stop: threading.Event) -> None:
        self._stop = stop
        while not stop.is_set():
            name = self._port
            try:
                if names := self._ports() if name == AUTO else [name]:
                    name = discovery.choose(names, self._baud, self._api_mode, self._unless_stopped)
                    with closing(open_port(name, self._baud)) as port:
                        self._read_port(
                            RecordedPort(port, self._recorder) if self._recorder else port, name, names
                        )
                else:
                    self._set_findings(Findings([discovery.NO_PORT]))
            except (OSError, ValueError) as error:
                self._set_findings(Findings([explain(name, error)]))
            except _StoppedError:
                pass
            self._receiver.feed(b"", clock.uptime_s())
            self._receiver.save()
            stop.wait(REOPEN_S)

    def _unless_stopped(self, _: bytes) -> None:
        if self._stop.is_set():
            raise _StoppedError

    def _read_port(self, port: Port, name: str, names: list[str]) -> None:
        """Returns if another port may be the better one."""
        log.info("reading the coordinator on %s", name)
        baud = None if socket_address(name) else self._baud
        module = XBeeModule(port, baud, self._api_mode, lambda data: self._on_bytes(port, module, data))
        while True:
            module.status_changed = False
            findings = settings.examine(module, name, joining=self.joining.ours)
            if findings.values and module.baud and module.baud != self._baud:
                log.warning("the module's baud rate is %d, not %d: following it", module.baud, self._baud)
                self._baud = module.baud
            self._set_findings(findings)
            if _takes_frames(findings):
                self.joining.carry_out(module)
                self._spool.filled.set()  # so that the server hears of it now
                module.wait(CHECK_EVERY_S, lambda: module.status_changed or self.joining.due())
            else:
                module.wait(CHECK_EVERY_S, lambda: module.status_changed)
            if findings.problems and self._port == AUTO and (len(names) > 1 or self._ports() != names):
                return

    def _on_bytes(self, port: Port, module: XBeeModule, data: bytes) -> None:
        now_s = clock.uptime_s()
        self._receiver.feed(data, now_s)
        self._unless_stopped(data)
        if now_s - self._saved_s >= self._save_every_s:
            self._saved_s = now_s
            if replies := self._receiver.save():
                port.write(replies)
            outdated = (
                module.delivers_packets and self._findings.problems and not _takes_frames(self._findings)
            )
            self._set_findings(Findings() if outdated else self._findings)

    def _set_findings(self, findings: Findings) -> None:
        if findings != self._findings:
            self._findings = findings
            self._spool.filled.set()
        said = {*filter(None, (self._problem(), *findings.warnings))}
        for line in sorted(said - self._logged):
            log.warning("%s", line)
        self._logged = said


def _takes_frames(findings: Findings) -> bool:
    return findings.values.get("AP") in (1, 2)
