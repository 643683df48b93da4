"""When and how each rule applies: the home's and the residents' settings, their hours, and absences."""

from collections import defaultdict
from collections.abc import Collection

from sqlalchemy import Connection

from server.alerts.rule import Check, Rule, Setting, setting_of
from server.alerts.rules import RULES
from server.store import absences, home, rule_settings
from server.store.alerts import Subject
from server.store.rows import Record


class RuleSettings:
    """As they are at `now_ms`, for these residents or for all."""

    def __init__(self, db: Connection, now_ms: int, resident_ids: Collection[int] | None = None) -> None:
        self._zone = home.time_zone(db)
        self._chosen = rule_settings.chosen(db, resident_ids, now_ms)
        self._settings: dict[tuple[int | None, str], Setting] = {}
        self._checks: dict[int, list[tuple[Rule, Check, Setting]]] = {}
        self._absences: dict[int | None, list[Record]] = defaultdict(list)
        for absence in absences.of_residents(db, resident_ids):
            self._absences[absence.resident_id].append(absence)

    def setting(self, rule: Rule, resident_id: int | None = None) -> Setting:
        """A resident's setting of a rule, or the home's."""
        key = (resident_id if (resident_id, rule.kind) in self._chosen else None, rule.kind)
        if key not in self._settings:
            self._settings[key] = setting_of(rule, self._chosen, resident_id)
        return self._settings[key]

    def checks_of(self, resident_id: int) -> list[tuple[Rule, Check, Setting]]:
        """The rules that look at a resident's situation, each with its check and its setting."""
        if resident_id not in self._checks:
            self._checks[resident_id] = [
                (rule, rule.check, self.setting(rule, resident_id))
                for rule in RULES.values()
                if rule.check and (resident_id in self._absences or not rule.while_away)
            ]
        return self._checks[resident_id]

    def watched_since_ms(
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
