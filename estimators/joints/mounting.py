"""How each unit sits on its segment, found from the movement itself. Lee and Ha left this undone.

1. The starting pose gives y: it is the way up, so every angle starts at zero.
2. The hinge x is the level axis about which gravity swings. A gyroscope also shows how it slopes.
3. That leaves each hinge's sign. Neighbours feel the same acceleration at the joint between them, which
   settles it when the movement is brisk and there are gyroscopes. Otherwise the units are taken to be
   strapped on the same way round.
"""

import math
from dataclasses import dataclass

import numpy as np

from estimators.joints.gravity import angles_from_gravity
from estimators.state import Array

MIN_SWING_RAD = math.radians(5)  # a segment that moves less shows no hinge, and borrows its neighbour's
DECISIVE_RATIO = 0.5  # of the two signs' mismatches at the joint
MIN_MISMATCH_MS2 = 0.3  # RMS: under this, the wrong sign's is noise and soft tissue
MIN_ALIKE_COS = 0.5  # hinges within 60° of each other count as the same way round
MAX_SLOPE_SINE = math.sin(math.radians(50))  # a steeper axis is more likely the wearer turning round
SMOOTH_S = 0.1  # against the noise of differentiating a gyroscope


@dataclass(frozen=True)
class Unit:
    """A unit's evenly sampled readings, in its own frame."""

    up: Array  # of length 1
    acceleration: Array
    rotation: Array | None


@dataclass(frozen=True)
class Mounting:
    """The rotation from a unit's frame to its segment's."""

    axes: Array  # rows: the segment's x, y and z in the unit's frame
    sure: bool = True  # false if the hinge's sign is a guess

    def to_segment(self, vectors: Array) -> Array:
        return vectors @ self.axes.T

    def reversed(self) -> "Mounting":
        return Mounting(self.axes * np.array([[-1], [1], [-1]]), self.sure)


def swing_rad(unit: Unit, start: slice) -> float:
    """The farthest that it tilts from the starting pose."""
    return float(np.arccos((unit.up @ _start(unit, start)).clip(-1, 1).min()))


def _start(unit: Unit, start: slice) -> Array:
    up: Array = unit.up[start].mean(axis=0)
    return up / np.linalg.norm(up)


def _about(hinge: Array, up: Array) -> Mounting:
    y = up - (up @ hinge) * hinge
    y /= np.linalg.norm(y)
    return Mounting(np.array([hinge, y, np.cross(hinge, y)]))


def _own(unit: Unit, start: slice) -> Mounting:
    up = _start(unit, start)
    level = np.linalg.svd(up[None])[2][1:]
    tilts = unit.up @ level.T
    hinge = np.linalg.eigh(tilts.T @ tilts)[1][:, 0] @ level
    if unit.rotation is not None:
        spin = np.linalg.eigh(unit.rotation.T @ unit.rotation)[1][:, -1]
        along = unit.up @ spin  # constant, about a true hinge
        if abs(along).max() < MAX_SLOPE_SINE and along.std() < (unit.up @ hinge).std():
            hinge = spin
    return _about(hinge, up)


def bend(unit: Unit, mounting: Mounting) -> Array:
    """The segment's own beta, unwrapped."""
    return np.unwrap(angles_from_gravity(mounting.to_segment(unit.up))[:, 1])


def _joint_terms(unit: Unit, mounting: Mounting, interval_s: float) -> Array:
    """In the plane of movement and the world's frame, as complex numbers: the unit's acceleration, and
    what each metre between it and a point on its segment adds."""
    assert unit.rotation is not None
    window = np.hanning(2 * round(SMOOTH_S / interval_s) + 3)

    def smooth(values: Array) -> Array:
        return np.convolve(values, window / window.sum())[len(window) // 2 :][: len(values)]

    rate, (_, y, z) = unit.rotation @ mounting.axes[0], mounting.to_segment(unit.acceleration).T
    turn = np.exp(1j * bend(unit, mounting))
    lever = 1j * np.gradient(rate, interval_s) - rate**2
    return np.column_stack((smooth(turn * (y + 1j * z)), smooth(turn * lever)))


def _mismatch(a: Array, b: Array) -> float:
    levers, difference = np.column_stack((a[:, 1], b[:, 1])), a[:, 0] - b[:, 0]
    left = difference - levers @ np.linalg.lstsq(levers, difference)[0]
    return float(np.sqrt(np.mean(abs(left) ** 2)))


def _beside(unit: Unit, neighbour: Unit, known: Mounting, start: slice, interval_s: float) -> Mounting:
    up, hinge = _start(unit, start), known.axes[0]
    if swing_rad(unit, start) < MIN_SWING_RAD:
        return _about(hinge, up) if abs(hinge @ up) < MAX_SLOPE_SINE else _own(unit, start)
    own = _own(unit, start)
    alike = own if own.axes[0] @ hinge >= 0 else own.reversed()
    if unit.rotation is not None and neighbour.rotation is not None:
        theirs = _joint_terms(neighbour, known, interval_s)
        choices = (alike, alike.reversed())
        mismatches = [_mismatch(theirs, _joint_terms(unit, choice, interval_s)) for choice in choices]
        if min(mismatches) < DECISIVE_RATIO * max(mismatches) and max(mismatches) > MIN_MISMATCH_MS2:
            return choices[int(np.argmin(mismatches))]
    return Mounting(alike.axes, sure=bool(alike.axes[0] @ hinge > MIN_ALIKE_COS))


def find_mountings(units: list[Unit], start: slice, interval_s: float) -> list[Mounting]:
    """Each unit's mounting, in order along the limb. The last joint's largest bend comes out positive."""
    lead = int(np.argmax([swing_rad(unit, start) for unit in units]))
    found = {lead: _own(units[lead], start)}
    for i in (*range(lead + 1, len(units)), *range(lead - 1, -1, -1)):
        known = i - 1 if i > lead else i + 1
        found[i] = _beside(units[i], units[known], found[known], start, interval_s)
    mountings = [found[i] for i in range(len(units))]
    last = bend(units[-1], mountings[-1]) - (bend(units[-2], mountings[-2]) if len(units) > 1 else 0)
    return mountings if last.max() >= -last.min() else [mounting.reversed() for mounting in mountings]
