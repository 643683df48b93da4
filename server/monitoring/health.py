"""The health check: every reason why an alert could be missed now, in words that name no resident."""

import logging
import time
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field

from sqlalchemy import Connection, func, select

from server.alerts.rules import gateway_down
from server.live.messages import Condition
from server.monitoring import warm_up
from server.monitoring.supervisor import Supervisor
from server.store import contacts, coordinators, damage, devices, gateways, journal, schema
from server.store.database import Database, now_ms

log = logging.getLogger(__name__)

MAX_BEHIND_S = 30.0  # a server or a gateway that lags more raises its timed alerts too late
SET_ASIDE_FOR_MS = 30_000
OUT_OF_DATE_S = 10.0  # the check runs every second

STORAGE_FAILS = "The database cannot be read or written; its disk may be full. Nothing here is being updated."


@dataclass
class Findings:
    """What the database says."""

    behind_s: float = 0.0
    gateways: int = 0
    down: list[str] = field(default_factory=list)
    heard_once: bool = False  # whether any of those ever worked: a new home has a gateway yet to be connected
    behind: list[str] = field(default_factory=list)
    setting_aside: bool = False
    warnings: list[str] = field(default_factory=list)


@dataclass
class Health:
    """Gathers the problems of the server's parts, and keeps the last result."""

    database: Database
    supervisor: Supervisor
    writes_work: Callable[[], bool]
    rules_run: Callable[[], bool]
    checks: Mapping[str, Callable[[], bool]]  # further problems, each with whether it is there
    warnings: Sequence[Callable[[], list[str]]]
    unsaved_alarms: Callable[[], list[str]]
    warming_up: Collection[str] = ()

    _of_server: list[str] = field(default_factory=list)
    _of_gateways: list[str] = field(default_factory=list)
    _examined_s: float = field(default_factory=time.monotonic)
    _behind_since_s: dict[str, float] = field(default_factory=dict)

    def problems(self, *, gateways: bool = True) -> list[str]:
        """As last examined. It does not block."""
        if time.monotonic() - self._examined_s > OUT_OF_DATE_S:
            return ["The database does not answer, or the live feed has stopped."]
        return self._of_server + self._of_gateways * gateways

    def examine(self) -> Condition:
        try:
            with self.database.read() as db:
                found, storage_ok = read_findings(db, now_ms()), self.writes_work()
        except Exception:
            if STORAGE_FAILS not in self._of_server:
                log.exception("the health check cannot read the database")
            found, storage_ok = Findings(), False
        rules_run, failing = self.rules_run(), self.supervisor.failing()
        causes = {
            f"T{damage.ADVICE[1:]}.": self.database.damaged,
            STORAGE_FAILS: not storage_ok,
            "The alert rules are not running. Falls and calls still ring.": storage_ok and not rules_run,
            f"The server is more than {MAX_BEHIND_S:.0f} s behind. Falls and calls still ring at once.": (
                found.behind_s > MAX_BEHIND_S
            ),
            "Some packets cannot be processed. See Faults, on the System page.": found.setting_aside,
            **{problem: storage_ok and is_there() for problem, is_there in self.checks.items()},
            **{f"A part of the server has failed, and is being restarted: {name}.": True for name in failing},
        }
        self._of_server = [cause for cause, is_there in causes.items() if is_there]
        self._of_gateways, self._examined_s = self._gateway_problems(found), time.monotonic()
        restarted = [name for name in self.supervisor.restarted() if name not in failing]
        return Condition(
            storage_ok=storage_ok and not self.database.damaged,
            alerts_ok=rules_run,
            behind_s=found.behind_s,
            gateways=found.gateways,
            gateways_down=found.down,
            gateways_behind=found.behind,
            problems=self.problems(),
            warnings=[
                *found.warnings,
                *(warning for source in self.warnings for warning in source()),
                *(
                    f"A part of the server failed within the last hour, and was restarted: {n}."
                    for n in restarted
                ),
            ],
            unsaved_alarms=self.unsaved_alarms(),
            warming_up=[*warm_up.compiling(), *self.warming_up],
        )

    def _gateway_problems(self, found: Findings) -> list[str]:
        now_s = time.monotonic()
        self._behind_since_s = {name: self._behind_since_s.get(name, now_s) for name in found.behind}
        lagging = [name for name, since_s in self._behind_since_s.items() if now_s - since_s > MAX_BEHIND_S]
        who = "Nobody is" if len(found.down) == found.gateways else "Some residents may not be"
        return [f"No signal from {', '.join(found.down)}. {who} being followed."] * bool(found.heard_once) + [
            f"{name} is still catching up. Only falls and calls behind it ring in time." for name in lagging
        ]


def read_findings(db: Connection, now: int) -> Findings:
    """Read the backlog, the gateways' states and the warnings."""
    waiting, in_use, counts = journal.oldest_waiting(db), gateways.in_use(db), devices.count_by_gateway(db)
    late = (
        waiting.source.gateway_id
        if waiting and now - waiting.received_ms > gateways.OFFLINE_AFTER_MS
        else None
    )
    said = coordinators.of_gateways(db, [gateway.id for gateway in in_use])
    set_aside_ms = db.scalar(
        select(func.max(schema.faults.c.last_ms)).where(schema.faults.c.kind == "set_aside")
    )
    found = Findings(
        behind_s=max(now - waiting.accepted_ms, 0) / 1000 if waiting else 0,
        gateways=len(in_use),
        setting_aside=abs(now - (set_aside_ms or 0)) < SET_ASIDE_FOR_MS,
        warnings=contacts.warnings(db, now),
    )
    for gateway in in_use:
        if gateway.last_heard_ms is None:
            found.down.append(gateway.name)
        elif gateway_down.check(gateway, counts.get(gateway.id, 0), now):
            found.down.append(gateway.name)
            found.heard_once = True
        elif gateways.has_backlog(gateway) or gateway.id == late:
            found.behind.append(gateway.name)
        if coordinator := said.get(gateway.id):
            found.warnings += [f"{gateway.name}: {warning}" for warning in coordinator.warnings or ()]
    return found
