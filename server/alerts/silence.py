"""The periodic check for silent wearables, beacons and gateways.

It reads first, and takes the database's write lock only for the alerts that must change.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

from pydantic import TypeAdapter
from sqlalchemy import BigInteger, Connection, bindparam, select

from server.alerts import alarm_position, episodes
from server.alerts.engine import RuleEngine
from server.alerts.rule import Finding, Rule
from server.alerts.rules import RULES, beacon_down, gateway_down
from server.alerts.settings import RuleSettings
from server.alerts.situation import Situation
from server.store import absences, alerts, clock_steps, devices, gateways, journal, presence, schema
from server.store.alerts import Subject
from server.store.database import Database
from server.store.presence import Spot
from server.store.rows import Record

# After the server starts, gateways have this long to reconnect.
START_GRACE_MS = 30_000
# After a gateway is back, its devices have this long to report: twice the longest pause between reports.
# Somebody who was last heard by a door gets no more than that pause.
BACK_GRACE_MS = {"silent": 90_000, "beacon_down": 90_000, "left_home": 40_000}
QUIET_MS = 6_000  # a shorter silence is the pause between two reports

SITUATION = TypeAdapter(Situation)
_EQUIPMENT: list[str] = [kind for kind, rule in RULES.items() if not rule.care]
_NOW = bindparam("now", type_=BigInteger)
_OF_RESIDENTS = (
    select(*schema.alerts.c["subject", "kind"], absences.is_away(_NOW), presence.has_no_wearable(_NOW))
    .join_from(schema.alerts, schema.residents)
    .where(alerts.LASTING)
)


def check_silence(database: Database, started_ms: int, now_ms: int) -> bool:
    """Raise and end the alerts that no reading would. Returns whether any changed."""
    with database.read() as db:
        found = _Check(db, started_ms, now_ms)
        recovered, places = (
            episodes.recovered(db, _EQUIPMENT, now_ms),
            alarm_position.missing_places(db, now_ms),
        )
        in_future = clock_steps.has_future(db, now_ms)
    if not (found.changes or recovered or places or in_future):
        return False
    with database.write() as db:
        engine = RuleEngine(db, RuleSettings(db, now_ms, found.resident_ids), now_ms)
        for change in found.changes:
            change(engine)
        for alert_id in recovered:
            if alerts.get(db, alert_id).ended_ms is not None:
                alerts.close(db, alert_id, now_ms)
        alarm_position.set_places(db, places)
        if in_future:
            clock_steps.pull_back_future(db, now_ms)
    return engine.changed or bool(recovered or places or in_future)


class _Check:
    """Reads, and gathers the `changes` to be made."""

    def __init__(self, db: Connection, started_ms: int, now_ms: int) -> None:
        self.changes: list[Callable[[RuleEngine], None]] = []
        self._db, self._now_ms = db, now_ms
        unheard = presence.unheard(db, now_ms, now_ms - QUIET_MS)
        self.resident_ids = [resident.id for resident in unheard]
        self._settings = RuleSettings(db, now_ms, self.resident_ids)
        self._engine = RuleEngine(db, self._settings, now_ms)
        self._listening_ms = self._check_gateways(started_ms)
        self._check_residents(unheard)
        self._check_beacons()
        self._end_unwatched()

    def _would_change(self, rule: Rule, subject: Subject, finding: Finding | None) -> bool:
        return self._engine.would_change(rule, subject, finding, self._now_ms)

    def _evaluate(
        self, rule: Rule, subject: Subject, finding: Finding | None, spot: Spot | None = None
    ) -> None:
        if self._would_change(rule, subject, finding):
            self.changes.append(lambda engine: engine.evaluate(rule, subject, finding, self._now_ms, spot))

    def _end(self, subject: str, kind: str, why: str | None = None) -> None:
        self.changes.append(
            partial(RuleEngine.end, subject=subject, kind=kind, time_ms=self._now_ms, why=why)
        )

    def _end_all_but(self, rule: Rule, subjects: set[Subject]) -> None:
        kept = set(map(str, subjects))
        for subject, kind in self._engine.lasting:
            if kind == rule.kind and subject not in kept:
                self._end(subject, kind)

    def _check_gateways(self, started_ms: int) -> dict[int, int]:
        """Returns, for each, how long it has been listening; -1 if silence through it means nothing."""
        rule, behind, now_ms = gateway_down.RULE, devices.count_by_gateway(self._db), self._now_ms
        listening_ms = {}
        for gateway in gateways.in_use(self._db):
            finding = gateway_down.check(gateway, behind.get(gateway.id, 0), now_ms)
            if finding is None or now_ms - started_ms >= START_GRACE_MS:
                self._evaluate(rule, Subject("gateway", gateway.id), finding)
            listens = finding is None and gateway.last_heard_ms and not gateways.has_backlog(gateway)
            listening_ms[gateway.id] = abs(now_ms - (gateway.back_ms or 0)) if listens else -1
        self._end_all_but(rule, {Subject("gateway", key) for key in listening_ms})
        return listening_ms

    def _kinds_for(self, device: Record) -> set[str]:
        """The rules for which this device's silence means something, by its own gateway's state."""
        if device.gateway_id is None and device.last_heard_ms is not None:  # it needs no gateway
            return set(BACK_GRACE_MS)
        since_ms = self._listening_ms.get(device.gateway_id, max(self._listening_ms.values(), default=-1))
        return {kind for kind, grace_ms in BACK_GRACE_MS.items() if since_ms >= grace_ms}

    def _check_residents(self, unheard: list[Record]) -> None:
        for resident in unheard:
            kinds, situation = self._kinds_for(resident), _last_situation(resident)
            subject = Subject("resident", resident.id)
            for rule, check, setting in self._settings.checks_of(resident.id):
                if rule.kind not in kinds or not self._would_change(
                    rule, subject, check(situation, setting, self._now_ms)
                ):
                    continue
                # Of readings that wait, the pipeline has yet to say where they were, but when is known.
                waiting_ms = (each.received_ms for each in journal.waiting_of(self._db, resident.address))
                if rule.kind == "silent":
                    situation.time_ms = max([situation.time_ms, *waiting_ms])
                elif any(waiting_ms):
                    continue
                self._evaluate(rule, subject, check(situation, setting, self._now_ms), situation.position)

    def _check_beacons(self) -> None:
        rule, quiet = (
            beacon_down.RULE,
            devices.beacons_unheard(self._db, self._now_ms - gateways.DEAF_AFTER_MS),
        )
        for beacon in quiet:
            if rule.kind in self._kinds_for(beacon) and not any(journal.waiting_of(self._db, beacon.address)):
                finding = beacon_down.check(beacon, self._settings.setting(rule), self._now_ms)
                self._evaluate(rule, Subject("beacon", beacon.id), finding)
        self._end_all_but(rule, {Subject("beacon", beacon.id) for beacon in quiet})

    def _end_unwatched(self) -> None:
        """Their alerts stay open, but nothing more can be said of the cause."""
        for subject, kind, away, has_none, *_ in self._db.execute(_OF_RESIDENTS, {"now": self._now_ms}):
            if has_none:
                self._end(subject, kind, "The wearable was taken back.")
            elif bool(away) != RULES[kind].while_away:
                self._end(subject, kind, "Marked as away." if away else "Marked as back.")


def _last_situation(resident: Record) -> Situation:
    if resident.reported_ms is None or resident.reported_ms < resident.given_ms:  # never heard with this one
        return Situation(resident.id, resident.given_ms, resident.given_ms)
    with suppress(ValueError):
        return SITUATION.validate_json(resident.situation or "")
    return Situation(resident.id, resident.reported_ms, resident.reported_ms)
