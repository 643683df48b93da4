"""The set-up as the pipeline needs it, kept in memory until it changes."""

import logging
import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from pydantic import TypeAdapter
from sqlalchemy import Connection

from estimators.calibration import Calibration
from estimators.position import Place
from estimators.steps.gait import Gait
from estimators.steps.length import typical_length_m
from estimators.tracker import Profile
from server.alerts.settings import RuleSettings
from server.live.resident_cache import ResidentCache
from server.store import alerts, floors, senders, setup_version
from server.store.floors import Layout
from server.store.senders import Heard, Period, Sender

log = logging.getLogger(__name__)

# A device that has nothing new to say is noted as heard no more often than this.
NOTE_EVERY_MS = 5000

_CALIBRATION = TypeAdapter(Calibration)


@dataclass(frozen=True, slots=True)
class Assignment:
    """A period for which a resident has a wearable, with what the estimators need to know of both."""

    id: int
    resident_id: int
    since_ms: int
    until_ms: int | None
    start: Place | None
    bedroom_id: int | None
    profile: Profile
    step_length_m: float


@dataclass(frozen=True, slots=True)
class Context:
    """A registered wearable, those who have had it, and the building."""

    wearable_id: int
    address: str
    assignments: Sequence[Assignment]  # oldest first
    layout: Layout

    def assignment_during(self, start_ms: int, end_ms: int) -> Assignment | None:
        """The first that overlaps the span."""
        for each in self.assignments:
            if each.since_ms < end_ms and (each.until_ms is None or each.until_ms > start_ms):
                return each
        return None


class Device(NamedTuple):
    """A radio that the database knows. Only a registered wearable has a context."""

    id: int
    registered: bool
    context: Context | None


class SetupCache:
    """Call `refresh` at the start of each batch."""

    rules: RuleSettings
    residents: ResidentCache
    _layout: Layout

    def __init__(self) -> None:
        self._version: tuple[int, set[str]] | None = None
        self._valid_ms = (0.0, 0.0)
        self._devices: dict[str, Device] = {}
        self._noted_ms: dict[str, int] = {}

    def refresh(self, db: Connection, now_ms: int) -> None:
        """Forget everything if the set-up has changed, also by the clock, or a beacon is down or back."""
        version = (setup_version.current(db), alerts.beacons_down(db))
        if version != self._version or not self._valid_ms[0] <= now_ms < self._valid_ms[1]:
            layout = floors.layout(db, None if self._version is None else self._layout)
            self._layout = replace(layout, site=layout.site.with_beacons_down(version[1]))
            self.rules, self.residents = RuleSettings(db, now_ms), ResidentCache()
            self._devices, self._noted_ms = {}, {}
            self._valid_ms = (now_ms, setup_version.next_timed_change_ms(db, now_ms) or math.inf)
            self._version = version

    def devices(self, db: Connection, addresses: Collection[str]) -> dict[str, Device]:
        """Those that are registered, or were heard before. Only registered ones are kept in memory."""
        found = {address: self._devices[address] for address in addresses if address in self._devices}
        if len(found) < len(addresses):
            for address, sender in senders.by_address(db, set(addresses) - found.keys()).items():
                wearable = sender.registered and sender.kind == "wearable"
                context = _context(address, sender, self._layout) if wearable else None
                found[address] = Device(sender.id, bool(sender.registered), context)
                if sender.registered:
                    self._devices[address] = found[address]
        return found

    def worth_noting(self, heard: Mapping[str, Heard]) -> dict[str, Heard]:
        """Those that have told their health, or that were not noted lately."""
        return {
            address: each
            for address, each in heard.items()
            if each.firmware or abs(each.at_ms - self._noted_ms.get(address, 0)) >= NOTE_EVERY_MS
        }

    def mark_noted(self, heard: Mapping[str, Heard]) -> None:
        """Call once they are stored."""
        self._noted_ms |= {address: each.at_ms for address, each in heard.items() if address in self._devices}


def _context(address: str, wearable: Sender, layout: Layout) -> Context:
    try:
        calibration = _CALIBRATION.validate_json(wearable.calibration or "{}")
    except ValueError:
        log.exception("the calibration of wearable %d cannot be read, and is not used", wearable.id)
        calibration = Calibration()
    periods = [_assignment(Period._make(period), calibration) for period in wearable.assignments]
    return Context(wearable.id, address, periods, layout)


def _assignment(period: Period, calibration: Calibration) -> Assignment:
    # Rounded, because SQLite hands these over to 15 digits and PostgreSQL to 17, and results must not differ.
    gait = Gait(period.worn, period.height_m and round(period.height_m, 9), round(period.step_scale, 9))
    start = period.start
    return Assignment(
        period.id,
        period.resident_id,
        period.since_ms,
        period.until_ms,
        Place(start["floor_id"], start["x"], start["y"]) if start else None,
        period.bedroom_id,
        Profile(gait, period.forward, calibration),
        typical_length_m(gait),
    )
