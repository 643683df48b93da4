"""The direction of each step, from raw samples.

1. Tilt. Every sample is turned level: by VQF where there is a gyroscope, else by smoothed gravity.
2. North. With a gyroscope, the level frame holds still through magnetic disturbances, and a Kalman
   filter finds north in it: field = north + iron × (the wearable's direction) + disturbance. The
   iron term takes up what hard-iron calibration left. When north is revised, so is the way walked.
3. Walking direction. The trunk speeds up as it drops and slows as it rises, so level acceleration
   times the rate of vertical acceleration points the way that the wearer goes.

Needs a magnetometer or a heading-only compass. Level vectors are complex: north + i × east, so
that their argument is a heading.
"""

import cmath
import math
from dataclasses import dataclass, field

import numpy as np

from estimators.attitude.vqf import VqfFilter
from estimators.compass import Axis
from estimators.compiled import compiled, inlined
from estimators.samples import MAX_SAMPLE_GAP_S, Samples
from estimators.state import Array
from estimators.steps.gait import Step

BIN_S = 0.2
HISTORY_S = 6.0  # a step may be confirmed 5 s late
STEP_SPAN_S = (-0.2, 0.5)  # around a step, the time whose mean direction it takes
GRAVITY_S = 0.7  # smoothing, without a gyroscope: more than a step, less than a change of posture
GAIT_BAND_S = (0.5, 0.05)  # time constants that keep about 0.3 to 3 Hz
MIN_LEVEL = 0.4  # the horizontal part of an axis that can still serve as a pointer

# Fitted on walks through a shopping centre, where steel bends the field by 10° and more.
DISTURBANCE_UT = 22.0  # for one step; several times its true size, since neighbouring steps share it
IRON_UT = 4.0
DRIFT_UT_PER_ROOT_S = 0.13  # of north in the gyroscope's frame: 0.25° per root second
NOMINAL_FIELD_UT = 30.0  # given to a heading-only compass

# The measured walking direction is good to about 15°. A wearable that is worn as described is
# within about 8°, so a small difference counts for 8² / (8² + 15²) of itself, and a large one in full.
SMALL_ANGLE_GAIN = 0.22
LARGE_ANGLE_DEG = (55.0, 75.0)
SHORTER_PER_RAD = 0.9  # a step in which one turns covers less ground
SWAY_RAD = 0.1  # from one step to the next, on a straight way
DIRECTION_STEPS = 20.0  # remembered; half as many are needed to overrule the description

# The columns of a bin: its end, then sums over its samples.
_END, _COUNT, _AXES, _FIELD, _THRUST, _WIDTH = 0, 1, 2, 8, 10, 12
# The rows of the filters' state.
_GRAVITY, _SLOW, _BAND, _SMOOTH = range(4)


@compiled
def _level(
    t: Array,
    acceleration: Array,
    north: Array,
    quaternions: Array,
    last_t: float,
    filters: Array,
    bin_: Array,
) -> Array:
    """The bins that these samples finish. `north` is the field in the sensor's frame."""
    finished = np.empty((len(t), _WIDTH))
    count = 0
    frame = np.empty((3, 3))  # rows: the level frame's north, east and up, in the sensor's frame
    for i in range(len(t)):
        dt = t[i] - last_t
        last_t = t[i]
        fresh = dt > MAX_SAMPLE_GAP_S
        if len(quaternions):
            w, x, y, z = quaternions[i, 0], quaternions[i, 1], quaternions[i, 2], quaternions[i, 3]
            frame[0, 0], frame[0, 1], frame[0, 2] = (
                2 * (x * y + w * z),
                1 - 2 * (x * x + z * z),
                2 * (y * z - w * x),
            )
            frame[1, 0], frame[1, 1], frame[1, 2] = (
                1 - 2 * (y * y + z * z),
                2 * (x * y - w * z),
                2 * (x * z + w * y),
            )
            frame[2, 0], frame[2, 1], frame[2, 2] = (
                2 * (x * z - w * y),
                2 * (y * z + w * x),
                1 - 2 * (x * x + y * y),
            )
        else:
            for k in range(3):
                gain = 1.0 if fresh else dt / (GRAVITY_S + dt)
                filters[_GRAVITY, k] += gain * (acceleration[i, k] - filters[_GRAVITY, k])
                frame[2, k] = filters[_GRAVITY, k]
            _normalise(frame[2])
            _cross(north[i], frame[2], frame[1])
            _normalise(frame[1])
            _cross(frame[2], frame[1], frame[0])

        if t[i] >= bin_[_END]:
            if bin_[_COUNT]:
                for k in range(_WIDTH):
                    finished[count, k] = bin_[k]
                finished[count, _END] = t[i] if not fresh else bin_[_END]
                count += 1
            bin_[:] = 0
            bin_[_END] = (math.floor(t[i] / BIN_S) + 1) * BIN_S
        bin_[_COUNT] += 1
        rise = -filters[_SMOOTH, 2]
        for row in range(3):
            value = _dot(frame[row], acceleration[i])
            if fresh:
                filters[_SLOW, row], filters[_BAND, row], filters[_SMOOTH, row] = value, 0.0, 0.0
            else:
                slow, fast = dt / (GAIT_BAND_S[0] + dt), dt / (GAIT_BAND_S[1] + dt)
                filters[_SLOW, row] += slow * (value - filters[_SLOW, row])
                filters[_BAND, row] += fast * (value - filters[_SLOW, row] - filters[_BAND, row])
                filters[_SMOOTH, row] += fast * (filters[_BAND, row] - filters[_SMOOTH, row])
        rise += filters[_SMOOTH, 2]
        for row in range(2):
            for axis in range(3):
                bin_[_AXES + 2 * axis + row] += frame[row, axis]
            bin_[_FIELD + row] += _dot(frame[row], north[i])
            bin_[_THRUST + row] += filters[_SMOOTH, row] * rise
    return finished[:count]


@inlined
def _dot(a: Array, b: Array) -> float:
    return float(a[0] * b[0] + a[1] * b[1] + a[2] * b[2])


@inlined
def _cross(a: Array, b: Array, out: Array) -> None:
    out[0], out[1], out[2] = a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inlined
def _normalise(vector: Array) -> None:
    length = max(math.sqrt(_dot(vector, vector)), 1e-12)
    for k in range(3):
        vector[k] /= length


def _unit(z: complex) -> complex:
    return z / abs(z) if z else 1 + 0j


@dataclass
class _North:
    """The Kalman filter of step 2. Its covariance is Hermitian, so three numbers hold it."""

    t: float
    north: complex = 0j
    iron: complex = 0j
    north_variance: float = 1e4
    iron_variance: float = IRON_UT**2
    covariance: complex = 0j
    lever: complex = 0j  # the part of the way walked that still turns with north

    def update(self, t: float, field_ut: complex, pointer: complex) -> complex:
        """Returns how far the revision moves the wearer."""
        drift = DRIFT_UT_PER_ROOT_S**2 * max(t - self.t, 0)
        self.t = t
        self.lever *= self.north_variance / (self.north_variance + drift)
        self.north_variance += drift

        of_north = self.north_variance + self.covariance * pointer.conjugate()
        of_iron = self.covariance.conjugate() + self.iron_variance * pointer.conjugate()
        total = (of_north + pointer * of_iron).real + DISTURBANCE_UT**2
        surprise = field_ut - self.north - self.iron * pointer
        before = _unit(self.north)
        self.north += of_north * surprise / total
        self.iron += of_iron * surprise / total
        self.north_variance -= abs(of_north) ** 2 / total
        self.iron_variance -= abs(of_iron) ** 2 / total
        self.covariance -= of_north * of_iron.conjugate() / total

        shift = self.lever * (before / _unit(self.north) - 1)
        self.lever += shift
        return shift


@dataclass
class HeadingEstimator:
    """Gives each step a heading and a movement."""

    attitude: VqfFilter = field(default_factory=VqfFilter)
    last_t: float | None = None
    filters: Array = field(default_factory=lambda: np.zeros((4, 3)))
    bin: Array = field(default_factory=lambda: np.array([-np.inf] + [0.0] * (_WIDTH - 1)))
    bins: Array = field(default_factory=lambda: np.empty((0, _WIDTH)))
    north: _North | None = None
    pointer: int | None = None  # the sensor axis that directions are measured from
    thrust: complex = 0j  # the recent walking direction, from that axis
    thrust_steps: float = 0.0
    last_pointer: complex = 0j

    def feed(
        self, samples: Samples, steps: list[Step], forward: Axis | None, compass_deg: Array | None
    ) -> list[tuple[float, complex] | None]:
        """For each step, its magnetic heading in degrees and the movement in metres that it brings.

        `compass_deg` is the compensated heading of `forward` in each row, if there is no magnetometer.
        """
        quaternions = np.empty((0, 4))
        if samples.rotation is not None:
            quaternions = self.attitude.feed(Samples(samples.t, samples.acceleration, samples.rotation))
        north = samples.magnetic if compass_deg is None else _field_of(samples, forward or "+y", compass_deg)
        assert north is not None
        last_t = -math.inf if self.last_t is None else self.last_t
        t, acceleration, north = map(np.ascontiguousarray, (samples.t, samples.acceleration, north))
        finished = _level(t, acceleration, north, quaternions, last_t, self.filters, self.bin)
        self.last_t = float(t[-1])
        if len(finished):
            self.bins = np.concatenate((self.bins, finished))
        found = [self._direct(step, forward, gyroscope=samples.rotation is not None) for step in steps]
        self.bins = self.bins[np.searchsorted(self.bins[:, _END], self.last_t - HISTORY_S) :].copy()
        return found

    def _direct(self, step: Step, forward: Axis | None, *, gyroscope: bool) -> tuple[float, complex] | None:
        span = (step.t + STEP_SPAN_S[0] + BIN_S / 2, min(step.t + STEP_SPAN_S[1] + BIN_S / 2, step.known_t))
        first, last = np.searchsorted(self.bins[:, _END], span, side="right")
        if first >= last:
            return None
        sums = self.bins[first:last].sum(axis=0)
        *axes, field_ut, thrust = (sums[_AXES:] / sums[_COUNT]).view(complex).tolist()

        stated = "xyz".index((forward or "+y")[1])
        if self.pointer is None or abs(axes[self.pointer]) < MIN_LEVEL:
            self.pointer = (
                stated if abs(axes[stated]) >= MIN_LEVEL else max(range(3), key=lambda k: abs(axes[k]))
            )
            self.north, self.thrust, self.thrust_steps = None, 0j, 0.0
        pointer = _unit(axes[self.pointer]) * (-1 if forward and forward[0] == "-" else 1)
        direction = pointer * self._offset(
            thrust / pointer, described=bool(forward) and self.pointer == stated
        )

        turn = abs(cmath.phase(pointer * self.last_pointer.conjugate())) if self.last_pointer else 0.0
        length_m, self.last_pointer = (
            step.length_m * math.exp(-SHORTER_PER_RAD * max(turn - SWAY_RAD, 0)),
            pointer,
        )
        shift = 0j
        if gyroscope:
            self.north = self.north or _North(step.t)
            shift = self.north.update(step.t, field_ut, pointer)
            direction /= _unit(self.north.north)
            self.north.lever += length_m * direction
        return math.degrees(cmath.phase(direction)) % 360, length_m * direction + shift

    def _offset(self, thrust: complex, *, described: bool) -> complex:
        """The turn from the pointer to the walking direction."""
        keep = 1 - 1 / DIRECTION_STEPS
        self.thrust = keep * self.thrust + (_unit(thrust) if thrust else 0)
        self.thrust_steps = keep * self.thrust_steps + 1
        angle = cmath.phase(self.thrust)
        if not described:
            return cmath.rect(1, angle)
        small, large = LARGE_ANGLE_DEG
        sure = abs(self.thrust) > DIRECTION_STEPS / 2
        overruled = min(max((abs(math.degrees(angle)) - small) / (large - small), 0), 1) if sure else 0
        nudge = SMALL_ANGLE_GAIN * math.sin(angle) * abs(self.thrust) / self.thrust_steps
        return cmath.rect(1, overruled * angle + (1 - overruled) * nudge)


def _field_of(samples: Samples, forward: Axis, compass_deg: Array) -> Array:
    """The field that would give these readings. Up, for a level compass, is the axis nearest gravity."""
    index = "xyz".index(forward[1])
    ahead = np.eye(3)[index] * (1 if forward[0] == "+" else -1)
    across = samples.acceleration * (1 - abs(ahead))
    vertical = abs(across).argmax(axis=1)
    up = np.eye(3)[vertical] * np.copysign(1, across[np.arange(len(across)), vertical])[:, None]
    angle = np.radians(compass_deg)[:, None]
    return np.asarray(NOMINAL_FIELD_UT * (np.cos(angle) * ahead + np.sin(angle) * np.cross(up, ahead)))
