"""Samples and sightings, cut into the bodies that a wearable would send. Each comes with its ticks."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import repeat

from gateway.files.motion import Block
from gateway.packets.bodies import Body, HeardBeacon, Sample, Samples, Sightings


def _groups(times_ms: Iterable[int], size: int, span_ms: int) -> Iterator[list[tuple[int, int]]]:
    """Runs of (row, time) that fit in one packet. A row whose time goes back is left out."""
    group: list[tuple[int, int]] = []
    reached_ms = 0
    for row, at_ms in enumerate(times_ms):
        if at_ms < reached_ms:
            continue
        reached_ms = at_ms
        if len(group) == size or (group and at_ms - group[0][1] > span_ms):
            yield group
            group = []
        group.append((row, at_ms))
    if group:
        yield group


def samples(block: Block, times_ms: Iterable[int]) -> Iterator[tuple[int, Body]]:
    """A block of samples as bodies, each with its ticks."""
    columns = (
        repeat(None) if v is None else map(tuple, v.tolist())
        for v in (block.acceleration, block.rotation, block.magnetic)
    )
    rows = [Sample(0, *vectors) for vectors in zip(*columns, strict=False)]
    for group in _groups(times_ms, Samples.capacity(rows[0]), Samples.MAX_INTERVAL_MS):
        end_ms = group[-1][1]
        yield end_ms, Samples(tuple(replace(rows[row], age_ms=end_ms - at_ms) for row, at_ms in group))


def sightings(heard: Sequence[tuple[int, str, int]]) -> Iterator[tuple[int, Body]]:
    """From the ticks, the beacon's address and the RSSI of each."""
    for group in _groups((at_ms for at_ms, _, _ in heard), Sightings.MAX_BEACONS, Sightings.MAX_AGE_MS):
        end_ms = group[-1][1]
        yield end_ms, Sightings(tuple(HeardBeacon(end_ms - at_ms, *heard[row][1:]) for row, at_ms in group))
