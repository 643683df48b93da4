"""Accelerometer offsets, refreshed from the still poses of daily wear.

At rest an accelerometer reads 1 g in any pose. Song recommends using that in service, since offsets
drift with temperature. Steps:

1. Take the mean of each still window, and keep the latest few that point in distinct directions.
2. Once they span all three axes, fit the offset that puts them all at 1 g (Gauss-Newton).
3. If they then agree and the offset is plausible, move towards it, too slowly to look like activity.

Gains are left alone: they drift far less, and a day seldom holds the opposite poses that tell them.
"""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from estimators.compiled import compiled, inlined
from estimators.samples import GRAVITY_MS2, MAX_SAMPLE_GAP_S, Samples
from estimators.state import Array

WINDOW_S = 5.0  # longer than a lift accelerates
MAX_STILL_SD_MS2 = 0.2  # over all three axes: above a sensor's noise and breathing, below fidgeting
MAX_OFFSET_MS2 = 1.5  # 150 mg, as much as data sheets allow a new part
SAME_POSE_COS = math.cos(math.radians(25))
POSE_BLEND = 0.2  # a window's share in the pose it joins, so that one odd window does little
MAX_POSE_AGE_S = 3 * 86400.0  # a few nights' lying poses
MAX_POSES = 12
MIN_POSES = 5  # two more than the unknowns, so that agreement means something
MAX_DILUTION = 1.2  # an axis's offset error over a pose's error; one pose along each axis gives 1
MAX_RESIDUAL_MS2 = 0.15  # RMS: room for gains that are 1.5 % off
SLEW_MS2 = 0.02  # a window: 2 mg, within the noise

_START, _LAST, _COUNT, _SQUARES, _SUM = range(5)


@inlined
def _remember(poses: Array, x: float, y: float, z: float, t: float) -> None:
    nearest, nearest_cos, oldest = -1, SAME_POSE_COS, 0
    length = math.sqrt(x * x + y * y + z * z)
    for i in range(len(poses)):
        if abs(t - poses[i, 3]) > MAX_POSE_AGE_S:
            poses[i, 3] = -math.inf
        else:
            px, py, pz = poses[i, 0], poses[i, 1], poses[i, 2]
            cos = (x * px + y * py + z * pz) / (length * math.sqrt(px * px + py * py + pz * pz))
            if cos > nearest_cos:
                nearest, nearest_cos = i, cos
        if poses[i, 3] < poses[oldest, 3]:
            oldest = i
    if nearest < 0:
        nearest = oldest
    else:
        px, py, pz = poses[nearest, 0], poses[nearest, 1], poses[nearest, 2]
        # Length and direction are blended apart, because the mean of two directions is shorter than either.
        length = POSE_BLEND * length + (1 - POSE_BLEND) * math.sqrt(px * px + py * py + pz * pz)
        x, y, z = px + POSE_BLEND * (x - px), py + POSE_BLEND * (y - py), pz + POSE_BLEND * (z - pz)
        stretch = length / math.sqrt(x * x + y * y + z * z)
        x, y, z = x * stretch, y * stretch, z * stretch
    poses[nearest, 0], poses[nearest, 1], poses[nearest, 2], poses[nearest, 3] = x, y, z, t


@inlined
def _fit(poses: Array, target: Array) -> None:
    """Sets `target` if the poses are sure of it."""
    ox = oy = oz = squares = 0.0
    count = 0
    for _ in range(4):
        xx = xy = xz = yy = yz = zz = bx = by = bz = squares = 0.0
        count = 0
        for i in range(len(poses)):
            if poses[i, 3] > -math.inf:
                x, y, z = poses[i, 0] - ox, poses[i, 1] - oy, poses[i, 2] - oz
                length = math.sqrt(x * x + y * y + z * z)
                x, y, z, miss = x / length, y / length, z / length, length - GRAVITY_MS2
                xx, yy, zz = xx + x * x, yy + y * y, zz + z * z
                xy, xz, yz = xy + x * y, xz + x * z, yz + y * z
                bx, by, bz = bx + x * miss, by + y * miss, bz + z * miss
                squares += miss * miss
                count += 1
        cxx, cyy, czz = yy * zz - yz * yz, xx * zz - xz * xz, xx * yy - xy * xy
        cxy, cxz, cyz = xz * yz - xy * zz, xy * yz - xz * yy, xy * xz - xx * yz
        determinant = xx * cxx + xy * cxy + xz * cxz
        if count < MIN_POSES or max(cxx, cyy, czz) >= MAX_DILUTION**2 * determinant:
            return
        ox += (cxx * bx + cxy * by + cxz * bz) / determinant
        oy += (cxy * bx + cyy * by + cyz * bz) / determinant
        oz += (cxz * bx + cyz * by + czz * bz) / determinant
        if max(abs(ox), abs(oy), abs(oz)) > MAX_OFFSET_MS2:
            return
    if squares <= MAX_RESIDUAL_MS2**2 * (count - 3):
        target[0], target[1], target[2] = ox, oy, oz


@inlined
def _close(window: Array, poses: Array, target: Array) -> None:
    count = window[_COUNT]
    x, y, z = window[_SUM] / count, window[_SUM + 1] / count, window[_SUM + 2] / count
    square = x * x + y * y + z * z
    variance = window[_SQUARES] / count - square
    # No variance at all is a stuck sensor, whose value need not be a pose.
    if 1e-9 < variance < MAX_STILL_SD_MS2**2 and abs(math.sqrt(square) - GRAVITY_MS2) < 2 * MAX_OFFSET_MS2:
        _remember(poses, x, y, z, window[_LAST])
        _fit(poses, target)


@compiled
def _run(t: Array, readings: Array, window: Array, poses: Array, target: Array, offset: Array) -> None:
    for i in range(len(t)):
        unbroken = abs(t[i] - window[_LAST]) <= MAX_SAMPLE_GAP_S
        if not unbroken or t[i] - window[_START] >= WINDOW_S:
            if unbroken:
                _close(window, poses, target)
                for axis in range(3):
                    offset[axis] += min(max(target[axis] - offset[axis], -SLEW_MS2), SLEW_MS2)
            for k in range(len(window)):
                window[k] = 0.0
            window[_START] = t[i]
        window[_LAST] = t[i]
        window[_COUNT] += 1
        x, y, z = readings[i, 0], readings[i, 1], readings[i, 2]
        window[_SQUARES] += x * x + y * y + z * z
        for axis in range(3):
            window[_SUM + axis] += readings[i, axis]
            readings[i, axis] -= offset[axis]


@dataclass
class OffsetEstimator:
    """Estimates the accelerometer's offset in service, and subtracts it.

    Feed it samples that have had the stored calibration, and start a new one when that changes.
    """

    offset_ms2: Array = field(default_factory=lambda: np.zeros(3))  # what is being subtracted now
    target_ms2: Array = field(default_factory=lambda: np.zeros(3))
    window: Array = field(default_factory=lambda: np.full(_SUM + 3, -np.inf))
    poses: Array = field(default_factory=lambda: np.full((MAX_POSES, 4), -np.inf))  # x, y, z, last met

    def feed(self, samples: Samples) -> Samples:
        """The samples, less the offset known at the time of each."""
        t = np.ascontiguousarray(samples.t, float)
        acceleration = np.array(samples.acceleration, float, order="C")
        _run(t, acceleration, self.window, self.poses, self.target_ms2, self.offset_ms2)
        return replace(samples, acceleration=acceleration)
