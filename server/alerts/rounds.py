"""The periodic check for silent wearables, beacons and gateways."""

from collections.abc import Mapping
from contextlib import suppress

from pydantic import TypeAdapter
from sqlalchemy import Connection, select

from server.alerts import episodes
from server.alerts.judge import Judge
from server.alerts.placing import improve_places
from server.alerts.rules import RULES, beacon_down, gateway_down
from server.alerts.situation import Situation
from server.store import absences, alerts, clock_steps, devices, gateways, journal, presence, schema
from server.store.alerts import Subject
from server.store.rows import Record

# After the server starts, gateways have this long to reconnect.
START_GRACE_MS = 30_000
# After a gateway is back, its devices have this long to report: twice the longest pause between reports.
# Somebody who was last heard by a door gets no more than that pause.
BACK_GRACE_MS = {"silent": 90_000, "beacon_down": 90_000, "left_home": 40_000}
QUIET_MS = 6_000  # a shorter silence is the pause between two reports

SITUATION = TypeAdapter(Situation)
_EQUIPMENT: list[str] = [kind for kind, rule in RULES.items() if not rule.care]


def make_rounds(
    db: Connection, started_ms: int, now_ms: int, queued: Mapping[str, int] | None = None
) -> bool:
    """Returns whether any alert changed. `queued` is `journal.newest_waiting`, if it was read already."""
    queued = journal.newest_waiting(db) if queued is None else queued
    unheard = presence.unheard(db, now_ms, now_ms - QUIET_MS)
    judge = Judge(db, [resident.id for resident in unheard], now_ms, now_ms)
    listening_ms = _judge_gateways(db, judge, started_ms, now_ms)

    def judged_by(device: Record) -> set[str]:
        """The rules for which this device's silence means something, by its own gateway's state."""
        if (device.gateway_id or 0) < 0:  # a phone, which needs no gateway: see `store.phones`
            return set(BACK_GRACE_MS)
        since_ms = listening_ms.get(device.gateway_id, max(listening_ms.values(), default=-1))
        return {kind for kind, grace_ms in BACK_GRACE_MS.items() if since_ms >= grace_ms}

    for resident in unheard:
        if kinds := judged_by(resident):
            situation = _last_situation(resident)
            if resident.address in queued:  # the pipeline has yet to say where, but when is known
                situation.time_ms, kinds = (
                    max(situation.time_ms, queued[resident.address]),
                    kinds & {"silent"},
                )
            judge.silence(situation, kinds)

    rule = beacon_down.RULE
    quiet = devices.beacons_unheard(db, now_ms - gateways.DEAF_AFTER_MS)
    for beacon in quiet:
        if rule.kind in judged_by(beacon) and beacon.address not in queued:
            finding = beacon_down.check(beacon, judge.setting(rule), now_ms)
            judge.weigh(rule, Subject("beacon", beacon.id), finding, now_ms)
    _end_all_but(judge, rule.kind, {str(Subject("beacon", beacon.id)) for beacon in quiet}, now_ms)

    _end_unwatched(db, judge, now_ms)
    changes = (
        episodes.close_recovered(db, _EQUIPMENT, now_ms),
        improve_places(db, now_ms),
        clock_steps.pull_back_future(db, now_ms),
    )
    return any(changes) or judge.changed


def _last_situation(resident: Record) -> Situation:
    if (resident.reported_ms or 0) < resident.given_ms:  # this wearable was never heard on them
        return Situation(resident.id, resident.given_ms, resident.given_ms)
    with suppress(ValueError):
        return SITUATION.validate_json(resident.situation or "")
    return Situation(resident.id, resident.reported_ms, resident.reported_ms)


def _judge_gateways(db: Connection, judge: Judge, started_ms: int, now_ms: int) -> dict[int, int]:
    """Returns, for each gateway, how long it has been listening; -1 if silence through it means nothing."""
    rule, behind = gateway_down.RULE, devices.count_by_gateway(db)
    listening_ms = {}
    for gateway in gateways.in_use(db):
        finding = gateway_down.check(gateway, behind.get(gateway.id, 0), now_ms)
        if finding is None or now_ms - started_ms >= START_GRACE_MS:
            judge.weigh(rule, Subject("gateway", gateway.id), finding, now_ms)
        listens = finding is None and gateway.last_heard_ms is not None and not gateways.has_backlog(gateway)
        listening_ms[gateway.id] = abs(now_ms - (gateway.back_ms or 0)) if listens else -1
    _end_all_but(judge, rule.kind, {str(Subject("gateway", key)) for key in listening_ms}, now_ms)
    return listening_ms


def _end_all_but(judge: Judge, kind: str, subjects: set[str], now_ms: int) -> None:
    for subject, _ in [key for key in judge.lasting if key[1] == kind and key[0] not in subjects]:
        judge.end(subject, kind, now_ms)


def _end_unwatched(db: Connection, judge: Judge, now_ms: int) -> None:
    """Their alerts stay open, but nothing more can be said of the cause."""
    table, away = schema.alerts, absences.is_away(now_ms)
    only_away = table.c.kind.in_([kind for kind, rule in RULES.items() if rule.while_away])
    lasting = select(table.c.subject, table.c.kind, away).join(schema.residents).where(alerts.LASTING)
    unwatched = (away & ~only_away) | (~away & only_away) | presence.has_no_wearable(now_ms)
    for subject, kind, is_away in db.execute(lasting.where(unwatched)).all():
        if RULES[kind].while_away:
            judge.end(subject, kind, now_ms)
        else:
            judge.end(subject, kind, now_ms, "Marked as away." if is_away else "The wearable was taken back.")
