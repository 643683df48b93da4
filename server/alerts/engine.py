"""The rule engine: from what each rule finds to the alerts that begin and end."""

from typing import NamedTuple

from sqlalchemy import Connection, select

from server.alerts import episodes
from server.alerts.rule import Finding, Rule, Setting
from server.alerts.settings import RuleSettings
from server.alerts.situation import Situation
from server.store import alerts, bulk, schema
from server.store.alerts import Subject
from server.store.presence import Spot

RING_AGAIN_S = 3_600  # after being resolved in vain, for a rule that has no time of its own
_LASTING = bulk.JsonQuery(
    select(*schema.alerts.c["subject", "kind", "since_ms", "resolved_ms"]).where(alerts.LASTING)
)


class Lasting(NamedTuple):
    """An alert whose cause has not ended."""

    since_ms: int
    resolved_ms: int | None


def _long_enough(finding: Finding, setting: Setting) -> bool:
    return finding.until_ms - finding.since_ms >= (finding.after_s or setting.after_s or 0) * 1000


class RuleEngine:
    """Begins and ends alerts by what the rules find, within one transaction."""

    def __init__(self, db: Connection, settings: RuleSettings, now_ms: int) -> None:
        self.changed = False
        self.lasting = {(subject, kind): Lasting(*rest) for subject, kind, *rest in _LASTING.rows(db)}
        self._db = db
        self._settings = settings
        self._now_ms = now_ms
        self._alerted = {subject for subject, _ in self.lasting}
        self._covered: set[tuple[str, str]] = set()

    def apply(self, situation: Situation) -> None:
        """Apply every rule to the newest that a wearable has reported."""
        subject, time_ms = Subject("resident", situation.resident_id), situation.time_ms
        alerted = str(subject) in self._alerted
        for rule, check, setting in self._settings.checks_of(subject.id):
            finding = check(situation, setting, time_ms)
            if alerted or (finding and _long_enough(finding, setting)):
                self.evaluate(rule, subject, finding, time_ms, situation.position)

    def apply_to_past(self, situation: Situation) -> None:
        """Apply the care rules to packets that came after newer ones. They end no alert."""
        subject, time_ms = Subject("resident", situation.resident_id), situation.time_ms
        for rule, check, setting in self._settings.checks_of(subject.id):
            finding = check(situation, setting, time_ms) if rule.care else None
            if due := finding and self._due(rule, subject, finding, time_ms):
                episodes.record_past(self._db, rule, subject, due, situation.position, self._now_ms)
                self.changed = True

    def would_change(self, rule: Rule, subject: Subject, finding: Finding | None, time_ms: int) -> bool:
        """Whether `evaluate` would write anything. This only reads."""
        ends, due = self._decide(rule, subject, finding, time_ms)
        return ends or (due is not None and not episodes.is_covered(self._db, rule, subject, due, time_ms))

    def evaluate(
        self, rule: Rule, subject: Subject, finding: Finding | None, time_ms: int, spot: Spot | None = None
    ) -> None:
        """Begin or end the subject's alert, by what was found at that time."""
        key, (ends, due) = (str(subject), rule.kind), self._decide(rule, subject, finding, time_ms)
        if ends and due:
            self.end(*key, time_ms, "Its cause went on, and rang again as a new alert.")
            due = due._replace(reason=f"{due.reason} It was resolved, but goes on.")
        elif ends:
            applies = self._settings.watched_since_ms(rule, subject, time_ms) is not None
            self.end(*key, time_ms, None if applies else "The rule no longer applies.")
        if due is None or key in self._covered:
            return
        if episodes.begin(self._db, rule, subject, due, spot, time_ms, self._now_ms):
            self.lasting[key] = Lasting(due.since_ms, None)
            self._alerted.add(key[0])
            self.changed = True
        elif self._now_ms - time_ms < episodes.LATE_AFTER_MS:  # a backlog may outlast the cover
            self._covered.add(key)

    def _decide(
        self, rule: Rule, subject: Subject, finding: Finding | None, time_ms: int
    ) -> tuple[bool, Finding | None]:
        """Whether the lasting alert ends, and the finding for which one begins."""
        due = self._due(rule, subject, finding, time_ms) if finding else None
        if (current := self.lasting.get((str(subject), rule.kind))) is None:
            return False, due
        if due:  # it rings again if it was resolved in vain
            again_ms = 1000 * (due.after_s or RING_AGAIN_S)
            again = current.resolved_ms is not None and due.until_ms - current.resolved_ms >= again_ms
            return again, due if again else None
        if (
            time_ms <= current.since_ms <= self._now_ms
        ):  # a packet from before the cause says nothing of its end
            return False, None
        goes_on = finding and rule.any_finding_continues
        return not goes_on or self._settings.watched_since_ms(rule, subject, time_ms) is None, None

    def end(self, subject: str, kind: str, time_ms: int, why: str | None = None) -> None:
        """End the cause of a lasting alert."""
        episodes.end(self._db, kind, subject, time_ms, self._now_ms, why)
        self.lasting.pop((subject, kind), None)
        self.changed = True

    def _due(self, rule: Rule, subject: Subject, finding: Finding, time_ms: int) -> Finding | None:
        setting = self._settings.setting(rule, subject.id if subject.kind == "resident" else None)
        after_s = finding.after_s or setting.after_s or 0
        if not _long_enough(finding, setting):
            return None
        watched_ms = self._settings.watched_since_ms(rule, subject, time_ms, finding.at_any_hour)
        if watched_ms is None or finding.until_ms - watched_ms < after_s * 1000:
            return None
        return finding._replace(since_ms=max(finding.since_ms, watched_ms), after_s=after_s)
