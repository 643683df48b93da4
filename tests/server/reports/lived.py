"""Days written straight into the store, as the pipeline would have left them."""

import datetime as dt
from zoneinfo import ZoneInfo

from server.store import assignments, devices, floors, home, minutes, positions, rows, schema
from server.store.minute_row import MeasuredMinute
from tests.kit.home import ms

BERLIN = ZoneInfo("Europe/Berlin")
MINUTE, DAY = 60_000, 86_400_000
NOW = ms("2025-12-01T12:00:00Z")
ROOMS = ("Bedroom", "Bathroom", "Lounge")


def at(text):
    """A time on the home's clock."""
    return int(dt.datetime.fromisoformat(text).replace(tzinfo=BERLIN).timestamp()) * 1000


def build(db):
    """The ids of three rooms in a row, each 4 m wide."""
    home.init_time_zone(db, BERLIN.key)
    features = [
        {
            "type": "Feature",
            "properties": {"kind": "room", "name": name},
            "geometry": {
                "type": "Polygon",
                "coordinates": [[[x, 0], [x + 4, 0], [x + 4, 4], [x, 4], [x, 0]]],
            },
        }
        for x, name in zip((0, 4, 8), ROOMS, strict=True)
    ]
    floors.add(db, "Ground floor", {"type": "FeatureCollection", "features": features})
    db.execute(schema.rooms.update().where(schema.rooms.c.name == "Bathroom").values(use="bathroom"))
    return {room.name: room.id for room in db.execute(schema.rooms.select())}


class Resident:
    def __init__(self, db, rooms, name="Ada", simulated=False, worn=None, **values):
        self.rooms = rooms
        self.id = rows.add(db, schema.residents, {"name": name, "simulated": simulated, **values}).id
        wearable = devices.register(db, "wearable", f"{self.id:016X}", {})
        self._assignment = assignments.add(db, self.id, wearable.id, 0, None, worn).id

    def spends(self, db, start_ms, count, room=None, *, steps=0, counts=None, every=1, **values):
        """So many minutes, with steps in one of `every`. Counts vary, unless they are given."""
        found = []
        for index in range(start_ms // MINUTE, start_ms // MINUTE + count):
            taken = 0 if index % every else steps
            counted = 10 + index % 7 + 11 * taken if counts is None else counts
            measured = MeasuredMinute(index, 60, True, counted, taken)
            found.append(
                measured.to_row(self._assignment, self.id, 0, index * MINUTE, 0.5)._replace(**values)
            )
        minutes.record(db, found)
        if room:
            self.passes(db, room, [(start_ms + index * MINUTE, 0) for index in range(0, count, 5)])
        return found

    def passes(self, db, room, walked):
        """A position for each time, with the metres walked since the one before."""
        place = {"floor_id": 1, "room_id": self.rooms[room], "x": 2 + 4 * ROOMS.index(room), "y": 2}
        positions.record(
            db, [positions.PositionRow(self.id, t, **place, radius_m=1, model_m=m) for t, m in walked]
        )

    def lives(self, db, date, steps_an_hour=200):
        """A night in bed with one visit to the bathroom, then a day in the lounge."""
        midnight = at(f"{date}T00:00")
        self.spends(db, midnight, 180, "Bedroom")
        self.spends(db, midnight + 180 * MINUTE, 5, "Bathroom", steps=4)
        self.spends(db, midnight + 185 * MINUTE, 235, "Bedroom")
        self.spends(db, midnight + 420 * MINUTE, 900, "Lounge", steps=steps_an_hour // 10, every=6)
        self.spends(db, midnight + 1320 * MINUTE, 120, "Bedroom")
        self.passes(db, "Lounge", [(midnight + 601 * MINUTE + 1000 * second, 0.8) for second in range(30)])

    def is_away(self, db, since_ms, until_ms=None, reason=None):
        values = {"resident_id": self.id, "since_ms": since_ms, "until_ms": until_ms, "reason": reason}
        rows.add(db, schema.absences, values)

    def alerts(self, db, kind, raised_ms, answered_s=None, outcome=None, note=None, **values):
        """With an outcome, it is resolved a minute after it was acknowledged."""
        alert = {
            "kind": kind,
            "priority": "emergency" if kind == "fall" else "urgent",
            "subject": f"resident:{self.id}",
            "resident_id": self.id,
            "reason": "A test.",
            "late": False,
            "occurrences": 1,
            **dict.fromkeys(("since_ms", "raised_ms", "ended_ms"), raised_ms),
        }
        if answered_s is not None:
            alert |= {"acknowledged_ms": raised_ms + 1000 * answered_s, "acknowledged_by": "nurse"}
        if outcome:
            resolved_ms = alert["acknowledged_ms"] + MINUTE
            alert |= {"resolved_ms": resolved_ms, "resolved_by": "nurse", "outcome": outcome, "note": note}
        return rows.add(db, schema.alerts, alert | values).id
