"""The air between wearables and the coordinator, and the coordinator's serial line.

The signal model is a least-squares fit to the XBee survey of Sadowski, Spachos and Plataniotis
(github.com/pspachos/RSSI-Dataset-for-Indoor-Localization-Fingerprinting). That survey has no walls,
so their loss is an assumption, as are the rates of faults.
"""

import heapq
import math
import random
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache, lru_cache

import shapely

from gateway.coordinator import frames, xbee
from stepward.simulator.building import LINDEN_HOUSE, Building, Point

RSSI_AT_1_M_DBM = -46.0
PATH_LOSS_EXPONENT = 2.1
PLACE_SIGMA_DB = 4.9  # from one spot to the next
TIME_SIGMA_DB = 1.4  # at one spot
WALL_LOSS_DB, REACH_M = LINDEN_HOUSE.wall_loss_db, LINDEN_HOUSE.reach_m
MESH_REACH = 1.4  # ZigBee carries this much further than a beacon's Bluetooth advertisements
BURST_MEDIAN_S, BURST_SPREAD = 2.5, 1.0  # log-normal: 4 s on average, and one in 150 over half a minute
SPOT_M = 0.5


@cache
def beacon_addresses(wing: int, building: Building = LINDEN_HOUSE) -> dict[str, str]:
    """A wing's beacons' addresses, by name. Wings are taken to be out of each other's range."""
    return {name: f"0013A200BE{wing:02X}{number:04X}" for number, name in enumerate(building.beacons, 1)}


@dataclass(frozen=True)
class Faults:
    """The radio's faults. Most are the chance of it for one copy of a packet."""

    loss: float = 0.05
    repeat: float = 0.03
    delay: float = 0.05  # which reorders it
    corruption: float = 0.001
    noise: float = 0.001  # stray bytes before it
    total_loss: float = 0.0  # of every copy of a packet at once
    bursts_an_hour: float = 0.0  # for each wearable: spells in which it is not heard at all
    body_sigma_db: float = 0.0  # by which the wearer shades each beacon, anew whenever they shift


NO_FAULTS = Faults(0, 0, 0, 0, 0)


def mean_rssi(
    distance_m: float, walls: int, shadowing: random.Random, wall_db: float = WALL_LOSS_DB
) -> float:
    """A beacon's mean RSSI at one spot."""
    spreading_db = 10 * PATH_LOSS_EXPONENT * math.log10(math.hypot(distance_m, 1.0))
    return RSSI_AT_1_M_DBM - spreading_db - wall_db * walls + shadowing.gauss(0, PLACE_SIGMA_DB)


@lru_cache(maxsize=20_000)
def _means_at(spot: tuple[int, int], building: Building) -> list[tuple[str, float]]:
    here = (spot[0] * SPOT_M + 0.01, spot[1] * SPOT_M + 0.01)
    shadowing, gains = random.Random(hash(spot) + building.seed), random.Random(building.seed)
    means = []
    for name, place in building.beacons.items():
        gain_db = gains.gauss(0, building.gain_sigma_db)
        if (distance_m := math.dist(here, place)) <= building.reach_m:
            crossings = building.walls.intersection(shapely.LineString([here, place]))
            walls = 0 if crossings.is_empty else int(shapely.get_num_geometries(crossings))
            means.append((name, gain_db + mean_rssi(distance_m, walls, shadowing, building.wall_loss_db)))
    return means


def beacons_heard(
    place: Point,
    chance: random.Random,
    wing: int = 0,
    building: Building = LINDEN_HOUSE,
    shading_db: Mapping[str, float] | None = None,
) -> list[tuple[str, int]]:
    """The addresses and RSSI of the beacons in range, loudest first. `shading_db` is by the beacon's name."""
    if building.is_dead(place):
        return []
    means = _means_at((round(place[0] / SPOT_M), round(place[1] / SPOT_M)), building)
    addresses = beacon_addresses(wing, building)
    heard = [
        (
            addresses[name],
            min(round(chance.gauss(mean, TIME_SIGMA_DB) + (shading_db[name] if shading_db else 0)), -1),
        )
        for name, mean in means
    ]
    return sorted(heard, key=lambda beacon: -beacon[1])


def in_range(place: Point, building: Building, factor: float = 1.0) -> bool:
    """Whether a place is in range of any beacon, whose reach is taken to be `factor` times as long."""
    reach_m = factor * building.reach_m
    return any(math.dist(place, beacon) <= reach_m for beacon in building.beacons.values())


class Bursts:
    """The spells in which one wearable is not heard."""

    def __init__(self, an_hour: float, start_s: float, chance: random.Random) -> None:
        self._an_hour, self._chance = an_hour, chance
        self._from_s = self._until_s = start_s if an_hour else math.inf

    def covers(self, time_s: float) -> bool:
        while time_s >= self._until_s:
            self._from_s = self._until_s + 3600 * self._chance.expovariate(self._an_hour)
            self._until_s = self._from_s + BURST_MEDIAN_S * self._chance.lognormvariate(0, BURST_SPREAD)
        return time_s >= self._from_s


class Air:
    """Loses, repeats and delays payloads on their way to the coordinator."""

    def __init__(self, faults: Faults, chance: random.Random) -> None:
        self.faults = faults
        self._chance = chance
        self._on_the_way: list[tuple[float, str, bytes]] = []

    def send(self, time_s: float, copies: Iterable[tuple[str, bytes]]) -> None:
        """The copies of one packet, each with its source."""
        faults, chance = self.faults, self._chance
        if chance.random() < faults.total_loss:
            return
        for source, payload in copies:
            for _ in range(1 + (chance.random() < faults.repeat)):
                if chance.random() >= faults.loss:
                    delay_s = chance.uniform(0.05, 0.4) if chance.random() < faults.delay else 0.0
                    heapq.heappush(self._on_the_way, (time_s + delay_s, source, payload))

    def arrived(self, time_s: float) -> Iterator[tuple[float, str, bytes]]:
        while self._on_the_way and self._on_the_way[0][0] <= time_s:
            yield heapq.heappop(self._on_the_way)

    def carries_back(self) -> bool:
        return self._chance.random() >= self.faults.loss + self.faults.total_loss


_WELL_SET_UP = {"AP": 2, "BD": 7, "CE": 1, "EE": 1, "EO": 2, "NJ": 0, "AI": 0, "HV": 0x4241, "VR": 0x1012}


class Coordinator:
    """Gives and takes the bytes of an XBee in API mode 2."""

    def __init__(self, air: Air, chance: random.Random) -> None:
        self._air = air
        self._chance = chance
        self._decoder = frames.FrameDecoder(escaped=True)
        self._settings = dict(_WELL_SET_UP)
        self._answers = bytearray()

    def read(self, time_s: float) -> bytes:
        faults, chance = self._air.faults, self._chance
        line, self._answers = self._answers, bytearray()
        for _, source, payload in self._air.arrived(time_s):
            wire = bytearray(frames.encode(xbee.receive(source, payload), escaped=True))
            if chance.random() < faults.corruption:
                wire[chance.randrange(1, len(wire))] ^= 1 << chance.randrange(8)
            if chance.random() < faults.noise:
                wire[:0] = chance.randbytes(chance.randrange(1, 12))
            line += wire
        return bytes(line)

    def write(self, data: bytes) -> list[bytes]:
        """Take the gateway's bytes. Returns the payloads that it sent."""
        self._decoder.feed(data)
        payloads = []
        for frame in iter(self._decoder.next, None):
            if frame[0] == xbee.TRANSMIT_REQUEST:
                payloads.append(xbee.transmitted_payload(frame))
            elif frame[0] in (xbee.AT_COMMAND, xbee.QUEUED_AT_COMMAND):
                self._answers += frames.encode(xbee.at_answer(frame, self._settings), escaped=True)
        return payloads
