"""Matches the rooms of a floor's new plan with those of its last one, by outline, id and name.

Rooms are given by name, which is unique within one plan.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

Outlines = Mapping[str, BaseGeometry]
Transform = Callable[[NDArray[np.complex128]], NDArray[np.complex128]]  # of points, as x + iy

# Intersection over union. The same room traced twice reaches the first; a moved wall leaves the second.
SAME_SHAPE, SAME_PLACE = 0.8, 0.5
LARGE_PART = 0.2  # the largest part of a room that is split into five
MIN_AREA_M2 = 1e-6  # a smaller room has no shape to go by
MAX_NEIGHBOURS = 16  # compared with one room, so that a heap of rooms on one spot stays quick
ROOMS_AT_ONCE = 100


class Overlap(NamedTuple):
    """How much an old room and a new one overlap."""

    old: str
    new: str
    likeness: float  # intersection over union
    of_old: float  # the share of the old room that the new one covers
    of_new: float


@dataclass(frozen=True)
class Matching:
    """What became of each old room."""

    same: dict[str, str]  # the old name of each new room that is an old one
    split_from: dict[str, str]  # by new room: the old one that it mostly lies in, if it is none itself
    merged_into: dict[str, str]  # by old room that is gone: the new one that covers most of it


def match(old: Outlines, new: Outlines, claimed: Mapping[str, str]) -> Matching:
    """Match new rooms to old. `claimed` gives the old name of each new room that carries the id of one."""
    overlaps = sorted(_aligned_overlaps(old, new), key=lambda overlap: -overlap.likeness)
    namesakes = [overlap for overlap in overlaps if overlap.old == overlap.new]
    same: dict[str, str] = {}
    taken: set[str] = set()

    def pair(candidates: list[tuple[str, str]]) -> None:
        for old_name, new_name in candidates:
            if old_name not in taken and new_name not in same:
                same[new_name] = old_name
                taken.add(old_name)

    def alike(found: list[Overlap], likeness: float) -> list[tuple[str, str]]:
        return [(o.old, o.new) for o in found if o.likeness >= likeness and max(o.of_old, o.of_new) > 0.5]

    # An unchanged room comes before any id, since a file from another server has that server's ids.
    pair(alike(namesakes, SAME_SHAPE))
    # A copied feature has the id too. The one that stayed in place, or kept the name, is the room.
    pair([(o.old, o.new) for o in overlaps if claimed.get(o.new) == o.old and o.of_new > 0.5])
    pair(sorted(((was, name) for name, was in claimed.items()), key=lambda names: names[0] != names[1]))
    pair(alike(overlaps, SAME_SHAPE))
    pair(alike(namesakes, 0))  # reshaped under its name
    succeeded = {was for was, name in alike(overlaps, SAME_PLACE) if name not in same}
    pair([(name, name) for name in new if name in old and name not in succeeded])  # moved under its name
    pair(alike(overlaps, SAME_PLACE))
    pair([(name, name) for name in new if name in old])
    pair(alike(overlaps, LARGE_PART))
    return Matching(
        same,
        {o.new: o.old for o in reversed(overlaps) if o.new not in same and o.of_new > 0.5},
        {o.old: o.new for o in reversed(overlaps) if o.old not in taken and o.of_old > 0.5},
    )


def _aligned_overlaps(old: Outlines, new: Outlines) -> list[Overlap]:
    """The overlaps, after undoing any shift, turn or change of scale of the whole plan."""
    old, new = ({name: room for name, room in plan.items() if room.area > MIN_AREA_M2} for plan in (old, new))
    if not old or not new:
        return []
    best = _overlaps(old, new)
    stayed = sum(overlap.old == overlap.new and overlap.likeness >= SAME_SHAPE for overlap in best)
    if 2 * stayed > len(old.keys() & new.keys()):
        return best
    for transform in _transforms(old, new):
        if _fit(best) + 1 - SAME_SHAPE >= min(len(old), len(new)):  # nothing could fit better
            break
        found = _overlaps(_moved(old, transform), new)
        # A row of equal rooms that is renumbered looks shifted too, so a tie leaves the plan where it is.
        if _fit(found) > _fit(best) + 1 - SAME_SHAPE:
            best = found
    return best


def _points(numbers: NDArray[np.complex128]) -> NDArray[np.float64]:
    return np.column_stack([numbers.real, numbers.imag])


def _numbers(points: NDArray[np.float64]) -> NDArray[np.complex128]:
    return np.asarray(points @ [1, 1j], np.complex128)


def _moved(rooms: Outlines, transform: Transform) -> Outlines:
    moved = shapely.transform(list(rooms.values()), lambda points: _points(transform(_numbers(points))))
    return dict(zip(rooms, moved, strict=True))


def _fit(overlaps: list[Overlap]) -> float:
    return sum(overlap.likeness for overlap in overlaps if overlap.likeness >= SAME_PLACE)


def _transforms(old: Outlines, new: Outlines) -> Iterator[Transform]:
    """Ways in which the whole plan may have moved: as the rooms that kept their names did, or its bounds."""
    if names := [name for name in old if name in new]:
        before, after = ([plan[name] for name in names] for plan in (old, new))
        source, target = (
            _numbers(shapely.get_coordinates(shapely.centroid(each))) for each in (before, after)
        )
        scale = np.sqrt(np.median(shapely.area(after) / shapely.area(before)))
        shift = _numbers(np.median(_points(target - scale * source), axis=0))
        yield lambda points: scale * points + shift
        for mirror in (np.positive, np.conjugate) if len(names) > 1 else ():
            terms = np.column_stack([mirror(source), np.ones(len(names))])
            turn, offset = np.linalg.lstsq(terms, target)[0]
            if abs(turn) > 1e-6:
                yield lambda points: turn * mirror(points) + offset  # noqa: B023  # used before the next
    (low, high), (new_low, new_high) = (
        shapely.total_bounds(list(plan.values())).reshape(2, 2) for plan in (old, new)
    )
    yield lambda points: _numbers((_points(points) - low) * (new_high - new_low) / (high - low) + new_low)


def _overlaps(old: Outlines, new: Outlines) -> list[Overlap]:
    """In arrays, since Shapely works on those without the GIL."""
    old_names, new_names = list(old), list(new)
    # Rounding in a transform can make a sliver cross itself.
    before, after = shapely.make_valid(list(old.values())), np.array(list(new.values()))
    tree, found = shapely.STRtree(after), []
    old_bounds, new_bounds = shapely.bounds(before), shapely.bounds(after)
    old_areas, new_areas = shapely.area(before), shapely.area(after)
    for first in range(0, len(before), ROOMS_AT_ONCE):
        i, j = tree.query(before[first : first + ROOMS_AT_ONCE])
        i += first
        a, b = old_bounds[i], new_bounds[j]
        sides = np.minimum(a[:, 2:], b[:, 2:]) - np.maximum(a[:, :2], b[:, :2])
        at_most = sides.prod(axis=1) / (old_areas[i] + new_areas[j])
        order = np.lexsort((-at_most, i))
        rank = np.arange(len(i)) - np.searchsorted(i[order], i[order])
        kept = order[(rank < MAX_NEIGHBOURS) & (at_most[order] > 1e-6)]
        i, j = i[kept], j[kept]
        both = shapely.area(shapely.intersection(before[i], after[j]))
        shares = (both / (old_areas[i] + new_areas[j] - both), both / old_areas[i], both / new_areas[j])
        found += [
            Overlap(old_names[was], new_names[now], *figures)
            for was, now, figures in zip(i, j, np.column_stack(shares).tolist(), strict=True)
            if figures[0] > 0
        ]
    return found
