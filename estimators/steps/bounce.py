"""Bounces: the peaks of vertical acceleration that may be steps.

1. Average the samples into even ticks, so that neither their rate nor their jitter matters.
2. Follow the direction of gravity, and take the acceleration along it.
3. Band-pass that to the frequencies of walking.
4. Report each peak that stands clear of the troughs on both sides of it, and the horizontal sway.

Needs an accelerometer, in any orientation.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from estimators.compiled import compiled, inlined
from estimators.samples import MAX_SAMPLE_GAP_S, Samples
from estimators.state import Array

TICK_S = 0.02
# Values without another origin lie in the middle of what scores well in benchmarks/steps.py.
GRAVITY_HZ = 0.4  # below the slowest stride
STEP_HZ = 2.8  # about a jog's cadence, and below the second harmonic of a usual walk's
BASELINE_S = 0.4  # time constant of the high-pass
MIN_SWING_MS2 = 0.28  # from trough to peak; standing still stays under it
MIN_SWING_SHARE = 0.26  # of the recent swing: less is a ripple on a step, or a bag that swings on
RECENT_SWING_S = 3.5  # time constant with which that is forgotten
MAX_PEAK_S = 0.5  # a step's peak gives way to a trough sooner; the settling after a walk does not
SWAY_BASELINE_S = 0.25  # a harder high-pass, to keep leaning out of the sway
SWAY_S = 0.4  # time constant of its mean square: most of a step
# The two low-pass stages delay the peak, which itself follows the heel's contact.
LAG_S = 2 * math.sqrt(2) / (2 * math.pi * STEP_HZ) + 0.05


def _butterworth(cutoff_hz: float) -> tuple[float, float, float]:
    """b0, a1 and a2 of a second-order low-pass, by the bilinear transform."""
    k = math.tan(math.pi * cutoff_hz * TICK_S)
    a0 = 1 + math.sqrt(2) * k + k * k
    return k * k / a0, 2 * (k * k - 1) / a0, (1 - math.sqrt(2) * k + k * k) / a0


_GRAVITY_FILTER, _STEP_FILTER = _butterworth(GRAVITY_HZ), _butterworth(STEP_HZ)

# Places in the state. A vector takes three, and a filter two.
_LAST_T, _START_T, _TICKS, _BASELINE, _TROUGH, _PEAK, _PEAK_T, _RECENT_SWING, _SWAY_POWER = range(9)
_LAST, _AREA, _GRAVITY, _SWAY_BASELINE = range(9, 21, 3)
_GRAVITY_FILTERS, _SWAY_FILTERS, _STEP_FILTERS, _SIZE = 21, 27, 33, 37


class Bounce(NamedTuple):
    """One peak of vertical acceleration."""

    t: float
    known_t: float
    swing_ms2: float  # from the trough before
    sway_ms2: float  # root mean square, across gravity
    up_x: float  # a unit vector in the sensor's frame
    up_y: float
    up_z: float


@inlined
def _low_pass(value: float, design: tuple[float, float, float], state: Array, at: int, settle: bool) -> float:
    b0, a1, a2 = design
    if settle:
        state[at], state[at + 1] = (1 - b0) * value, (b0 - a2) * value
    result: float = b0 * value + state[at]
    state[at] = 2 * b0 * value - a1 * result + state[at + 1]
    state[at + 1] = b0 * value - a2 * result
    return result


@inlined
def _high_pass(value: float, baseline_s: float, state: Array, at: int, settle: bool) -> float:
    state[at] += (1.0 if settle else TICK_S / (baseline_s + TICK_S)) * (value - state[at])
    return float(value - state[at])


@inlined
def _vertical(state: Array) -> float:
    """Close a tick, and return its band-passed vertical acceleration."""
    first = state[_TICKS] == 0
    power = 1e-12
    for axis in range(3):
        mean = state[_AREA + axis] / TICK_S
        state[_GRAVITY + axis] = _low_pass(mean, _GRAVITY_FILTER, state, _GRAVITY_FILTERS + 2 * axis, first)
        power += state[_GRAVITY + axis] ** 2
    vertical, motion_along, motion_power = 0.0, 0.0, 0.0
    for axis in range(3):
        state[_GRAVITY + axis] /= math.sqrt(power)
        mean, state[_AREA + axis] = state[_AREA + axis] / TICK_S, 0.0
        motion = _low_pass(mean, _STEP_FILTER, state, _SWAY_FILTERS + 2 * axis, first)
        motion = _high_pass(motion, SWAY_BASELINE_S, state, _SWAY_BASELINE + axis, first)
        vertical += mean * state[_GRAVITY + axis]
        motion_along += motion * state[_GRAVITY + axis]
        motion_power += motion**2
    state[_SWAY_POWER] += TICK_S / SWAY_S * (max(motion_power - motion_along**2, 0.0) - state[_SWAY_POWER])
    state[_TICKS] += 1
    vertical = _low_pass(vertical, _STEP_FILTER, state, _STEP_FILTERS, first)
    vertical = _low_pass(vertical, _STEP_FILTER, state, _STEP_FILTERS + 2, first)
    return _high_pass(vertical, BASELINE_S, state, _BASELINE, first)


@inlined
def _swing(t: float, vertical: float, state: Array) -> float:
    """The swing of the peak that this tick leaves behind, or 0."""
    state[_RECENT_SWING] *= 1 - TICK_S / RECENT_SWING_S
    clear = max(MIN_SWING_MS2, MIN_SWING_SHARE * state[_RECENT_SWING])
    if math.isnan(state[_PEAK]):
        state[_TROUGH] = min(state[_TROUGH], vertical)
        if vertical > max(state[_TROUGH] + clear, 0.0):
            state[_PEAK], state[_PEAK_T] = vertical, t
    elif vertical > state[_PEAK]:
        state[_PEAK], state[_PEAK_T] = vertical, t
    elif t - state[_PEAK_T] > MAX_PEAK_S:
        state[_TROUGH], state[_PEAK] = vertical, math.nan
    elif vertical < state[_PEAK] - clear:
        swing: float = state[_PEAK] - state[_TROUGH]
        state[_TROUGH], state[_PEAK] = vertical, math.nan
        state[_RECENT_SWING] = max(state[_RECENT_SWING], swing)
        return swing
    return 0.0


@compiled
def _bounces(t: Array, acceleration: Array, state: Array) -> list[tuple[float, ...]]:
    found: list[tuple[float, ...]] = []
    for i in range(len(t)):
        last_t = state[_LAST_T]
        # One NaN would stay in the filters for good.
        if t[i] <= last_t or not math.isfinite(
            t[i] + acceleration[i, 0] + acceleration[i, 1] + acceleration[i, 2]
        ):
            continue
        if t[i] - last_t > MAX_SAMPLE_GAP_S:
            state[:] = 0.0
            state[_START_T], state[_PEAK], last_t = t[i], math.nan, t[i]
        reached = last_t
        while reached < t[i]:
            tick_t = state[_START_T] + (state[_TICKS] + 1) * TICK_S
            until = min(tick_t, t[i])
            middle = ((reached - last_t) + (until - last_t)) / 2 / (t[i] - last_t)
            for axis in range(3):
                before = state[_LAST + axis]
                state[_AREA + axis] += (before + middle * (acceleration[i, axis] - before)) * (
                    until - reached
                )
            reached = until
            if until == tick_t:
                swing = _swing(tick_t - TICK_S / 2, _vertical(state), state)
                if swing > 0:
                    x, y, z = state[_GRAVITY], state[_GRAVITY + 1], state[_GRAVITY + 2]
                    contact_t = max(state[_PEAK_T] - LAG_S, state[_START_T])
                    found.append((contact_t, t[i], swing, math.sqrt(state[_SWAY_POWER]), x, y, z))
        state[_LAST_T] = t[i]
        for axis in range(3):
            state[_LAST + axis] = acceleration[i, axis]
    return found


@dataclass
class BounceDetector:
    """Finds bounces in a stream of accelerometer samples."""

    state: Array = field(default_factory=lambda: np.full(_SIZE, -np.inf))

    def feed(self, samples: Samples) -> list[Bounce]:
        t, acceleration = np.ascontiguousarray(samples.t), np.ascontiguousarray(samples.acceleration)
        return list(map(Bounce._make, _bounces(t, acceleration, self.state)))
