"""Button presses and falls, each stored once however often it was sent."""

from dataclasses import dataclass, field
from typing import Any, Literal, Self

from sqlalchemy import Connection, func, select

from gateway.packets import bodies
from server.store import rows
from server.store.reading import Reading
from server.store.rows import Record
from server.store.schema import alarms, alerts

Cause = Literal["button", "fall"]

SAME_FALL_MS = 5_000  # of ticks: a wearable and the server may each find it, or the server twice
# Copies of one alarm date its boot alike, but for delay and drift. One that differs by more is from a new
# boot with an old id. While the alert is open that matters little; once it is resolved, doubt rings.
SAME_BOOT_MS = {"open": 60_000, "resolved": 5_000}
MAX_DRIFT = 200e-6  # several times a watch crystal's tolerance


@dataclass(frozen=True)
class Alarm:
    """A fall or a press on its way to the database."""

    address: str
    boot: int
    ticks_ms: int  # when it happened
    cause: Cause
    time_ms: int = field(compare=False)
    impact: dict[str, Any] | None = field(default=None, compare=False)
    confirmed: bool = field(default=True, compare=False)  # whether a checked clock has dated it
    trunk_only: bool = field(default=False, compare=False)  # no fall, if it is worn on a limb

    @classmethod
    def sent_in(cls, reading: Reading) -> Self | None:
        """The alarm that this reading is, if it is one."""
        packet = reading.packet
        if not isinstance(body := packet.body, bodies.Alarm):
            return None
        ticks_ms = min(body.at_ticks_ms, packet.ticks_ms)
        impact = (
            {"peak_g": body.peak_g, "dropped": body.dropped} if body.peak_g and body.cause == "fall" else None
        )
        time_ms = reading.received_ms - (packet.ticks_ms - ticks_ms)
        return cls(reading.address, packet.boot, ticks_ms, body.cause, time_ms, impact, reading.confirmed)

    @property
    def boot_ms(self) -> int:
        return self.time_ms - self.ticks_ms


def is_stored(db: Connection, wearable_id: int, alarm: Alarm, now_ms: int) -> bool:
    """Whether this alarm is a repeat of a stored one."""
    reach_ms = SAME_FALL_MS * (alarm.cause == "fall")
    alike = select(alarms.c.boot_ms, alerts.c.resolved_ms).outerjoin(alerts, alerts.c.id == alarms.c.alert_id)
    alike = alike.where(
        alarms.c.wearable_id == wearable_id,
        alarms.c.cause == alarm.cause,
        alarms.c.ticks_ms.between(alarm.ticks_ms - reach_ms, alarm.ticks_ms + reach_ms),
        func.coalesce(alarms.c.boot, alarm.boot) == alarm.boot,
    )
    drift_ms = MAX_DRIFT * max(now_ms - alarm.time_ms, 0)
    return any(
        abs(boot_ms - alarm.boot_ms) <= SAME_BOOT_MS["resolved" if resolved_ms else "open"] + drift_ms
        or not (alarm.confirmed or resolved_ms)
        for boot_ms, resolved_ms in db.execute(alike)
    )


def record(
    db: Connection, alarm: Alarm, wearable_id: int, resident_id: int | None, alert_id: int | None, now_ms: int
) -> None:
    """Store an alarm, with the alert that it raised or joined."""
    row = {"wearable_id": wearable_id, "resident_id": resident_id, "alert_id": alert_id}
    for name in ("boot", "boot_ms", "ticks_ms", "cause", "time_ms", "impact"):
        row[name] = getattr(alarm, name)
    db.execute(rows.upsert(db, alarms).on_conflict_do_nothing(), row | {"received_ms": now_ms})


def of_alert(db: Connection, alert_id: int, limit: int) -> list[Record]:
    """An alert's first alarms."""
    theirs = alarms.select().where(alarms.c.alert_id == alert_id)
    return list(db.execute(theirs.order_by(alarms.c.time_ms).limit(limit)))
