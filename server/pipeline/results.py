"""What processing some journal entries produced."""

from dataclasses import dataclass, field

from sqlalchemy import Connection

from server.alerts.alarm_position import better_places, set_places
from server.alerts.alarms import ring
from server.alerts.engine import RuleEngine
from server.alerts.situation import Situation
from server.store import minutes, positions, presence
from server.store.alarms import Alarm
from server.store.gateways import FaultCount
from server.store.minute_row import MinuteRow
from server.store.positions import PositionRow
from server.store.presence import PresenceRow


@dataclass
class Results:
    minutes: dict[tuple[int, int, int], MinuteRow] = field(default_factory=dict)
    finished: list[MinuteRow] = field(default_factory=list)  # whose step totals need settling
    positions: list[PositionRow] = field(default_factory=list)
    alarms: list[Alarm] = field(default_factory=list)
    presence: list[PresenceRow] = field(default_factory=list)
    situations: list[Situation] = field(default_factory=list)
    past_situations: list[Situation] = field(default_factory=list)  # of packets that came after newer ones
    faults: list[tuple[int, str, str]] = field(default_factory=list)  # gateway, kind, example

    def add_minute(self, row: MinuteRow) -> None:
        """The more complete account of a minute wins, as it does in the store."""
        key = (row.assignment_id, row.boot_ms, row.minute)
        known = self.minutes.get(key)
        if known is None or (row.covered_s, row.steps) > (known.covered_s, known.steps):
            self.minutes[key] = row

    def absorb(self, other: "Results") -> None:
        """Take over the results of another wearable."""
        self.minutes |= other.minutes
        self.finished += other.finished
        self.positions += other.positions
        self.alarms += other.alarms
        self.presence += other.presence
        self.situations += other.situations
        self.past_situations += other.past_situations
        self.faults += other.faults

    def save(self, db: Connection, now_ms: int) -> bool:
        """Returns whether any alert changed."""
        minutes.record(db, list(self.minutes.values()))
        minutes.settle_totals(db, self.finished)
        positions.record(db, self.positions)
        presence.record(db, self.presence)
        faults = FaultCount()
        for fault in self.faults:
            faults.add(*fault)
        faults.save(db, now_ms)
        return self._judge(db, now_ms)

    def _judge(self, db: Connection, now_ms: int) -> bool:
        changes = [ring(db, alarm, now_ms) for alarm in self.alarms]
        if self.positions and (places := better_places(db, now_ms, self.positions)):
            set_places(db, places)
            changes.append(True)
        if not (judged := self.situations + self.past_situations):
            return any(changes)
        judge = RuleEngine(
            db, {each.resident_id for each in judged}, min(each.time_ms for each in judged), now_ms
        )
        for situation in self.situations:
            judge.situation(situation)
        for situation in self.past_situations:
            judge.past(situation)
        return any(changes) or judge.changed
