"""Where a fall or a press happened. Alarms overtake positions, so the answer may improve for a while."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from itertools import islice
from operator import attrgetter
from typing import Any

import shapely
from pydantic import TypeAdapter
from sqlalchemy import Connection, bindparam, select

from server.store import alerts, journal, locks, rows, schema
from server.store.alarms import Alarm
from server.store.floors import room_name_at
from server.store.positions import PositionRow
from server.store.presence import Spot
from server.store.reading import Reading
from server.store.schema import devices, floors, positions, presence, rooms

# The position filter takes a few seconds to catch up with someone who has stopped.
SETTLED_MS = 5_000
FRESH_MS = 45_000  # someone at rest has a position at least this often
IMPROVE_FOR_MS, SIGNALS_WITHIN_MS = 3_600_000, 300_000
BEACON_RADIUS_M = 8.0  # around the loudest one, in a home with a beacon in most rooms
RECENT_PACKETS = 12

Position = dict[str, Any]  # the fields of a `Spot`

_SPOT = TypeAdapter(Spot)
_RECENT = select(*schema.alerts.c["id", "resident_id", "since_ms", "position"]).where(
    alerts.OPEN, schema.alerts.c.kind.in_(("fall", "button")), schema.alerts.c.raised_ms > bindparam("after")
)


def place_of(
    db: Connection, alarm: Alarm, resident_id: int | None, beside: Sequence[Reading]
) -> Position | None:
    """The resident's position, or else the wearable's loudest beacon: whichever is nearer in time."""
    known: Position | None = None
    if resident_id is not None:
        known = db.scalar(select(presence.c.position).where(presence.c.resident_id == resident_id))
        known = known and asdict(_SPOT.validate_python(known))
        if known and known["time_ms"] > alarm.time_ms + SETTLED_MS:
            known = _stored_at(db, resident_id, alarm.time_ms) or known
    if known and abs(known["time_ms"] - alarm.time_ms) <= FRESH_MS:
        return known
    return _nearest_in_time(alarm.time_ms, known, _by_beacon(db, alarm, beside))


def better_places(db: Connection, now_ms: int, stored: Sequence[PositionRow]) -> dict[int, Position]:
    """By alert, for those on which these newly stored positions bear."""
    found, earliest_ms = (
        {},
        {row.resident_id: row.time_ms for row in sorted(stored, key=attrgetter("time_ms"), reverse=True)},
    )
    for alert in db.execute(_RECENT, {"after": now_ms - IMPROVE_FOR_MS}).all():
        away_ms = abs(alert.position["time_ms"] - alert.since_ms) if alert.position else math.inf
        reach_ms = away_ms if away_ms > FRESH_MS else SETTLED_MS
        if earliest_ms.get(alert.resident_id, math.inf) < alert.since_ms + reach_ms:
            position = _stored_at(db, alert.resident_id, alert.since_ms)
            if position and abs(position["time_ms"] - alert.since_ms) > FRESH_MS:
                position = _nearest_in_time(alert.since_ms, alert.position, position)
            if position and position != alert.position:
                found[alert.id] = position
    return found


def missing_places(db: Connection, now_ms: int) -> dict[int, Position]:
    """By alert, for those whose alarm came ahead of all its wearable's signals."""
    recent = db.execute(_RECENT, {"after": now_ms - SIGNALS_WITHIN_MS}).all()
    return {
        alert.id: place for alert in recent if not alert.position and (place := _by_first_alarm(db, alert.id))
    }


def set_places(db: Connection, places: Mapping[int, Position]) -> None:
    """Give these alerts their positions."""
    for alert_id, position in places.items():
        locks.hold(db, locks.Lock.ALERTS)
        db.execute(schema.alerts.update().where(schema.alerts.c.id == alert_id).values(position=position))


def _nearest_in_time(time_ms: int, *found: Position | None) -> Position | None:
    return min(filter(None, found), key=lambda position: abs(position["time_ms"] - time_ms), default=None)


def _stored_at(db: Connection, resident_id: int, time_ms: int) -> Position | None:
    at, names = positions.c, (room_name_at(positions.c.time_ms).label("room"), floors.c.name.label("floor"))
    theirs = (
        select(*at["time_ms", "floor_id", "room_id", "x", "y", "radius_m"], *names)
        .outerjoin(rooms, rooms.c.id == at.room_id)
        .outerjoin(floors, floors.c.id == at.floor_id)
        .where(at.resident_id == resident_id)
        .limit(1)
    )
    found = db.execute(theirs.where(at.time_ms <= time_ms + SETTLED_MS).order_by(at.time_ms.desc())).first()
    if found is None or time_ms - found.time_ms > FRESH_MS:
        after = db.execute(theirs.where(at.time_ms > time_ms).order_by(at.time_ms)).first()
        return _nearest_in_time(time_ms, *(row._asdict() for row in (found, after) if row))
    return found._asdict()


def _by_first_alarm(db: Connection, alert_id: int) -> Position | None:
    stored = schema.alarms.c
    query = select(devices.c.address, *stored["boot", "ticks_ms", "cause", "time_ms"]).join(devices)
    first = db.execute(query.where(stored.alert_id == alert_id).order_by(stored.id).limit(1)).first()
    return _by_beacon(db, Alarm(*first), ()) if first else None


def _by_beacon(db: Connection, alarm: Alarm, beside: Sequence[Reading]) -> Position | None:
    own = [each for each in beside if (each.address, each.packet.boot) == (alarm.address, alarm.boot)]
    stored = (each for each in journal.newest_first(db, alarm.address) if each.packet.boot == alarm.boot)
    own += islice(
        (each for each in stored if each.packet.ticks_ms <= alarm.ticks_ms + FRESH_MS), RECENT_PACKETS
    )
    heard = [(each.packet.ticks_ms, *signal) for each in own for signal in each.signals()]
    placed = devices.select().where(devices.c.address.in_({beacon for _, beacon, _ in heard}))
    beacons = {beacon.address: beacon for beacon in db.execute(placed.where(devices.c.floor_id.is_not(None)))}
    if not (heard := [signal for signal in heard if signal[1] in beacons]):
        return None
    # A second away from the alarm counts as a decibel quieter.
    ticks_ms, address, _ = max(heard, key=lambda signal: signal[2] - abs(signal[0] - alarm.ticks_ms) / 1000)
    beacon = beacons[address]
    floor = rows.get(db, floors, beacon.floor_id)
    room = _room_at(floor.plan, beacon.x, beacon.y)
    named = (rooms.c.floor_id == floor.id, rooms.c.name == room, rooms.c.on_plan)
    room_id = db.scalar(select(rooms.c.id).where(*named))
    time_ms = alarm.boot_ms + min(ticks_ms, alarm.ticks_ms)
    return asdict(Spot(time_ms, floor.id, room_id, room, beacon.x, beacon.y, BEACON_RADIUS_M, floor.name))


def _room_at(plan: dict[str, Any], x: float, y: float) -> str | None:
    """The nearest, since a beacon hangs on a wall. From the stored GeoJSON: a layout takes long to load."""
    drawn = [feature for feature in plan["features"] if feature["properties"]["kind"] == "room"]
    if not drawn:
        return None
    shapes = [shapely.geometry.shape(feature["geometry"]) for feature in drawn]
    name: str = drawn[shapely.distance(shapes, shapely.Point(x, y)).argmin()]["properties"]["name"]
    return name
