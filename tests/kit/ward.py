"""The pipeline and the alert rules on a clock of the test's own, with one gateway and a small floor."""

import uuid
from datetime import datetime
from zoneinfo import ZoneInfo

from gateway.packets import bodies
from server.alerts.silence import check_silence
from server.ingest.gateway_batch import Batch
from server.ingest.intake import accept
from server.pipeline.processor import Processor
from server.store import (
    alerts,
    assignments,
    clock_steps,
    devices,
    floors,
    gateways,
    home,
    rows,
    rule_settings,
    schema,
)
from tests.kit.home import heard, summary
from tests.kit.walks import plan, room

BERLIN = ZoneInfo("Europe/Berlin")
BED, CHAIR, TOILET, HALL, OFFICE = (1, 3), (7, 3), (10, 3), (16, 3), (22, 3)
DOOR, STREET, GARDEN_DOOR, GARDEN = (16, 0.7), (16, -6), (16, 5.3), (16, 10)


def mark(kind, x, y, name=None):
    return {
        "type": "Feature",
        "properties": {"kind": kind, "name": name},
        "geometry": {"type": "Point", "coordinates": [x, y]},
    }


def floor_plan():
    office = room("Office", 20, 0, 24, 6)
    office["properties"]["use"] = "staff"
    rooms = room("Bedroom", 0, 0, 8, 6), room("Toilet", 8, 0, 12, 6), room("Hall", 12, 0, 20, 6), office
    exits = mark("exit", 16, 0, "Front door"), mark("exit", 16, 6, "Garden door")
    return plan(*rooms, room("Garden", 12, 6, 20, 14), mark("bed", *BED), *exits)


class Wearer:
    """A summary wearable, which reports each 30 s at rest."""

    def __init__(self, address, place):
        self.address, self.start, self.place = address, place, place
        self.signals = []  # the beacons that it hears, each with its RSSI
        self.steps, self.counts, self.heard, self.worn, self.battery_pct = 0, None, True, True, 80

    def frames(self, boot_ms, now_ms, *more):
        ticks_ms = now_ms - boot_ms
        counts = 30 + ticks_ms // 60_000 % 7 if self.counts is None else self.counts
        east, north = self.place[0] - self.start[0], self.place[1] - self.start[1]
        sent = [summary(self.steps, 0, (0, counts), east, north), *more]
        sent += [bodies.Sightings(tuple(bodies.HeardBeacon(0, *s) for s in self.signals))] * bool(
            self.signals
        )
        return [heard(boot_ms, ticks_ms, body, device=self.address) for body in sent if self.heard]


class Ward:
    def __init__(self, database, start="2026-06-01 10:00", residents=1, place=CHAIR):
        self.database = database
        self.now_ms = self.boot_ms = round(
            datetime.fromisoformat(start).replace(tzinfo=BERLIN).timestamp() * 1000
        )
        self.wearers = [Wearer(f"0013A2004100{n:04X}", place) for n in range(residents)]
        self.ada = self.wearers[0]
        self.powered, self.connected, self.radio_problem = True, True, None
        self.beacons, self._spool = [], []
        with database.write() as db:
            home.init_time_zone(db, BERLIN.key)
            self._token = gateways.token_for(db, "Main")
            floor = floors.add(db, "Ground", floor_plan())
            for wearer in self.wearers:
                resident = rows.add(db, schema.residents, {"name": wearer.address, "simulated": False})
                wearable = devices.register(db, "wearable", wearer.address, {})
                start = {"floor_id": floor.id, "x": place[0], "y": place[1]}
                assignments.add(db, resident.id, wearable.id, self.now_ms, start=start)
        self.restart()
        self.wait(0.5)

    def restart(self):
        self._processor, self._started_ms = Processor(self.database), self.now_ms

    def choose(self, kind, resident_id=1, **values):
        with self.database.write() as db:
            rule_settings.choose(db, resident_id, kind, values)

    def wait(self, minutes):
        """The server is caught up every 30 s of a short wait, and less often in a long one."""
        reports = round(minutes * 2)
        for left in range(reports, 0, -1):
            self.now_ms += 30_000
            for wearer in self.wearers:
                self._hear(
                    wearer.frames(
                        self.boot_ms, self.now_ms, bodies.Status(wearer.battery_pct, "1.0.0", wearer.worn)
                    )
                )
            beat = bodies.Heartbeat(None, "1.0.0")
            self._hear(
                [heard(self.boot_ms, self.now_ms - self.boot_ms, beat, device=b) for b in self.beacons]
            )
            self._deliver()
            if reports <= 20 or left % 10 == 1:
                self._run()

    def seconds(self, count):
        """The server is caught up every 5 s, as often as the firmware reports at rest."""
        for _ in range(count // 5):
            self.now_ms += 5000
            for wearer in self.wearers:
                self._hear(wearer.frames(self.boot_ms, self.now_ms))
            self._deliver()
            self._run()

    def send(self, *frames, token=None, **more):
        """Past the spool, through this gateway or another."""
        for start in range(0, len(frames) or 1, 500):
            batch = Batch(id=uuid.uuid4().hex, frames=frames[start : start + 500], **more)
            accept(self.database, token or self._token, batch, self.now_ms)

    def step_clock(self, step_ms):
        with self.database.write() as db:
            clock_steps.apply(db, step_ms, self.now_ms)
        self.now_ms, self.boot_ms = self.now_ms + step_ms, self.boot_ms + step_ms
        self._started_ms += step_ms

    def walk(self, *corners):
        for x, y in corners:
            (from_x, from_y), strides = (
                self.ada.place,
                1 + int(abs(x - self.ada.place[0]) + abs(y - self.ada.place[1])),
            )
            for stride in range(1, strides + 1):
                self.now_ms += 1000
                self.ada.steps += 2
                self.ada.place = (
                    from_x + (x - from_x) * stride / strides,
                    from_y + (y - from_y) * stride / strides,
                )
                self._hear(self.ada.frames(self.boot_ms, self.now_ms))
        self._deliver()
        self._run()

    def alarm(self, cause):
        self.now_ms += 1000
        self._hear(
            self.ada.frames(self.boot_ms, self.now_ms, bodies.Alarm(cause, self.now_ms - self.boot_ms))
        )
        self._deliver()
        self._run()

    def alerts(self):
        with self.database.read() as db:
            return alerts.newest(db, None, 1000)[::-1]

    def kinds(self):
        return [alert.kind for alert in self.alerts()]

    def acknowledge(self):
        with self.database.write() as db:
            for alert in alerts.open_now(db):
                alerts.acknowledge(db, alert.id, "nurse", self.now_ms)

    def resolve(self):
        with self.database.write() as db:
            for alert in alerts.open_now(db):
                alerts.resolve(db, alert.id, "nurse", "real", None, self.now_ms)

    def _hear(self, frames):
        if self.powered and not self.radio_problem:
            self._spool += frames

    def _deliver(self):
        if self.powered and self.connected:
            self.send(*self._spool, radio_problem=self.radio_problem)
            self._spool = []

    def _run(self):
        while True:
            check_silence(self.database, self._started_ms, self.now_ms)
            if not self._processor.process(self.now_ms):
                return
