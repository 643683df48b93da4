"""From a fall or a press to its alert: who wears it, the last known place, write.

This needs no estimator and no saved state. What cannot be looked up is left out, and the alert is raised.
"""

import logging
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from sqlalchemy import Connection, select
from sqlalchemy.exc import OperationalError

from server.alerts import alarm_position, episodes
from server.alerts.rule import Finding, setting_of
from server.alerts.rules import RULES, button, fall
from server.store import (
    absences,
    alarms,
    alerts,
    assignments,
    home,
    journal,
    locks,
    rule_settings,
    schema,
    senders,
)
from server.store.alarms import Alarm
from server.store.alerts import Subject
from server.store.reading import Reading
from server.store.rows import Record

log = logging.getLogger(__name__)

# Unregistered wearables have at most so many alerts of each kind ringing. Further alarms join the newest.
MAX_UNKNOWN_RINGING = 3
ON_LIMB = ("hand", "ankle")
JUST_GIVEN_MS = 60_000  # an alarm from so shortly before a wearable was given out is its wearer's
MAX_UNCHECKED_AGE_MS = 7 * 86_400_000  # an older time from a clock that nobody has checked is not believed

Found = TypeVar("Found")


def _optional(db: Connection, what: str, look_up: Callable[[], Found]) -> Found | None:
    """None if the look-up fails."""
    try:
        with db.begin_nested():
            return look_up()
    except Exception as error:
        if isinstance(error, OperationalError) and error.connection_invalidated:
            raise
        log.exception("an alarm is raised without %s, which cannot be read", what)
        return None


def raise_alarm(db: Connection, alarm: Alarm, now_ms: int, beside: Sequence[Reading] = ()) -> bool:
    """Raise its alert, unless it is a repeat. Returns whether one changed. `beside` came with it."""
    locks.hold(db, locks.Lock.ALERTS)
    device = senders.find_or_add(db, alarm.address, now_ms)
    changed = _optional(db, "any detail", lambda: _raise(db, alarm, device, now_ms, beside))
    if changed is None:  # so that no alarm can hold up those behind it
        finding = Finding(
            now_ms, now_ms, f"From the wearable {alarm.address}. Nothing more could be looked up."
        )
        subject = Subject("wearable", device.id)
        rule = RULES[alarm.cause]
        earlier = _optional(db, "an earlier alert", lambda: episodes.open_episode(db, rule, subject, now_ms))
        if earlier is None:
            episodes.raise_alert(db, rule, subject, finding, now_ms, now_ms, ended_ms=now_ms)
    return changed is not False


def _raise(db: Connection, alarm: Alarm, device: Record, now_ms: int, beside: Sequence[Reading]) -> bool:
    alarm, rule = _dated(db, alarm, now_ms), RULES[alarm.cause]
    if _optional(db, "earlier alarms", lambda: alarms.is_stored(db, device.id, alarm, now_ms)):
        return False
    worn = _optional(db, "its wearer", lambda: _assignment(db, device.id, alarm, now_ms))
    if alarm.trunk_only and worn and worn.worn in ON_LIMB:
        return False
    resident_id = worn.resident_id if worn else None
    alert_id = None
    if not _optional(db, "the rule's setting", lambda: _is_off(db, alarm, resident_id, now_ms)):
        subject = Subject("resident", worn.resident_id) if worn else Subject("wearable", device.id)
        reason = fall.reason(alarm.impact) if alarm.cause == "fall" else button.REASON
        reason += _optional(db, "absences", lambda: _caveat(db, device, worn, now_ms)) or ""
        finding = Finding(alarm.time_ms, alarm.time_ms, reason)
        earlier = episodes.open_episode(db, rule, subject, alarm.time_ms)
        if earlier is None and not device.registered and (earlier := _shared_alert(db, alarm)):
            finding = finding._replace(reason=f"Also from the unknown wearable {alarm.address}.")
        if earlier:
            alert_id = episodes.repeat(db, earlier, finding, now_ms)
        else:
            position: dict[str, Any] | None = _optional(
                db, "its place", lambda: alarm_position.place_of(db, alarm, resident_id, beside)
            )
            columns = {"ended_ms": alarm.time_ms, "position": position}
            alert_id = episodes.raise_alert(db, rule, subject, finding, alarm.time_ms, now_ms, **columns)
    _optional(
        db, "a record of it", lambda: alarms.record(db, alarm, device.id, resident_id, alert_id, now_ms)
    )
    return alert_id is not None


def _dated(db: Connection, alarm: Alarm, now_ms: int) -> Alarm:
    """A gateway that restarted without the server may have any time. The boot's other packets can tell."""
    time_ms = alarm.time_ms
    if not alarm.confirmed:
        if boot_ms := _optional(db, "its time", lambda: _boot_ms(db, alarm)):
            time_ms = boot_ms + alarm.ticks_ms
        elif now_ms - time_ms > MAX_UNCHECKED_AGE_MS:
            time_ms = now_ms
    return replace(alarm, time_ms=max(min(time_ms, now_ms), 1))


def _boot_ms(db: Connection, alarm: Alarm) -> int | None:
    """When its boot began, by a reading that a checked clock has dated."""
    for reading in journal.newest_first(db, alarm.address):
        if reading.confirmed and reading.packet.boot == alarm.boot:
            return reading.received_ms - reading.packet.ticks_ms
    return None


def _assignment(db: Connection, wearable_id: int, alarm: Alarm, now_ms: int) -> Record | None:
    table = schema.assignments
    begun_ms = alarm.time_ms + JUST_GIVEN_MS if alarm.confirmed else now_ms
    around = (table.c.since_ms <= begun_ms, assignments.lasts_past(alarm.time_ms))
    its_own = table.select().where(table.c.wearable_id == wearable_id, *around)
    return db.execute(its_own.order_by(table.c.since_ms).limit(1)).first()


def _is_off(db: Connection, alarm: Alarm, resident_id: int | None, now_ms: int) -> bool:
    chosen = rule_settings.chosen(db, [resident_id] if resident_id else [], now_ms)
    setting = setting_of(RULES[alarm.cause], chosen, resident_id)
    return not setting.enabled or bool(
        setting.hours and setting.hours.began_ms(alarm.time_ms, home.time_zone(db)) is None
    )


def _caveat(db: Connection, device: Record, worn: Record | None, now_ms: int) -> str:
    if worn is None:
        whose = "No resident has it" if device.registered else "It is not registered here"
        return f" The wearable is {device.address}. {whose}, so find out who is wearing it."
    away = " They are marked as away, but their wearable is heard here."
    restored = " Who wears it has not been confirmed since a backup was restored: it may be somebody else."
    return away * (worn.resident_id in absences.away_now(db, now_ms)) + restored * bool(worn.restored_ms)


def _shared_alert(db: Connection, alarm: Alarm) -> Record | None:
    """The alert that one more unregistered wearable joins, once enough of them are ringing."""
    table, devices = schema.alerts, schema.devices
    ringing = select(table).join(devices, devices.c.id == table.c.wearable_id)
    ringing = ringing.where(
        alerts.OPEN, table.c.acknowledged_ms.is_(None), table.c.kind == alarm.cause, ~devices.c.registered
    )
    found = db.execute(ringing.order_by(table.c.id.desc()).limit(MAX_UNKNOWN_RINGING)).all()
    return found[0] if len(found) == MAX_UNKNOWN_RINGING else None


def in_words(db: Connection, alarm: Alarm, now_ms: int) -> str:
    """Who and where, for an alarm that cannot be stored. It only reads."""
    device_id = db.scalar(select(schema.devices.c.id).where(schema.devices.c.address == alarm.address))
    worn = _assignment(db, device_id, alarm, now_ms) if device_id else None
    if worn is None:
        return without_names(alarm)
    name = db.scalar(select(schema.residents.c.name).where(schema.residents.c.id == worn.resident_id))
    position = alarm_position.place_of(db, alarm, worn.resident_id, ()) or {}
    place = ", ".join(filter(None, (position.get("room"), position.get("floor"))))
    return f"{RULES[alarm.cause].title}: {name}{f', last seen in {place}' if place else ''}"


def without_names(alarm: Alarm) -> str:
    """An alarm in words, for when the database cannot even be read."""
    return f"{RULES[alarm.cause].title}: wearable {alarm.address}"
