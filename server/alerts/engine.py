"""Applies the rules, with their settings and hours, within one transaction."""

from collections import defaultdict
from collections.abc import Collection
from typing import NamedTuple

from sqlalchemy import Connection, select

from server.alerts import episodes
from server.alerts.rule import Check, Finding, Rule, Setting, setting_of
from server.alerts.rules import RULES
from server.alerts.situation import Situation
from server.store import absences, alerts, bulk, home, rule_settings, schema
from server.store.alerts import Subject
from server.store.presence import Spot
from server.store.rows import Record

MAX_AFTER_S = 86_400
RING_AGAIN_S = 3_600  # after being resolved in vain, for a rule that has no time of its own
_CHECKS = [(rule, rule.check) for rule in RULES.values() if rule.check]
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
    def __init__(self, db: Connection, resident_ids: Collection[int], oldest_ms: int, now_ms: int) -> None:
        """For these residents, from `oldest_ms` on."""
        self.changed = False
        self.lasting = {(subject, kind): Lasting(*rest) for subject, kind, *rest in _LASTING.rows(db)}
        self._db = db
        self._now_ms = now_ms
        self._zone = home.time_zone(db)
        self._chosen = rule_settings.chosen(db, resident_ids, now_ms)
        self._settings: dict[tuple[int | None, str], Setting] = {}
        self._particular = {resident_id for resident_id, _ in self._chosen}
        self._checks: dict[int | None, list[tuple[Rule, Check, Setting]]] = {}
        self._alerted = {subject for subject, _ in self.lasting}
        self._covered: set[tuple[str, str]] = set()
        self._absences: dict[int | None, list[Record]] = defaultdict(list)
        for absence in absences.since(db, resident_ids, oldest_ms - 3 * MAX_AFTER_S * 1000):
            self._absences[absence.resident_id].append(absence)

    def setting(self, rule: Rule, resident_id: int | None = None) -> Setting:
        key = (resident_id if (resident_id, rule.kind) in self._chosen else None, rule.kind)
        if key not in self._settings:
            self._settings[key] = setting_of(rule, self._chosen, resident_id)
        return self._settings[key]

    def checks_of(self, resident_id: int) -> list[tuple[Rule, Check, Setting]]:
        whose = resident_id if resident_id in self._particular else None
        if whose not in self._checks:
            self._checks[whose] = [(rule, check, self.setting(rule, whose)) for rule, check in _CHECKS]
        return self._checks[whose]

    def situation(self, situation: Situation) -> None:
        """Apply every rule to the newest that a wearable has reported."""
        subject, time_ms = Subject("resident", situation.resident_id), situation.time_ms
        alerted = str(subject) in self._alerted
        for rule, check, setting in self.checks_of(subject.id):
            finding = check(situation, setting, time_ms)
            if alerted or (finding and _long_enough(finding, setting)):
                self.evaluate(rule, subject, finding, time_ms, situation.position)

    def past(self, situation: Situation) -> None:
        """Apply the care rules to packets that came after newer ones. They end no alert."""
        subject, time_ms = Subject("resident", situation.resident_id), situation.time_ms
        for rule, check, setting in self.checks_of(subject.id):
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
            applies = self._watched_since_ms(rule, subject, time_ms) is not None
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
        return not goes_on or self._watched_since_ms(rule, subject, time_ms) is None, None

    def end(self, subject: str, kind: str, time_ms: int, why: str | None = None) -> None:
        episodes.end(self._db, kind, subject, time_ms, self._now_ms, why)
        self.lasting.pop((subject, kind), None)
        self.changed = True

    def _due(self, rule: Rule, subject: Subject, finding: Finding, time_ms: int) -> Finding | None:
        setting = self.setting(rule, subject.id if subject.kind == "resident" else None)
        after_s = finding.after_s or setting.after_s or 0
        if not _long_enough(finding, setting):
            return None
        watched_ms = self._watched_since_ms(rule, subject, time_ms, finding.at_any_hour)
        if watched_ms is None or finding.until_ms - watched_ms < after_s * 1000:
            return None
        return finding._replace(since_ms=max(finding.since_ms, watched_ms), after_s=after_s)

    def _watched_since_ms(
        self, rule: Rule, subject: Subject, time_ms: int, any_hour: bool = False
    ) -> int | None:
        """Since when the rule has applied without a break. None if it does not apply at that time."""
        resident_id = subject.id if subject.kind == "resident" else None
        begun = [each for each in self._absences.get(resident_id, ()) if each.since_ms <= time_ms]
        away = [each.since_ms for each in begun if each.until_ms is None or each.until_ms > time_ms]
        if bool(away) != rule.while_away or not (setting := self.setting(rule, resident_id)).enabled:
            return None
        since_ms = setting.hours.began_ms(time_ms, self._zone) if setting.hours and not any_hour else 0
        if since_ms is None:
            return None
        watched_ms: int = max(since_ms, 0, *(away or (each.until_ms for each in begun)))
        return watched_ms
