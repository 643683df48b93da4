"""Steps: bounces that come in a rhythm. The server's default (docs/methods/steps.md), in whole numbers.

Times are counted in samples of 40 ms, and accelerations in mg unless they are said to be finer.
"""

from vectors import length

MIN_SWING = 29 * 8  # in eighths of a mg, like each swing
MODERATE_SWING, STRONG_SWING = 66 * 8, 184 * 8
WALKING_SWAY_SQUARED = 71 * 71
MAX_PEAK = 12
MIN_INTERVAL, ECHO, MIN_SHUFFLE_INTERVAL, MAX_INTERVAL, PAUSE, MAX_DELAY = 8, 10, 10, 35, 88, 125
FIRM_RUN, EVEN_RUN = 3, 4
LEVEL = 927  # the cosine of 22 degrees, in thousandths


class _LowPass:
    """A second-order Butterworth at 2.8 Hz."""

    def __init__(self) -> None:
        self._near = self._far = 0

    def feed(self, value: int) -> int:
        result = (83 * value + self._near) >> 10
        self._near = 166 * value + 1072 * result + self._far
        self._far = 83 * value - 380 * result
        return result


class BounceDetector:
    """Finds the peaks of vertical acceleration."""

    def __init__(self) -> None:
        self.up = (0, 0, 0)  # gravity
        self.sway_squared = 0
        self.since_peak = 0
        self._rough = [0, 0, 0]  # these three are averages of each axis, in sixteenths
        self._gravity = [0, 0, 0]
        self._smooth = [0, 0, 0]
        self._started = self._rising = False
        self._first, self._second = _LowPass(), _LowPass()
        self._baseline = self._trough = self._peak = self._recent = 0

    def feed(self, sample: tuple[int, int, int]) -> int:
        """The swing of the peak that this sample leaves behind, or 0."""
        rough, gravity, smooth = self._rough, self._gravity, self._smooth
        along = sway_along = sway = 0
        for i in range(3):
            fine = sample[i] << 4
            if not self._started:
                rough[i] = gravity[i] = smooth[i] = fine
            rough[i] += (fine - rough[i]) >> 3
            gravity[i] += (rough[i] - gravity[i]) >> 3
            smooth[i] += (fine - smooth[i]) >> 1
            motion = (smooth[i] - rough[i]) >> 4
            along += sample[i] * (gravity[i] >> 4)
            sway_along += motion * (gravity[i] >> 4)
            sway += motion * motion
        self._started = True
        self.up = up = (gravity[0] >> 4, gravity[1] >> 4, gravity[2] >> 4)
        size = length(up[0], up[1], up[2]) or 1
        sway_along //= size
        self.sway_squared += (sway - sway_along * sway_along - self.sway_squared) // 10
        vertical = self._second.feed(self._first.feed((along << 3) // size - 8000))
        self._baseline += (vertical - self._baseline) // 11
        return self._swing(vertical - self._baseline)

    def _swing(self, vertical: int) -> int:
        self._recent -= self._recent // 88
        clear = max(MIN_SWING, self._recent * 26 // 100)
        self.since_peak += 1
        if not self._rising:
            self._trough = min(self._trough, vertical)
            if vertical > max(self._trough + clear, 0):
                self._rising, self._peak, self.since_peak = True, vertical, 0
        elif vertical > self._peak:
            self._peak, self.since_peak = vertical, 0
        elif self.since_peak > MAX_PEAK:
            self._rising, self._trough = False, vertical
        elif vertical < self._peak - clear:
            swing = self._peak - self._trough
            self._rising, self._trough, self._recent = False, vertical, max(self._recent, swing)
            return swing
        return 0


class Rhythm:
    """Counts the bounces that come in a rhythm as steps."""

    def __init__(self) -> None:
        self._last_at = self._walking_at = -PAUSE
        self._last_swing = self._firm_run = self._even_run = 0
        self._last_up = (0, 0, 0)
        self._intervals = (PAUSE, PAUSE)
        # When each was, and which way.
        self._waiting = []  # type: list[tuple[int, tuple[int, int]]]

    def take(
        self, at: int, swing: int, bounces: BounceDetector, way: tuple[int, int]
    ) -> list[tuple[int, int]]:
        """The `way` of each step that this bounce confirms."""
        interval = at - self._last_at
        if interval < (ECHO if swing * 100 < 55 * self._last_swing else MIN_INTERVAL):
            return []
        kept = 0 if interval >= PAUSE else MAX_DELAY
        self._waiting = [bounce for bounce in self._waiting if at - bounce[0] < kept]
        self._waiting.append((at, way))
        self._count_runs(interval, swing, bounces)
        self._last_at, self._last_swing, self._last_up = at, swing, bounces.up
        rhythmic = self._firm_run >= FIRM_RUN or self._even_run >= EVEN_RUN
        if not rhythmic and at - self._walking_at >= PAUSE:
            return []
        if rhythmic or self._firm_run:
            self._walking_at = at
        confirmed, self._waiting = self._waiting, []
        return [bounce[1] for bounce in confirmed]

    def _count_runs(self, interval: int, swing: int, bounces: BounceDetector) -> None:
        (x, y, z), (a, b, c) = bounces.up, self._last_up
        aligned = x * a + y * b + z * c > length(x, y, z) * length(a, b, c) // 1000 * LEVEL
        level = aligned or interval >= PAUSE
        swaying = bounces.sway_squared > WALKING_SWAY_SQUARED
        if not level or swing < (MODERATE_SWING if swaying else STRONG_SWING):
            self._firm_run = 0
        else:
            self._firm_run = self._firm_run + 1 if interval < MAX_INTERVAL else 1
        same_foot = self._intervals[0]
        even = 5 * interval < 6 * same_foot and 5 * same_foot < 6 * interval
        paced = MIN_SHUFFLE_INTERVAL <= interval < MAX_INTERVAL
        self._even_run = self._even_run + 1 if level and even and paced else 0
        self._intervals = (self._intervals[1], interval)
