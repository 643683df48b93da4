"""ActiGraph's counts from raw samples (Neishabouri and others, Scientific Reports 12:11958, 2022).

On each axis, in g:
1. Resample to 30 Hz. At 30, 60 and 90 Hz samples are picked. At 40, 50, 70, 80 and 100 Hz two zeros
   go after each sample, a first-order low-pass follows, and its output is picked.
2. Round to 0.001 g, band-pass, and scale.
3. Rectify, drop what is under 4, cap at 128, and round down.
4. Average in threes, round down, and sum over the minute.

Departures: the rate is not given but recognised, from the start or the last gap on. From the first
sample that keeps to none of those rates, step 1 interpolates linearly. There is no low-frequency
extension.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from estimators.compiled import compiled, inlined
from estimators.samples import GRAVITY_MS2
from estimators.state import Array

RATE_HZ = 30
# ActiGraph's constants.
_NUMERATOR = (
    -0.009341062898525,
    -0.025470289659360,
    -0.004235264826105,
    0.044152415456420,
    0.036493718347760,
    -0.011893961934740,
    -0.022917390623150,
    -0.006788163862310,
)
_DENOMINATOR = (
    1.0,
    -3.63367395910957,
    5.03689812757486,
    -3.09612247819666,
    0.50620507633883,
    0.32421701566682,
    -0.15685485875559,
    0.0194913020589,
)
_ORDER = 7
_SCALE = (3 / 4096) / (2.6 / 256) * 237.5
_DEAD_BAND, _CEILING = 4, 128
_LOW_PASS_GAIN, _LOW_PASS_POLE = 3 * math.pi / (math.pi + 6), (6 - math.pi) / (math.pi + 6)
# Times that were rounded to the millisecond still keep to their rate.
MAX_JITTER_S = 0.0011

# Since the start or the last gap: its time, the samples after it, the 30 Hz values, and the rate or 0.
_START_T, _SAMPLES, _VALUES, _RATE = range(4)
# For each axis: the band-pass filter's delays come first.
_PREVIOUS, _LOW_PASS, _THREE, _TOTAL = range(_ORDER, _ORDER + 4)


@inlined
def _band_pass(value_g: float, number: int, axes: Array, axis: int) -> None:
    """Steps 2 to 4 for the 30 Hz value with this number."""
    value_g = np.rint(value_g * 1000) / 1000
    if number == 0:  # as if this value had always been there
        delay = 0.0
        for k in range(_ORDER, 0, -1):
            delay += _NUMERATOR[k] * value_g
            axes[axis, k - 1] = delay
        axes[axis, _THREE] = 0.0
    output = _NUMERATOR[0] * value_g + axes[axis, 0]
    for k in range(1, _ORDER + 1):
        later = axes[axis, k] if k < _ORDER else 0.0
        axes[axis, k - 1] = _NUMERATOR[k] * value_g - _DENOMINATOR[k] * output + later
    size = abs(output * _SCALE)
    if size >= _DEAD_BAND:
        axes[axis, _THREE] += math.floor(min(size, _CEILING))
    if number % 3 == 2:
        axes[axis, _TOTAL] += math.floor(axes[axis, _THREE] / 3)
        axes[axis, _THREE] = 0.0


@compiled
def _count(t: Array, intervals: Array, acceleration: Array, run: Array, axes: Array) -> None:
    start_t, samples, values, rate = run[_START_T], int(run[_SAMPLES]), int(run[_VALUES]), int(run[_RATE])
    for i in range(len(t)):
        if intervals[i] == 0:
            start_t, samples, values, rate = t[i], 0, 0, 0
        else:
            samples += 1
            if samples == 1 and 0.0095 < intervals[i] < 0.035:
                rate = 10 * round(0.1 / intervals[i])
            if rate > 100 or (rate and abs(t[i] - start_t - samples / rate) > MAX_JITTER_S):
                rate = 0
        elapsed_s = t[i] - start_t
        filtered = rate % RATE_HZ != 0
        if rate:  # the values that lie on this sample or on the two zeros after it
            due = (3 * samples + 2) // (rate // 10) + 1
        else:
            due = int(elapsed_s * RATE_HZ + 1e-6) + 1 if samples else 0
        for axis in range(3):
            previous, value = axes[axis, _PREVIOUS], acceleration[i, axis] / GRAVITY_MS2
            first = _LOW_PASS_GAIN * value + (_LOW_PASS_POLE * axes[axis, _LOW_PASS] if samples else 0.0)
            second = _LOW_PASS_GAIN * value + _LOW_PASS_POLE * first
            thirds = (first, second, _LOW_PASS_POLE * second)
            for number in range(values, due):
                if number == 0:  # it had to wait for the second sample, which shows the rate
                    picked = previous * _LOW_PASS_GAIN if filtered else previous
                elif filtered:
                    picked = thirds[number * (rate // 10) % 3]
                elif rate:
                    picked = value
                else:
                    picked = value + (previous - value) * (elapsed_s - number / RATE_HZ) / intervals[i]
                _band_pass(picked, number, axes, axis)
            axes[axis, _PREVIOUS], axes[axis, _LOW_PASS] = value, thirds[2]
        values = max(values, due)
    run[_START_T], run[_SAMPLES], run[_VALUES], run[_RATE] = start_t, samples, values, rate


@dataclass
class ActigraphCounts:
    """Sums ActiGraph's counts on each axis over the running minute."""

    run: Array = field(default_factory=lambda: np.zeros(4))
    axes: Array = field(default_factory=lambda: np.zeros((3, _TOTAL + 1)))

    def feed(self, t: Array, intervals: Array, acceleration: Array) -> None:
        _count(t, intervals, acceleration, self.run, self.axes)

    def next_minute(self) -> None:
        self.axes[:, _TOTAL] = 0

    def counts(self) -> list[float]:
        """Of the sensor's x, y and z."""
        totals: list[float] = self.axes[:, _TOTAL].tolist()
        return totals
