"""Position in simulation: laps of the published 10 m square, and the demo's home."""

import math
import random
import tempfile
import uuid
from bisect import bisect_right
from contextlib import closing
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from benchmarks.figures import Figure
from estimators.calibration import Calibration
from estimators.compass import Compass
from estimators.floor import Floor
from estimators.method import Method
from estimators.position import Place, Sighting, Site
from estimators.steps.gait import Gait
from estimators.steps.length import typical_length_m
from estimators.steps.threshold import PUBLISHED_STEP_LENGTH_M
from estimators.tracker import Profile, Tracker
from gateway.coordinator.receiver import Receiver
from gateway.spool import Spool
from server.ingest.gateway_batch import Batch
from server.ingest.intake import accept
from server.pipeline.processor import Processor
from server.store import floors, gateways, home, positions
from server.store.database import Database, locate
from stepward.simulator import radio
from stepward.simulator.compasses import DUAL_DEVIATION_DEG, published_pair
from stepward.simulator.people import footsteps
from stepward.simulator.seeding import floor_of, seed_home
from stepward.simulator.world import TICK_S, World

LAP = [(0.0, 10.0), (10.0, 10.0), (10.0, 0.0), (0.0, 0.0)]
STEPS_PER_S = 1.7
SQUARE_BEACONS = {"SW": (-1.0, -1.0), "NW": (-1.0, 11.0), "NE": (11.0, 11.0), "SE": (11.0, -1.0)}
STRAYING_M = 0.2
RADIO_FIELDS = 20  # each has shadows of its own, which shift the result by as much as half a metre
NOON_S = 1_780_308_000


def square_errors(method: Method, laps: int, *, beacons: bool, seed: int = 0) -> list[float]:
    """The error after each step of a wearable with the published pair of compasses, and no survey."""
    scale = 1.0 if method == "published" else PUBLISHED_STEP_LENGTH_M / typical_length_m(Gait())
    profile = Profile(Gait(scale=scale), calibration=Calibration(compass=Compass(DUAL_DEVIATION_DEG)))
    site = Site({1: Floor()}, {name: Place(1, *place) for name, place in SQUARE_BEACONS.items()})
    tracker, chance, errors = Tracker.begin(method, profile, Place(1, 0, 0)), random.Random(seed), []
    heard_s = 0.0
    for step in footsteps(0, [(0, 0), *LAP * laps], PUBLISHED_STEP_LENGTH_M, STEPS_PER_S):
        (fix,) = tracker.step(step.time_s, published_pair(step.heading_deg), 0, site).fixes
        errors.append(math.dist(step.place, (fix.place.x, fix.place.y)))
        if beacons and step.time_s >= heard_s:
            heard_s += 1
            # Nobody treads in the same spots lap after lap, and the signal differs from spot to spot.
            x, y = (chance.gauss(along, STRAYING_M) for along in step.place)
            shadowing = random.Random(hash((round(x / radio.SPOT_M), round(y / radio.SPOT_M), seed)))
            means = {
                name: radio.mean_rssi(math.dist((x, y), at), 0, shadowing)
                for name, at in SQUARE_BEACONS.items()
            }
            heard = [
                Sighting(step.time_s, name, chance.gauss(mean, radio.TIME_SIGMA_DB))
                for name, mean in means.items()
            ]
            tracker.sightings(heard, site)
    return errors


def home_scores(seed: int, minutes: float) -> tuple[float, float, float]:
    """As XBee bytes through gateway and pipeline: the share of seconds in the right room, the mean error,
    and the share for the room of the loudest beacon."""
    world, chance = World(ZoneInfo("Europe/Berlin"), NOON_S, NOON_S, seed), random.Random(seed)
    truth = []
    with (
        tempfile.TemporaryDirectory() as folder,
        closing(Database(locate(Path(folder), None))) as database,
        closing(Spool(Path(folder))) as spool,
    ):
        with database.write() as db:
            seed_home(db, 0)
            home.init_time_zone(db, "Europe/Berlin")
            token, site = gateways.token_for(db, "Benchmark"), floors.layout(db).site
        spool.set_time(0, 0)
        receiver, processor = Receiver(spool, escaped=True), Processor(database)
        for tick in range(round(minutes * 60 / TICK_S)):
            receiver.feed(world.tick(), world.time_s)
            if tick % 8 == 7 and tick * TICK_S > 10:
                truth.append((world.time_s * 1000, [resident.place for resident in world.residents]))
            if tick % 50 == 49:
                world.write(receiver.save())
        receiver.save()
        end_ms = round(world.time_s * 1000)
        while spool.depth:
            batch = spool.batch()
            frames = [(f.received_ms, f.confirmed, f.source, f.payload.hex()) for f in batch.frames]
            accept(database, token, Batch.model_validate({"id": uuid.uuid4().hex, "frames": frames}), end_ms)
            spool.acknowledge(batch.id)
            processor.process(end_ms)
        with database.read() as db:
            tracks = [
                positions.between(db, number, 0, 2**62, 10**6)
                for number in range(1, len(world.residents) + 1)
            ]

    right, errors, loudest_right = [], [], []
    for number, track in enumerate(tracks):
        times = [position.time_ms for position in track]
        for time_ms, places in truth:
            shown, place = track[max(bisect_right(times, time_ms) - 1, 0)], places[number]
            room, heard = site.room_at(Place(floor_of(0), *place)), radio.beacons_heard(place, chance)
            right.append(shown.room == room)
            errors.append(math.dist(place, (shown.x, shown.y)))
            loudest_right.append(bool(heard) and site.room_at(site.beacons[heard[0][0]]) == room)
    return 100 * float(np.mean(right)), float(np.mean(errors)), 100 * float(np.mean(loudest_right))


def figures(data: Path) -> list[Figure]:
    hour_of_laps, lap = math.ceil(3600 * STEPS_PER_S / 56), 56
    fused = [
        np.mean(square_errors("default", hour_of_laps, beacons=True, seed=seed)[-lap:])
        for seed in range(RADIO_FIELDS)
    ]
    drifted = float(np.mean(square_errors("published", hour_of_laps, beacons=False)[-lap:]))
    right, error_m, loudest = np.mean([home_scores(seed, 10) for seed in (101, 102)], axis=0).tolist()
    square, house = "square (simulated)", "home (simulated)"
    return [
        Figure(
            square,
            "largest error over 80 m, as published",
            "m",
            max(square_errors("published", 2, beacons=False)),
            at_most=1.5,
        ),
        Figure(
            square,
            "mean error in the last lap of an hour, with beacons",
            "m",
            float(np.mean(fused)),
            drifted,
            at_most=1.0,
        ),
        Figure(square, "the same, in the worst of 20 radio fields", "m", float(np.max(fused)), drifted),
        Figure(house, "right room", "%", right, loudest, "loudest beacon", at_least=95),
        Figure(house, "mean error", "m", error_m),
    ]
