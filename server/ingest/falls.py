"""Finds falls in raw samples as they arrive, ahead of the pipeline's queue."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from gateway.packets.codec import Reception


@dataclass(frozen=True)
class FoundFall:
    address: str
    boot: int
    at_ticks_ms: int
    time_ms: int  # UTC, on the scale of the `received_ms` that were fed
    details: dict[str, Any]


class FallScreen:
    """The interface only: it finds nothing yet."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock

    def feed(self, receptions: Sequence[tuple[Reception, int]]) -> list[FoundFall]:
        return []

    def expire(self) -> list[FoundFall]:
        return []
