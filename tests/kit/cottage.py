"""A small home before installation: a plan on paper, and radios that have yet to join."""

import io
import json
import math
import random
import threading
import time
from collections import deque
from contextlib import contextmanager
from dataclasses import replace

import shapely
from PIL import Image, ImageDraw, ImageFont

from gateway.packets import bodies, codec
from server.store.plans import as_feature
from stepward.simulator.people import footsteps
from stepward.simulator.radio import TIME_SIGMA_DB, mean_rssi
from stepward.simulator.wearables import FIRMWARE, Sensors, SummaryWearable
from tests.kit.home import WEARABLE

# In metres from the sheet's lower left corner. Two corners make a rectangle.
SHEET = (22, 13)
ROOMS = {
    "Room 1": [(2, 7.5), (7, 12)],
    "Room 2": [(7, 7.5), (12, 12)],
    "Bathroom": [(12, 7.5), (15, 12)],
    "Corridor": [(2, 5.5), (15, 7.5)],
    "Office": [(2, 2), (7, 5.5)],
    "Lounge": [(7, 2), (19, 2), (19, 9), (15, 9), (15, 5.5), (7, 5.5)],
}
DOORS = [(5.8, 7.5), (10.8, 7.5), (13.5, 7.5), (5.8, 5.5), (10.8, 5.5)]
FRONT_DOOR = (2, 6.5)
BEDS = [[(2.4, 8.6), (3.4, 10.6)], [(7.4, 8.6), (8.4, 10.6)]]
SCALE_BAR = [(2, 1), (12, 1)]
NORTH_DEG = 20
NORTH_ARROW = [(18, 10.2), (18 + 2 * math.sin(math.radians(20)), 10.2 + 2 * math.cos(math.radians(20)))]
BEACONS = {
    "0013A20041C07A11": (5.2, 11),
    "0013A20041C07A2C": (10.2, 11),
    "0013A20041C07B05": (13.5, 9.5),
    "0013A20041C07B3E": (8, 6.7),
    "0013A20041C07C42": (10, 3),
    "0013A20041C07C9D": (17, 4.5),
}
LOUNGE_TO_ROOM_2 = [(10.8, 3.8), (10.8, 9.8)]
_PX_PER_M = 60


def _outline(corners):
    return shapely.box(*corners[0], *corners[1]) if len(corners) == 2 else shapely.Polygon(corners)


WALLS = shapely.union_all([_outline(corners).boundary for corners in ROOMS.values()]).difference(
    shapely.MultiPoint([*DOORS, FRONT_DOOR]).buffer(0.5)
)


def drawing(beacons=BEACONS):
    """The plan as the editor would save it."""
    features = [as_feature(_outline(corners), kind="room", name=name) for name, corners in ROOMS.items()]
    features += [as_feature(shapely.Point(at), kind="beacon", id=address) for address, at in beacons.items()]
    features.append(as_feature(shapely.Point(FRONT_DOOR), kind="exit", name="Front door"))
    doors = [{"x": x, "y": y} for x, y in DOORS]
    return json.loads(json.dumps({"type": "FeatureCollection", "features": features, "doors": doors}))


def install(home, beacons=BEACONS):
    """Adds the cottage to a server, and returns the id of its floor."""
    floor_id = home.post("/floors", name="Ground floor")["id"]
    home.api.put(f"/floors/{floor_id}/drawing", json=drawing(beacons)).raise_for_status()
    return floor_id


def signals(place, chance, beacons=BEACONS):
    """Each beacon and its RSSI, by the simulator's radio."""
    heard = []
    for address, at in beacons.items():
        crossings = WALLS.intersection(shapely.LineString([place, at]))
        walls = 0 if crossings.is_empty else shapely.get_num_geometries(crossings)
        mean = mean_rssi(math.dist(place, at), walls, random.Random(f"{address}{place}"))
        heard.append((address, round(chance.gauss(mean, TIME_SIGMA_DB))))
    return heard


def sheet():
    """The plan, as a PNG."""

    def px(points):
        return [(x * _PX_PER_M, (SHEET[1] - y) * _PX_PER_M) for x, y in points]

    image = Image.new("L", [side * _PX_PER_M for side in SHEET], "white")
    pen, font = ImageDraw.Draw(image), ImageFont.load_default(22)
    for wall in WALLS.geoms:
        pen.line(px(wall.coords), "black", 9)
    for bed in BEDS:
        pen.line(px(_outline(bed).exterior.coords), "gray", 2)
    for line in (SCALE_BAR, NORTH_ARROW):
        pen.line(px(line), "black", 3)
    for x, y in SCALE_BAR:
        pen.line(px([(x, y - 0.15), (x, y + 0.15)]), "black", 3)
    pen.regular_polygon((px(NORTH_ARROW)[1], 14), 3, -NORTH_DEG, "black")
    for words, place in ("10 m", (7, 0.65)), ("N", (19.2, 11.9)), ("GROUND FLOOR", (17.5, 1)):
        pen.text(px([place])[0], words, "black", font, "mm")
    content = io.BytesIO()
    image.save(content, "PNG")
    return content.getvalue()


class Radios:
    """The beacons and one simulated wearable. None is heard until the coordinator has let them join."""

    def __init__(self, coordinator):
        self._coordinator, self._chance, self._boot_s = coordinator, random.Random(1), time.time()
        self._wearable = SummaryWearable(WEARABLE, self._boot_s, 0.6, Sensors(), self._chance)
        self._wearable.still_every_ms = 500  # to spare the test its waiting
        self._footsteps, self._place = deque(), LOUNGE_TO_ROOM_2[0]

    def walk(self, corners):
        self._footsteps += footsteps(time.time(), corners, 0.6, 2.0)

    @contextmanager
    def switched_on(self):
        stop = threading.Event()
        thread = threading.Thread(target=self._run, args=(stop,), daemon=True)
        thread.start()
        try:
            yield self
        finally:
            stop.set()
            thread.join()

    def _run(self, stop):
        while not self._coordinator.lets_join:
            if stop.wait(0.05):
                return
        beat = codec.encode(codec.Packet(1, 1, 0, bodies.Heartbeat(None, FIRMWARE)))
        for address in BEACONS:
            self._coordinator.hear(address, beat)
        while not stop.wait(0.05):
            while self._footsteps and self._footsteps[0].time_s <= time.time():
                step = self._footsteps.popleft()
                self._place = step.place
                self._wearable.step(replace(step, heading_deg=step.heading_deg - NORTH_DEG))
            if self._wearable.is_due(time.time()):
                self._transmit()

    def _transmit(self):
        heard = signals(self._place, self._chance)
        for packet in self._wearable.packets(time.time(), heard):
            for address, rssi_dbm in heard:
                self._coordinator.hear(address, codec.relay(WEARABLE, rssi_dbm, codec.encode(packet)))
