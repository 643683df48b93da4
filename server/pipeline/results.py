"""What some readings have produced, until it is stored and the alert rules have seen it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from itertools import chain
from operator import attrgetter
from typing import Self

from sqlalchemy import Connection

from server.alerts.alarm_position import better_places, set_places
from server.alerts.alarms import raise_alarm
from server.alerts.engine import RuleEngine
from server.alerts.settings import RuleSettings
from server.alerts.situation import Situation
from server.store import minutes, positions, presence, set_aside
from server.store.alarms import Alarm
from server.store.faults import FaultCount
from server.store.minute_row import MinuteRow
from server.store.positions import PositionRow
from server.store.presence import Presence
from server.store.reading import Reading, Source


@dataclass(slots=True)
class Results:
    """Lists of rows, each in the order in which it came about."""

    minutes: list[MinuteRow] = field(default_factory=list)
    finished: list[MinuteRow] = field(default_factory=list)  # whose step totals need settling
    positions: list[PositionRow] = field(default_factory=list)
    alarms: list[Alarm] = field(default_factory=list)
    presence: list[Presence] = field(default_factory=list)
    situations: list[Situation] = field(default_factory=list)
    past_situations: list[Situation] = field(default_factory=list)  # of readings that came after newer ones
    faults: list[tuple[Source, str, str]] = field(default_factory=list)  # with the kind and an example
    failed: list[tuple[Reading, str]] = field(default_factory=list)  # with the error

    @classmethod
    def merged(cls, parts: Sequence[Self]) -> Self:
        """All of them as one."""
        return cls(*(list(chain(*filter(None, map(attrgetter(each.name), parts)))) for each in fields(cls)))

    def set_aside(self, readings: Sequence[Reading], error: Exception) -> None:
        """Note readings that cannot be processed."""
        cause = repr(error)[:500]
        self.failed += [(reading, cause) for reading in readings]
        self.faults += [(each.source, "set_aside", f"From {each.address}: {cause}") for each in readings]

    def store(self, db: Connection, now_ms: int) -> None:
        """Write the measurements and the faults."""
        minutes.record(db, self.minutes)
        minutes.settle_totals(db, self.finished)
        positions.record(db, self.positions)
        presence.record(db, self.presence)
        set_aside.add(db, self.failed)
        faults = FaultCount()
        for fault in self.faults:
            faults.add(*fault)
        faults.save(db, now_ms)

    def apply_rules(self, db: Connection, settings: RuleSettings, now_ms: int) -> bool:
        """Returns whether any alert changed. It may take the lock on alerts, so it comes after `store`."""
        changes = [raise_alarm(db, alarm, now_ms) for alarm in self.alarms]
        if self.positions and (places := better_places(db, now_ms, self.positions)):
            set_places(db, places)
            changes.append(True)
        if self.situations or self.past_situations:
            engine = RuleEngine(db, settings, now_ms)
            for situation in self.situations:
                engine.apply(situation)
            for situation in self.past_situations:
                engine.apply_to_past(situation)
            changes.append(engine.changed)
        return any(changes)
