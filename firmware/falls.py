"""Falls: a violent impact, a quick tip of the trunk, then calm. The server's rule (docs/methods/falls.md).

Acceleration is in mg, and is summed up in slices of six samples, or 0.24 s.
"""

from vectors import length, root

IMPACT, HARD_IMPACT, VIOLENCE, USUAL_DROP, CALM = 1600, 2800, 520, 700, 450
TIPPED, HARD_TIPPED = 643, 766  # the cosines of 50 and 40 degrees, in thousandths
FREE_FALL, DEAD_STILL = 400, 20  # the second is the sensor's noise, from one slice to another
SAMPLES = 6
SAME_FALL = 21  # slices
DECIDED_MS = 2760  # from the middle of the impact's slice

_POWER, _PEAK = 3, 4  # after the means of x, y and z: those of the squared length, and its largest
_AT, _KEPT = 9, 21  # the place of the impact among the slices that are kept
_UPRIGHT, _TOPPLING, _DROP, _SHAKE = (0, 5), (4, 7), (5, 10), (7, 12)
_LANDING, _DOWN, _SOON, _LATER = (9, 13), (10, 14), (12, 17), (16, 21)
_SETTLED = (14, 21)


class FallDetector:
    """Finds falls, a sample at a time."""

    def __init__(self) -> None:
        self._slices = []  # type: list[tuple[int, ...]]
        self._sums = [0, 0, 0, 0, 0]
        self._count = self._quiet = 0

    def feed(self, sample: tuple[int, int, int]) -> int:
        """The peak of the fall that this sample confirms, or 0."""
        x, y, z = sample
        sums, power = self._sums, x * x + y * y + z * z
        sums[0] += x
        sums[1] += y
        sums[2] += z
        sums[_POWER] += power
        sums[_PEAK] = max(sums[_PEAK], power)
        self._count += 1
        if self._count < SAMPLES:
            return 0
        closed = (sums[0] // SAMPLES, sums[1] // SAMPLES, sums[2] // SAMPLES, sums[3] // SAMPLES, sums[_PEAK])
        self._sums, self._count = [0, 0, 0, 0, 0], 0
        if self._slices:
            self._slices.pop(0)
        while len(self._slices) < _KEPT:  # the first posture stands for the time before it
            self._slices.append(closed)
        self._quiet = max(self._quiet - 1, 0)
        if self._quiet or not self._fell():
            return 0
        self._quiet = SAME_FALL
        return root(max(self._column(_PEAK, _LANDING)))

    def dropped(self) -> bool:
        """Whether the fall just confirmed was a free one, after which nothing stirred."""
        for axis in range(3):
            means = self._column(axis, _SETTLED)
            if max(means) - min(means) > DEAD_STILL:
                return False
        return min(self._column(_POWER, _DROP)) < FREE_FALL * FREE_FALL

    def _column(self, column: int, span: tuple[int, int]) -> list[int]:
        return [self._slices[i][column] for i in range(span[0], span[1])]

    def _fell(self) -> bool:
        peak = self._slices[_AT][_PEAK]
        if peak < IMPACT * IMPACT:
            return False
        violence = self._shaking(_SHAKE) + 3 * (USUAL_DROP - root(min(self._column(_POWER, _DROP)))) // 10
        hard = peak >= HARD_IMPACT * HARD_IMPACT
        cosine = HARD_TIPPED if hard else TIPPED
        return (
            (violence >= VIOLENCE or hard)
            and self._tipped(_UPRIGHT, cosine)
            and self._tipped(_TOPPLING, cosine)
            and min(self._shaking(_SOON), self._shaking(_LATER)) < CALM
        )

    def _shaking(self, span: tuple[int, int]) -> int:
        """The root mean square about the mean of each half second."""
        total = 0
        for i in range(span[0], span[1] - 1):
            one, other = self._slices[i], self._slices[i + 1]
            total += (one[_POWER] + other[_POWER]) // 2
            for axis in range(3):
                total -= (one[axis] + other[axis]) ** 2 // 4
        return root(total // (span[1] - span[0] - 1))

    def _tipped(self, before: tuple[int, int], cosine: int) -> bool:
        x, y, z = (sum(self._column(axis, before)) // 4 for axis in range(3))
        a, b, c = (sum(self._column(axis, _DOWN)) // 4 for axis in range(3))
        return x * a + y * b + z * c < length(x, y, z) * length(a, b, c) // 1000 * cosine
