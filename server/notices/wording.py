"""What a notice says: who, where, since when and why, in few words."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

from sqlalchemy import Connection, select

from server.alerts.rule import duration_text
from server.alerts.rules import RULES
from server.live.thresholds import STALE_AFTER_MS
from server.store import home, schema
from server.store.alerts import Priority
from server.store.presence import SURE_RADIUS_M
from server.store.rows import Record

LINK_LABEL = "I'm going"

Position = Mapping[str, Any]


class Message(NamedTuple):
    """The text of one notice, ready to send."""

    title: str
    body: str
    priority: Priority
    link: str | None = None  # the "I'm going" link, which is in the body too
    alert_id: int | None = None
    calls_for_help: bool = False


@dataclass(frozen=True)
class Context:
    """What a notice needs besides its alert."""

    home_name: str
    zone: dt.tzinfo
    now_ms: int
    floors: Mapping[int, str]  # their names

    @classmethod
    def load(cls, db: Connection, now_ms: int) -> Self:
        floors = {floor.id: floor.name for floor in db.execute(select(*schema.floors.c["id", "name"]))}
        return cls(home.get(db).name, home.time_zone(db), now_ms, floors)

    def clock(self, time_ms: int) -> str:
        """Format a time, with the date unless it is today's, and the zone in the hour that comes twice."""
        moment, now = (dt.datetime.fromtimestamp(ms / 1000, self.zone) for ms in (time_ms, self.now_ms))
        twice = moment.replace(fold=0).utcoffset() != moment.replace(fold=1).utcoffset()
        day = "" if moment.date() == now.date() else f" on {moment.day} {moment:%b}"
        return f"{moment:%H:%M}{f' {moment:%Z}' if twice else ''}{day}"

    def ago(self, time_ms: int) -> str:
        seconds = max(self.now_ms - time_ms, 0) // 1000
        return f"{duration_text(seconds if seconds < 60 else seconds // 60 * 60)} ago"

    def place(self, position: Position | None) -> str | None:
        """The room and the floor. Where the room is only a guess, it is "near" that room."""
        if not position:
            return None
        floor = position.get("floor") or self.floors.get(position.get("floor_id") or 0)
        room, sure = position.get("room"), position.get("radius_m", 0) <= SURE_RADIUS_M
        if room and not sure:
            room = f"near {room}"
        elif floor and not room:  # on a floor's plan, but in none of its rooms
            room = "Outside" if sure else "perhaps outside"
        return ", ".join(filter(None, (room, floor))) or None


def current_position(db: Connection, alert: Record) -> Position | None:
    """Where the alert's resident was last placed."""
    presence = schema.presence.c
    position: Position | None = db.scalar(
        select(presence.position).where(presence.resident_id == alert.resident_id)
    )
    return position


def _located(position: Position, context: Context) -> str:
    radius_m = max(1, round(position.get("radius_m", 0)))
    return f"{context.place(position)} (within about {radius_m} m, {context.ago(position['time_ms'])})"


def whereabouts(alert: Record, current: Position | None, context: Context) -> tuple[str | None, list[str]]:
    """The place for a title, if one is current, and the lines that say where to go and where it began."""
    began = alert.position if context.place(alert.position) else None
    newer = current and context.place(current) and (not began or current["time_ms"] > began["time_ms"])
    last = current if newer else began
    if not last:
        return None, ["Where: not known."] if alert.resident_id or alert.wearable_id else []
    if not (alert.resident_id or alert.wearable_id):  # equipment stays where it is
        return context.place(last), [f"Where: {context.place(last)}."]
    fresh = context.now_ms - last["time_ms"] <= STALE_AFTER_MS
    moved = began and context.place(began) != context.place(last)
    if fresh:
        lines = [f"{'Now' if moved else 'Where'}: {_located(last, context)}."]
    else:
        lines = [f"Last seen: {_located(last, context)}, at {context.clock(last['time_ms'])}."]
    if began and moved:
        lines.append(f"It began: {_located(began, context)}.")
    return context.place(last) if fresh else None, lines


def heading(alert: Record) -> str:
    """Return the alert's title and subject."""
    if alert.kind == "drill":
        return "DRILL: a test, nobody needs help"
    unassigned = alert.wearable_id is not None and alert.resident_id is None
    return f"{RULES[alert.kind].title}: {'unassigned wearable ' * unassigned}{alert.subject_name}"


def _last_lines(alert: Record, home_name: str, link: str | None) -> str:
    name = f"{home_name}, alert {alert.id}."
    return f"{name}\n{LINK_LABEL}: {link}" if link else f"{name} Acknowledge it in Stepward."


def message_for_alert(alert: Record, current: Position | None, link: str | None, context: Context) -> Message:
    """Word the call for help."""
    place, lines = whereabouts(alert, current, context)
    lines += [f"Since {context.clock(alert.since_ms)}.", alert.reason]
    if alert.late:
        lines.append(f"Late: the news reached the server only at {context.clock(alert.raised_ms)}.")
    if alert.rang_again_ms:
        who, when = alert.previously_acknowledged_by, context.clock(alert.previously_acknowledged_ms)
        lines.append(f"Ringing again: {who} acknowledged it at {when}, and it is not resolved.")
    minutes = max(context.now_ms - (alert.rang_again_ms or alert.raised_ms), 0) // 60_000
    if minutes and alert.acknowledged_ms is None:
        lines.append(f"Not acknowledged for {duration_text(minutes * 60)}.")
    lines.append(_last_lines(alert, context.home_name, link))
    title = ", ".join(filter(None, (heading(alert), place)))
    return Message(title, "\n".join(lines), alert.priority, link, alert.id, calls_for_help=True)


def fallback_message(alert: Record, link: str | None) -> Message:
    """Word an alert with no look-ups, for when `message_for_alert` fails: it must still go out."""
    body = f"{alert.reason}\n{_last_lines(alert, 'Stepward', link)}"
    return Message(f"Alert: {alert.subject_name}", body, alert.priority, link, alert.id, calls_for_help=True)


def message_for_answer(alert: Record, context: Context) -> Message:
    """Tell who has answered. It is never loud, and leaves out the note, which may be about health."""
    if alert.resolved_by:
        news, said = f"Resolved by {alert.resolved_by}", f"{alert.resolved_by} resolved it"
    elif alert.resolved_ms:
        news, said = "Over", "It came right by itself, and was closed"
    else:
        news, said = f"{alert.acknowledged_by} has it", f"{alert.acknowledged_by} acknowledged it"
    when = context.clock(alert.resolved_ms or alert.acknowledged_ms)
    body = f"{said} at {when}.\n{context.home_name}, alert {alert.id}."
    return Message(f"{news} - {heading(alert)}", body, "routine", alert_id=alert.id)


def message_for_test(contact: Record, home_name: str, user: str) -> Message:
    """Word a test notice."""
    body = f"{user} is testing the alerts of {home_name} to {contact.name}. Nobody needs help."
    return Message("Test from Stepward", body, "routine")
