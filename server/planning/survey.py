"""A guided survey: where to stand, what was heard there, and what it would change."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely
from pydantic import Field
from sqlalchemy import Connection

from estimators.position import Locator, Place, Sighting, Site
from gateway.files.signals import RSSI_RANGE_DBM
from server.live.views import View
from server.planning.coverage import mapped_levels
from server.planning.walkable import rooms_of
from server.store import traffic

APART_M, MAX_PROPOSED = 3.0, 150
TAKEN_M = 1.2  # a proposal this near a spot is done with
OTHER_ROOM_M = 8.0  # a room is finished before the next is begun
# A spot is done after the first time, once so many packets have come. A wearable at rest may send only one.
LISTEN_MS, PACKETS, GIVE_UP_MS = 10_000, 6, 45_000
TRANSIT_MS = 3000  # from the coordinator into the journal
MAX_COPIES = 10_000
MAX_READINGS = 20  # kept of one beacon at one spot
MIN_SPOTS, FOLDS, MAX_SCORED = 8, 5, 150

Reading = tuple[float, str, int]  # seconds since the tap, beacon and RSSI


@dataclass(frozen=True)
class Spot:
    """A surveyed place, and what was heard there."""

    x: float
    y: float
    readings: Sequence[Reading]


@dataclass(frozen=True)
class SpotProgress:
    """What has been heard so far at the spot that is being surveyed."""

    readings: list[Reading]
    packets: int
    share: float  # of the way to being done
    over: bool


class SurveyErrors(View):
    position_m: float = Field(description="The mean, at rest and from signals alone.")
    right_room_pct: float
    signal_db: float = Field(description="RMS, of what was heard less what the model expected.")


def proposals(site: Site, floor_id: int, taken: Sequence[tuple[float, float]]) -> list[tuple[float, float]]:
    """The spots that are left, spread over each room, in an order to walk them. Raises FloorError."""
    rooms, raster = rooms_of(site.floors[floor_id]), site.raster(floor_id)
    apart_m = max(APART_M, math.sqrt(sum(room.area for room in rooms) / MAX_PROPOSED))
    spread = []
    for room in rooms[: 2 * MAX_PROPOSED]:
        axes = []
        for low, high in np.reshape(room.bounds, (2, 2)).T:
            count = min(max(round((high - low) / apart_m), 1), MAX_PROPOSED)
            axes.append(low + (np.arange(count) + 0.5) * (high - low) / count)
        points = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 2)
        points = points[shapely.contains_xy(room, *points.T) & raster.is_free_in_room(points)]
        spread.append(points if len(points) else shapely.get_coordinates(room.point_on_surface()))
    points = np.unique(np.vstack(spread).round(2), axis=0)
    numbers = raster.rooms_at(points)
    left = np.ones(len(points), bool)
    for place in taken:
        left &= np.hypot(*(points - place).T) > TAKEN_M
    here, tour = np.array(taken[-1]) if taken else points[0], list[tuple[float, float]]()
    while left.any() and len(tour) < 2 * MAX_PROPOSED:
        costs = np.hypot(*(points - here).T) + OTHER_ROOM_M * (numbers != raster.rooms_at(here[None]))
        nearest = np.where(left, costs, np.inf).argmin()
        here, left[nearest] = points[nearest], False
        tour.append((float(here[0]), float(here[1])))
    return tour


def collect_readings(
    db: Connection, site: Site, floor_id: int, address: str, started_ms: int, now_ms: int
) -> SpotProgress:
    """Read a spot's signals. It ends at the same packet whenever it is called, so a late call adds none."""
    heard: dict[tuple[int, str], Reading] = {}
    packets: set[int] = set()
    copies = traffic.sent_by(db, address, started_ms, started_ms + GIVE_UP_MS, MAX_COPIES)
    for copy in sorted(copies, key=lambda copy: copy.received_ms):
        after_ms = copy.received_ms - started_ms
        if after_ms > LISTEN_MS and len(packets) >= PACKETS and copy.packet.ticks_ms not in packets:
            break
        for beacon, rssi_dbm in copy.signals():
            place = site.beacons.get(beacon)
            if place and place.floor == floor_id and RSSI_RANGE_DBM[0] <= rssi_dbm < RSSI_RANGE_DBM[1]:
                heard.setdefault((copy.packet.ticks_ms, beacon), (after_ms / 1000, beacon, rssi_dbm))
                packets.add(copy.packet.ticks_ms)
    by_beacon = defaultdict(list)
    for reading in heard.values():
        by_beacon[reading[1]].append(reading)
    readings = sorted(r for own in by_beacon.values() for r in own[:: math.ceil(len(own) / MAX_READINGS)])
    waited_ms = now_ms - started_ms
    share = max(min(waited_ms / LISTEN_MS, len(packets) / PACKETS, 1), 0)
    return SpotProgress(readings, len(packets), share, share == 1 or waited_ms > GIVE_UP_MS + TRANSIT_MS)


def as_survey(spots: Sequence[Spot]) -> dict[str, list[tuple[float, float, float]]]:
    """Regroup spots as rows of x, y and RSSI for each beacon."""
    rows = defaultdict[str, list[tuple[float, float, float]]](list)
    for spot in spots:
        for _, beacon, rssi_dbm in spot.readings:
            rows[beacon].append((spot.x, spot.y, rssi_dbm))
    return dict(rows)


def before_and_after(site: Site, floor_id: int, spots: Sequence[Spot]) -> tuple[SurveyErrors, SurveyErrors]:
    """Score the model in use, and one fitted to the spots. No spot is scored by a fit that saw it."""
    scored = range(0, len(spots), math.ceil(len(spots) / MAX_SCORED))
    before, after = [_score(site, floor_id, spots[number]) for number in scored], []
    for fold in range(FOLDS):
        left_out = scored[fold::FOLDS]
        survey = as_survey([spot for number, spot in enumerate(spots) if number not in left_out])
        fitted = replace(site, surveys={floor_id: {name: np.array(rows) for name, rows in survey.items()}})
        after += [_score(fitted, floor_id, spots[number]) for number in left_out]
    return _mean(before), _mean(after)


def _score(site: Site, floor_id: int, spot: Spot) -> tuple[float, float, float]:
    locator, powers, fix = Locator(), defaultdict(list), None
    for t, beacon, rssi_dbm in spot.readings:
        locator.hear(Sighting(t, beacon, rssi_dbm), site)
        fix = locator.fix(t, site)  # as often as live, since the room is chosen over time
        powers[beacon].append(10 ** (rssi_dbm / 10))
    here = np.array([[spot.x, spot.y]])
    assert fix is not None
    misses_db = [
        10 * math.log10(np.mean(heard)) - mapped_levels(site.signal_map(floor_id, beacon), here)[0]
        for beacon, heard in powers.items()
    ]
    right = fix.room == site.room_at(Place(floor_id, spot.x, spot.y))
    error_m = math.dist((fix.place.x, fix.place.y), (spot.x, spot.y))
    return error_m, right, float(np.mean(np.square(misses_db)))


def _mean(scores: Sequence[tuple[float, float, float]]) -> SurveyErrors:
    position_m, right, squares = np.mean(scores, axis=0).tolist()
    return SurveyErrors(position_m=position_m, right_room_pct=100 * right, signal_db=math.sqrt(squares))
