"""Each minute's steps and counts (docs/methods/activity.md), kept until the gateway has them."""

import ustruct
from vectors import root

KEPT = 1440  # a day, in 4320 bytes
A_PACKET = 10
MAX_COUNTS, NOT_WORN, NOT_MEASURED = 0xFFFD, 0xFFFE, 0xFFFF
MIN_SAMPLES = 750  # half a minute
MOVING_SQUARED = 25 * 25  # mg


class Minutes:
    """Counts the running minute, and keeps the last day's."""

    def __init__(self) -> None:
        self.index = 0  # of the running minute
        self.total = self.steps = 0
        self.stuck = False  # whether every sample of the last minute was the same
        self.owed_from = 0  # the first minute that the gateway has not acknowledged
        self._total_before_owed = 0
        self._kept = bytearray(3 * KEPT)
        self._gravity = []  # type: list[int]  # in sixteenths of a mg
        self._smooth = [0, 0, 0]
        self._mean_square = self._sum = self._samples = 0
        self._previous = (0, 0, 0)
        self._changed = False

    def feed(self, sample: tuple[int, int, int]) -> None:
        """The shares below are those of averages over 1 s, 0.1 s and 0.5 s, at 25 Hz."""
        if not self._gravity:
            self._gravity, self._previous = [value << 4 for value in sample], sample
        gravity, smooth = self._gravity, self._smooth
        square = smooth_square = 0
        for i in range(3):
            away = (sample[i] << 4) - gravity[i]
            shift = (away * 40 + 512) >> 10
            gravity[i] += shift
            movement = (away - (shift >> 1) + 8) >> 4
            smooth[i] += ((movement - smooth[i]) * 338 + 512) >> 10
            square += movement * movement
            smooth_square += smooth[i] * smooth[i]
        self._mean_square += (smooth_square - self._mean_square) * 2 // 27
        if self._mean_square > MOVING_SQUARED:
            self._sum += root(square)
        self._samples += 1
        self._changed = self._changed or sample != self._previous
        self._previous = sample

    def step(self) -> None:
        if self.steps < 255:
            self.steps += 1
            self.total += 1

    def advance(self, now: int) -> None:
        while now // 60000 > self.index:
            measured = self._samples >= MIN_SAMPLES
            self.stuck = measured and not self._changed
            # From the mean, since the sensor's 25 Hz is not exact: 1 mg for 60 s is 6 counts.
            counts = min(6 * self._sum // self._samples, MAX_COUNTS) if measured else NOT_MEASURED
            if self.index - self.owed_from == KEPT:
                self.settle(self.owed_from + 1)
            code = NOT_WORN if self.stuck else counts
            ustruct.pack_into("<BH", self._kept, self.index % KEPT * 3, self.steps, code)
            self.index += 1
            self.steps = self._sum = self._samples = 0
            self._changed = False

    def _minute(self, index: int) -> bytes:
        at = index % KEPT * 3
        return bytes(self._kept[at : at + 3]) if index >= 0 else b"\x00\xff\xff"

    def tally(self) -> bytes:
        return ustruct.pack("<IB", self.total, self.steps) + self._minute(self.index - 1)

    def owed(self, boot: int) -> tuple[bytes, int]:
        """A stored-minutes body, and the number of the minute after its last."""
        end = min(self.owed_from + A_PACKET, self.index)
        head = ustruct.pack("<HII", boot, self.owed_from, self._total_before_owed)
        return head + b"".join([self._minute(index) for index in range(self.owed_from, end)]), end

    def settle(self, end: int) -> None:
        while self.owed_from < end:
            self._total_before_owed += self._minute(self.owed_from)[0]
            self.owed_from += 1
