"""One boot's packets into the estimators: in order, and each once.

Summaries and steps carry totals, so a late one is simply out of date. Raw samples are all needed,
so they wait a moment for stragglers.
"""

import math
from dataclasses import dataclass, field
from operator import attrgetter

import numpy as np

from estimators.position import Sighting, Site
from estimators.samples import Samples
from estimators.tracker import Events, Tracker
from gateway.packets import bodies
from server.store.minutes import MAX_STEPS_A_MINUTE, MINUTE_MS

STRAGGLER_MS = 2_000  # the mesh reorders packets by less; an older one is out of date
MAX_RECENT = 512  # copies in that time: more than a radio can send
# Retries reorder packets by tens of milliseconds. This much delay is added to raw samples.
REORDER_MS = 500
# A wearable's own reckoning that goes further than this, and that much for each second, has leapt.
LEAP_M, LEAP_M_A_SECOND = 100.0, 5.0


@dataclass(slots=True)
class Stream:
    """A tracker, and what it takes to feed it in order."""

    tracker: Tracker
    newest_ms: int = -1  # the ticks of the newest summary
    step_total: int | None = None  # of the steps already walked
    samples: list[tuple[int, bodies.Samples]] = field(default_factory=list)  # waiting, with their ticks
    sightings: list[Sighting] = field(default_factory=list)  # waiting behind them
    reached_ms: int = -1  # the ticks of the newest packet
    recent: list[tuple[int, int, str | None]] = field(default_factory=list)  # as `is_new` was given them

    def is_new(self, ticks_ms: int, sequence: int, beacon: str | None) -> bool:
        """Note a copy of a packet. False for a repeat, or if it is out of date. Each beacon's copy is new."""
        copy, recent = (ticks_ms, sequence, beacon), self.recent
        if ticks_ms > self.reached_ms:
            self.reached_ms = ticks_ms
        elif ticks_ms < self.reached_ms - STRAGGLER_MS or copy in recent:
            return False
        recent.append(copy)
        while recent[0][0] < self.reached_ms - STRAGGLER_MS or len(recent) > MAX_RECENT:
            del recent[0]
        return True

    def feed(self, ticks_ms: int, body: bodies.Body, heard: list[Sighting], site: Site) -> Events:
        """Take a new packet, with the signals that came with it."""
        self.sightings += heard
        if isinstance(body, bodies.Summary):
            events = self._summary(ticks_ms, body, site)
        elif isinstance(body, bodies.Steps):
            events = self._steps(ticks_ms, body, site)
        else:
            if isinstance(body, bodies.Samples):
                self.samples.append((ticks_ms, body))
            return self._release(ticks_ms, site)
        if self.samples or self.sightings:
            events += self._release(ticks_ms, site)
        return events

    def _summary(self, ticks_ms: int, summary: bodies.Summary, site: Site) -> Events:
        if ticks_ms <= self.newest_ms:
            return Events()
        total, before = summary.tally.step_total, self.tracker.reckoning
        if before and math.hypot(summary.east_m - before.east_m, summary.north_m - before.north_m) > (
            LEAP_M + LEAP_M_A_SECOND * (ticks_ms - self.newest_ms) / 1000
        ):
            self.tracker.reckoning = None
        steps = self._steps_to(total, ticks_ms) or 0
        self.newest_ms, self.step_total = ticks_ms, total
        return self.tracker.reckoned(ticks_ms / 1000, summary.east_m, summary.north_m, steps, site)

    def _steps(self, ticks_ms: int, body: bodies.Steps, site: Site) -> Events:
        events = Events()
        if ticks_ms <= self.newest_ms:
            return events
        first = body.tally.step_total - len(body.steps) + 1
        if self.step_total is None or self._steps_to(body.tally.step_total, ticks_ms) is None:
            self.step_total = first - 1
        self.newest_ms = ticks_ms
        for number, step in enumerate(body.steps, first):
            if number > self.step_total:
                missed, self.step_total = number - self.step_total - 1, number
                events += self.tracker.step((ticks_ms - step.age_ms) / 1000, step.compass_deg, missed, site)
        if not body.steps:
            missed, self.step_total = body.tally.step_total - self.step_total, body.tally.step_total
            events += self.tracker.stood(ticks_ms / 1000, missed, site)
        return events

    def _steps_to(self, total: int, ticks_ms: int) -> int | None:
        """Since the newest report. None if there was none, or if nobody could have taken them."""
        if self.step_total is None:
            return None
        steps, minutes = total - self.step_total, (ticks_ms - self.newest_ms) / MINUTE_MS
        return steps if 0 <= steps <= MAX_STEPS_A_MINUTE * (1 + minutes) else None

    def _release(self, ticks_ms: int, site: Site) -> Events:
        """Run what has waited long enough, now that the wearable's clock has reached `ticks_ms`."""
        self.sightings.sort(key=attrgetter("t"))
        if not self.samples:
            due_now, self.sightings = self.sightings, []
            return self.tracker.sightings(due_now, site)
        events = Events()
        self.samples.sort(key=lambda waiting: waiting[0] - waiting[1].samples[-1].age_ms)
        while self.samples and self.samples[0][0] <= ticks_ms - REORDER_MS:
            block = _block(*self.samples.pop(0))
            due = sum(sighting.t <= block.t[-1] for sighting in self.sightings)
            events += self.tracker.samples(block, self.sightings[:due], site)
            del self.sightings[:due]
        if not self.samples:
            events += self._release(ticks_ms, site)
        return events


def _block(ticks_ms: int, body: bodies.Samples) -> Samples:
    rows, first = body.samples, body.samples[0]
    return Samples(
        np.array([(ticks_ms - row.age_ms) / 1000 for row in rows]),
        np.array([row.acceleration for row in rows]),
        np.array([row.rotation for row in rows]) if first.rotation else None,
        np.array([row.magnetic for row in rows]) if first.magnetic else None,
        np.array([row.compass_deg for row in rows]) if first.compass_deg else None,
    )
