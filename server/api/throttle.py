"""Slows down the guessing of passwords."""

import math
import time
from collections.abc import Callable

WINDOW_S = 300.0
# The tightest limit is on one name from one address, so a guesser elsewhere needs several addresses
# to keep a nurse from signing in.
MAX_FOR_NAME_AT_ADDRESS = 5
MAX_FOR_NAME = 25
MAX_FOR_ADDRESS = 25

Key = tuple[str | None, str | None]


class SignInThrottle:
    """Rate limit on sign-ins. An attempt counts from its start, so parallel guesses gain nothing."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._attempts: dict[Key, list[float]] = {}

    @staticmethod
    def _limits(name: str, address: str) -> dict[Key, int]:
        return {
            (name, address): MAX_FOR_NAME_AT_ADDRESS,
            (name, None): MAX_FOR_NAME,
            (None, address): MAX_FOR_ADDRESS,
        }

    def attempt(self, name: str, address: str) -> int:
        """Count an attempt. Returns 0 if it may go ahead, and otherwise the seconds to wait."""
        now = self._clock()
        recent = ((key, [t for t in times if t > now - WINDOW_S]) for key, times in self._attempts.items())
        self._attempts = {key: times for key, times in recent if times}
        limits = self._limits(name, address)
        full = [
            self._attempts[key][0]
            for key, limit in limits.items()
            if len(self._attempts.get(key, ())) >= limit
        ]
        if full:
            return math.ceil(max(full) + WINDOW_S - now)
        for key in limits:
            self._attempts.setdefault(key, []).append(now)
        return 0

    def succeeded(self, name: str, address: str) -> None:
        """Take back the attempt, and clear the failures of this name at this address."""
        for key in self._limits(name, address):
            if self._attempts.get(key):
                self._attempts[key].pop()
        self._attempts.pop((name, address), None)
