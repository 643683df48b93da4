"""Detects beacons that are no longer where the plan has them.

Stored positions cannot tell, since a moved beacon drags them along. So each packet is placed by the other
beacons alone, and the question is where this one would have to be, to hear those that it heard and miss
the rest. It seems moved when a place far from its own explains that much better.
"""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from estimators.position import Site
from estimators.position.levels import unsurveyed_levels
from estimators.state import Array32
from server.planning.cache import ExpiringCache
from server.planning.coverage import floor_levels
from server.planning.link_quality import by_packet, recent
from server.planning.walkable import walkable_grid
from server.store import floors, traffic
from server.store.database import Database

WINDOW_MS = 1_800_000
MAX_WEARABLES, MAX_COPIES = 16, 3000  # read for one floor, and of each of them
MAX_PACKETS = 1200
CELLS, PLACES = (1.0, 400), (1.5, 160)  # where wearers and beacons may be: the finest spacing, and the most

SIGMA_DB = 6.0  # the model's, and a little for fading
STRAY = 1e-3  # a reading that fits nowhere, against one that fits best
LOST = 0.15  # the chance that a loud beacon's copy does not arrive
# An hour in one chair is one piece of evidence: a packet counts only if it differs this much from the others.
ALIKE_DB = 5
LEVELS_DB = range(-15, 16, 3)  # by which a wearable may be louder than the model
GAINS_DB = (-8.0, -4.0, 0.0, 4.0, 8.0)  # and a beacon, which does not make it a moved one
NEAR_M, FAR_M = 2.5, 4.0  # a beacon is in its place, or has left it
MIN_PACKETS = 20  # that a beacon heard
MIN_EVIDENCE, MIN_EVIDENCE_EACH = 20.0, 0.25  # as a log-likelihood ratio: in all, and for each of those
MAX_MOVED = 3
_DBM = np.arange(-100, -19, 2)

Heard = Mapping[str, int]


@dataclass(frozen=True)
class Move:
    """Where a beacon seems to be, and how far that is from its planned place."""

    x: float
    y: float
    distance_m: float


@dataclass
class PlacementCheck:
    """Which beacons could be checked, and which of those have moved."""

    checked: set[str] = field(default_factory=set)  # beacons that heard enough to tell
    moved: dict[str, Move] = field(default_factory=dict)


_recent = ExpiringCache[PlacementCheck](60_000)


def check_floor(database: Database, layout: floors.Layout, floor_id: int, now_ms: int) -> PlacementCheck:
    """Check a floor's beacons by the last half hour's packets. The result is cached for a minute."""

    def compute() -> PlacementCheck:
        here = {name for name, place in layout.site.beacons.items() if place.floor == floor_id}
        quality = recent(database, now_ms)
        wearables = [address for address, beacon in quality.nearest.items() if beacon in here]
        # Those who walk send the most.
        wearables.sort(key=lambda address: -quality.losses[address].sent if address in quality.losses else 0)
        with database.read() as db:
            packets = [
                by_packet(traffic.sent_by(db, address, now_ms - WINDOW_MS, now_ms, MAX_COPIES))
                for address in wearables[:MAX_WEARABLES]
            ]
        return find_moved(layout.site, floor_id, packets)

    return _recent.get(database, (layout.version, floor_id), now_ms, compute)


def _distinct(packets: Sequence[Heard], here: set[str]) -> list[Heard]:
    """Those heard on this floor by three beacons or more, and unlike any before them."""
    kept: list[Heard] = []
    by_beacon: dict[str, list[Heard]] = {}
    for heard in packets:
        if len(heard) >= 3 and heard.keys() <= here:
            first, second = sorted(heard, key=heard.__getitem__)[:-3:-1]
            if not any(
                second in other
                and all(abs(other.get(name, dbm) - dbm) < ALIKE_DB for name, dbm in heard.items())
                for other in by_beacon.get(first, ())
            ):
                kept.append(heard)
                for name in heard:
                    by_beacon.setdefault(name, []).append(heard)
    return kept


def _likelihoods(levels: Array32) -> tuple[Array32, Array32]:
    """[reading, ...]: of that reading from a beacon at `levels`, and of none if that was the faintest."""
    from scipy.special import ndtr  # slow to import

    sigmas = (_DBM.astype(np.float32).reshape(-1, *[1] * levels.ndim) - levels) / np.float32(SIGMA_DB)
    missed = np.asarray(LOST + (1 - LOST) * ndtr(sigmas), np.float32)
    return np.exp(-(sigmas**2) / 2) + np.float32(STRAY), missed


def _index(dbm: Array32) -> np.ndarray:
    return np.asarray(((dbm - _DBM[0]) / 2).round().clip(0, len(_DBM) - 1), np.intp)


def find_moved(site: Site, floor_id: int, packets: Sequence[Sequence[Heard]]) -> PlacementCheck:
    """Find the moved beacons. `packets` has a list for each wearable. Raises FloorError."""
    here = {name for name, place in site.beacons.items() if place.floor == floor_id}
    each = [found for own in packets if (found := _distinct(own, here))]
    stride = math.ceil(sum(map(len, each)) / MAX_PACKETS) or 1
    each = [own[::stride] for own in each]
    counts = Counter(name for own in each for heard in own for name in heard)
    result = PlacementCheck({name for name, count in counts.items() if count >= MIN_PACKETS})
    if not result.checked:
        return result

    points, places = (walkable_grid(site, floor_id, *size).points for size in (CELLS, PLACES))
    all_names, all_levels = floor_levels(site, floor_id, points)
    names = sorted(counts)  # a beacon that heard nobody may be dead, so its silence says nothing
    levels = all_levels[[all_names.index(name) for name in names]].astype(np.float32)
    fits, misses = map(np.log, _likelihoods(levels))
    missed_by_all = misses.sum(axis=1)

    def located(dbm: Array32) -> Array32:
        """[packet, cell]: the log-likelihood. `dbm` is [packet, beacon], NaN where not heard."""
        faintest = _index(np.nanmin(dbm, axis=1))
        found = missed_by_all[faintest]
        for beacon in range(len(names)):
            rows = np.flatnonzero(~np.isnan(dbm[:, beacon]))
            found[rows] += fits[_index(dbm[rows, beacon]), beacon] - misses[faintest[rows], beacon]
        return np.asarray(found)

    def levelled(own: Sequence[Heard]) -> Array32:
        dbm = np.array([[heard.get(name, np.nan) for name in names] for heard in own], np.float32)
        some = dbm[:: math.ceil(len(dbm) / 40)]
        return dbm - max(
            LEVELS_DB, key=lambda db: float(np.log(np.exp(located(some - db)).sum(1) + 1e-30).sum())
        )

    dbm = np.vstack([levelled(own) for own in each])
    whole, faintest = located(dbm), _index(np.nanmin(dbm, axis=1))
    elsewhere = _likelihoods(unsurveyed_levels(site.raster(floor_id), places, points).astype(np.float32))

    def evaluate(beacon: int) -> tuple[float, Move, Array32]:
        """The evidence that it has moved, where to, and the likelihood without it."""
        heard = ~np.isnan(dbm[:, beacon])
        reading = np.where(heard, _index(np.nan_to_num(dbm[:, beacon])), faintest)
        without = whole - np.where(heard[:, None], fits[reading, beacon], misses[reading, beacon])
        weights = np.exp(np.maximum(without - without.max(axis=1, keepdims=True), -30))
        in_place = _likelihoods(levels[beacon] + np.array(GAINS_DB, np.float32)[:, None])
        scores = np.zeros(len(GAINS_DB) + len(places))
        for table, chosen in enumerate((heard, ~heard)):
            for index in np.unique(reading[chosen]):
                supposed = np.vstack((in_place[table][index], elsewhere[table][index]))
                scores += np.log(weights[chosen & (reading == index)] @ supposed.T).sum(axis=0)
        planned = site.beacons[names[beacon]]
        apart_m = np.concatenate((np.zeros(len(GAINS_DB)), np.hypot(*(places - (planned.x, planned.y)).T)))
        best = int(scores.argmax())
        evidence = scores[best] - scores[apart_m <= NEAR_M].max() if apart_m[best] >= FAR_M else 0.0
        x, y = places[max(best - len(GAINS_DB), 0)].round(1).tolist()
        return evidence, Move(x, y, round(float(apart_m[best]), 1)), without

    # A moved beacon makes its neighbours look wrong too, so they are weighed again without it.
    suspects = [names.index(name) for name in sorted(result.checked)]
    while suspects and len(result.moved) < MAX_MOVED:
        evidence = {beacon: evaluate(beacon)[0] for beacon in suspects}
        suspects = [
            b for b in suspects if evidence[b] >= max(MIN_EVIDENCE, MIN_EVIDENCE_EACH * counts[names[b]])
        ]
        if suspects:
            worst = max(suspects, key=evidence.__getitem__)
            suspects.remove(worst)
            _, result.moved[names[worst]], whole = evaluate(worst)
    return result
