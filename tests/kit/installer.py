"""An installer who carries a wearable about the cottage. Nothing is waited for: their work is dated back."""

import math
import random

import numpy as np
import shapely
from sqlalchemy import select

from estimators.floor import read_floor
from gateway.packets import bodies, codec
from server.store import installation
from server.store.database import now_ms
from server.store.schema import compass_runs, survey_spots
from tests.kit import cottage
from tests.kit.home import WEARABLE, summary

DEVIATION_DEG = 12
HARD_IRON_UT = (14, -9, 6)


class Installer:
    """Sends the packets of a radio survey or a compass calibration."""

    def __init__(self, home, beacons=cottage.BEACONS, loudness_db=0):
        """`beacons` are where they really are."""
        self.home, self.beacons, self.loudness_db = home, beacons, loudness_db
        self.wearable_id = home.post("/wearables", address=WEARABLE)["id"]
        self._chance, self._sequence, self._steps = random.Random(1), 0, 0
        self._at_ms = self._boot_ms = now_ms() - 480_000

    def frames(self, body, after_ms, place=(10, 4)):
        """The next packet, through the three beacons that hear it best."""
        self._at_ms += after_ms
        self._sequence += 1
        packet = codec.encode(codec.Packet(1, self._sequence, self._at_ms - self._boot_ms, body))
        heard = sorted(cottage.signals(place, self._chance, self.beacons), key=lambda each: -each[1])[:3]
        return [
            [self._at_ms, True, beacon, codec.relay(WEARABLE, dbm + self.loudness_db, packet).hex()]
            for beacon, dbm in heard
        ]

    def say_now(self, body):
        """One packet, out of the order of the rest."""
        self.home.send([now_ms(), True, WEARABLE, codec.encode(codec.Packet(2, body.KIND, 0, body)).hex()])

    def roam(self, packets=300):
        rooms = [room.geometry for room in read_floor(cottage.drawing()).of_kind("room")]
        places = np.random.default_rng(1).uniform((0, 0), cottage.SHEET, (3 * packets, 2))
        places = places[shapely.contains_xy(shapely.union_all(rooms), *places.T)][:packets].tolist()
        self.home.send(*(frame for place in places for frame in self.frames(summary(), 1000, place)))

    def _date_back(self, table, *where, **values):
        with self.home.database.write() as db:
            assert db.execute(table.update().where(*where).values(values)).rowcount == 1

    def stand(self, x, y, seconds=11):
        """At the spot that was just tapped."""
        tapped_ms = self._at_ms = self._at_ms + 1000
        circle = [(x + 0.25 * math.cos(t * 0.6), y + 0.25 * math.sin(t * 0.6)) for t in range(seconds)]
        self.home.send(*(frame for place in circle for frame in self.frames(summary(), 1000, place)))
        self._date_back(survey_spots, survey_spots.c.readings.is_(None), started_ms=tapped_ms)

    def survey(self, floor_id, spots):
        path = f"/floors/{floor_id}/survey-draft"
        for _ in range(spots):
            spot = self.home.get(path)["proposed"][0]
            self.home.post(f"{path}/spots", wearable_id=self.wearable_id, x=spot["x"], y=spot["y"])
            self.stand(spot["x"], spot["y"])

    def step(self, heading_deg):
        self._steps += 1
        reading = (heading_deg + DEVIATION_DEG * math.sin(math.radians(heading_deg))) % 360
        step = bodies.StepReading(0, (self._chance.gauss(reading, 1),))
        return bodies.Steps(summary(self._steps).tally, (step,))

    def walk(self, number, heading_deg, steps=6, swing_deg=0):
        """The leg that was just tapped."""
        tapped_ms = self._at_ms = self._at_ms + 1000
        headings = [heading_deg + swing_deg * (-1) ** n for n in range(steps)]
        self.home.send(*(frame for each in headings for frame in self.frames(self.step(each), 600)))
        with self.home.database.write() as db:
            legs = db.scalar(select(compass_runs.c.legs))
            assert legs[number - 1] > tapped_ms
            legs[number - 1] = tapped_ms
            installation.change_compass_run(db, self.wearable_id, legs=legs)

    def sample(self, up=(0, 0, 1)):
        """Near a magnetic pole, where the field points straight down."""
        up = np.array(up) / np.linalg.norm(up)
        return bodies.Samples((bodies.Sample(0, tuple(9.81 * up), None, tuple(HARD_IRON_UT - 48 * up)),))

    def tumble(self, ups):
        tapped_ms = self._at_ms = max(self._at_ms + 1000, now_ms() - 60_000)
        self.home.send(*(frame for up in ups for frame in self.frames(self.sample(up), 100)))
        self._date_back(compass_runs, started_ms=tapped_ms)


EVERY_WAY = np.random.default_rng(1).normal(size=(120, 3))
