"""The angles along a limb, from a whole recording at once.

The published method uses accelerometers alone. The default takes each unit's gravity from its gyroscope
as well, by the offline form of VQF, so one unit a segment is enough however fast it moves. Both see
only turns that tilt a segment: nothing about the vertical.
"""

import math
from dataclasses import dataclass, field

import numpy as np
from scipy.ndimage import gaussian_filter1d
from vqf import offlineVQF

from estimators.joints.gravity import angle_covariance, angles_from_gravity, fuse, reading_at, still_reading
from estimators.joints.mounting import Mounting, Unit, find_mountings
from estimators.joints.two_links import joint_angles
from estimators.method import Method
from estimators.samples import Samples
from estimators.state import Array

START_S = 0.3  # the starting pose is the mean over this long
SMOOTH_S = 0.1  # σ without a gyroscope: it takes 2 % off a movement that repeats every three seconds
MAX_START_RAD_S = math.radians(15)
MAX_SIDEWAYS_RAD = math.radians(45)
UNSEEN_SHARE = 0.5  # of a unit's turning that is about the vertical
MIN_UNSEEN_RAD_S = math.radians(5)  # RMS: well above a gyroscope's bias
MIN_NOISE_MS2 = 0.01  # under any accelerometer's, so that a stuck one does not get all the weight


@dataclass(frozen=True)
class Segment:
    """One segment of a limb, with the samples of its sensor units."""

    units: list[Samples]  # with parallel axes; all the limb's units share one even time base
    distances_m: list[float] = field(default_factory=list)  # of each unit from the inner joint, if known
    length_m: float | None = None  # to the outer joint

    @property
    def spread_out(self) -> bool:
        """Whether its units can tell gravity from motion."""
        return len(set(self.distances_m)) > 1


@dataclass(frozen=True)
class Limb:
    """A limb's angles over time, with warnings about its segments."""

    angles: list[Array]  # (alpha, beta) of the first segment against the vertical, then of each joint
    warnings: list[tuple[int, str]]  # a segment's index, and what is wrong with it


def _unit_length(vectors: Array) -> Array:
    scaled: Array = vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-12)
    return scaled


def _up_by_gyroscope(acceleration: Array, rotation: Array, interval_s: float) -> Array:
    gyroscope, accelerometer = np.ascontiguousarray(rotation), np.ascontiguousarray(acceleration)
    w, x, y, z = offlineVQF(gyroscope, accelerometer, None, interval_s)["quat6D"].T
    return np.column_stack((2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y)))


def _acceleration_at(segment: Segment, distance_m: float | None) -> Array:
    """The acceleration at this point of the segment, as nearly as its units can tell."""
    readings = [unit.acceleration for unit in segment.units]
    if segment.spread_out and distance_m is not None:
        return reading_at(distance_m, readings, segment.distances_m)
    if len(readings) == 1:
        return readings[0]
    noises = [np.diag(np.diff(r, axis=0).var(axis=0) / 2 + MIN_NOISE_MS2**2) for r in readings]
    covariances = [angle_covariance(r, noise) for r, noise in zip(readings, noises, strict=True)]
    fused = fuse([angles_from_gravity(reading) for reading in readings], covariances)[0]
    length: Array = np.linalg.norm(np.mean(readings, axis=0), axis=1, keepdims=True)
    return still_reading(fused) * length


def _as_one_unit(segment: Segment, interval_s: float) -> Unit:
    first = segment.units[0]
    ups = [
        _up_by_gyroscope(u.acceleration, u.rotation, interval_s)
        for u in segment.units
        if u.rotation is not None
    ]
    up = (
        np.mean(ups, axis=0)
        if ups
        else gaussian_filter1d(_acceleration_at(segment, 0), SMOOTH_S / interval_s, axis=0)
    )
    return Unit(_unit_length(up), first.acceleration, first.rotation)


def _warnings(unit: Unit, mounting: Mounting, start: slice, aligned: bool) -> list[str]:
    warnings = []
    if not mounting.sure:
        warnings.append("may bend the other way; strap all the units on the same way round")
    if not aligned and abs(angles_from_gravity(mounting.to_segment(unit.up))[:, 0]).max() > MAX_SIDEWAYS_RAD:
        warnings.append("left the plane of the movement by over 45°; check one movement at a time")
    if unit.rotation is not None:
        if not aligned and np.linalg.norm(unit.rotation[start], axis=1).mean() > MAX_START_RAD_S:
            warnings.append("was moving at the start, so its zero is uncertain; begin with a second's rest")
        unseen = np.mean((unit.rotation * unit.up).sum(axis=1) ** 2)
        if unseen > max(UNSEEN_SHARE * np.mean((unit.rotation**2).sum(axis=1)), MIN_UNSEEN_RAD_S**2):
            warnings.append(
                "turned mostly about the vertical, which is not measured; lay the joint's axis level"
            )
    return warnings


def limb_angles(segments: list[Segment], method: Method = "default", *, aligned: bool = False) -> Limb:
    """A limb's angles. `aligned` units have their segments' axes; others count from the starting pose."""
    t = segments[0].units[0].t
    interval_s = float(t[1] - t[0])
    start = slice(math.ceil(START_S / interval_s))
    units = [_as_one_unit(segment, interval_s) for segment in segments]
    mountings = [Mounting(np.eye(3))] * len(units) if aligned else find_mountings(units, start, interval_s)

    by_gyroscope = method == "default" and all(unit.rotation is not None for unit in units)

    def vector(i: int, distance_m: float | None) -> Array:
        felt = units[i].up if by_gyroscope else _acceleration_at(segments[i], distance_m)
        if method == "default" and not by_gyroscope:
            felt = gaussian_filter1d(felt, SMOOTH_S / interval_s, axis=0)
        return mountings[i].to_segment(felt)

    def own_angles(i: int, distance_m: float | None) -> Array:
        own = np.unwrap(angles_from_gravity(vector(i, distance_m)), axis=0)
        return own if aligned else own - own[start].mean(axis=0)

    angles = [own_angles(0, 0)]
    for i, inner in enumerate(segments[:-1]):
        if method == "published" or aligned:
            angles.append(joint_angles(vector(i, inner.length_m), vector(i + 1, 0)))
        else:  # with parallel hinges the bends subtract, and there is no second solution to stray onto
            angles.append(own_angles(i + 1, 0) - own_angles(i, inner.length_m))
    warnings = [
        (i, warning)
        for i, pair in enumerate(zip(units, mountings, strict=True))
        for warning in _warnings(*pair, start, aligned)
    ]
    return Limb(angles, warnings)
