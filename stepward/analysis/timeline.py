"""An analysis's results over time, kept for its summary and its picture."""

from dataclasses import dataclass, field
from datetime import datetime

import numpy as np

from estimators.position import Fix
from estimators.samples import GRAVITY_MS2, Samples
from estimators.state import Array
from estimators.tracker import Events
from server.store.minute_row import MeasuredMinute

# Up to this length single steps can be seen, so the signal itself is drawn.
MAX_TRACE_S = 300
MAX_TRACK_POINTS = 20_000


@dataclass
class Timeline:
    """What the picture shows over time, gathered as results come."""

    origin: datetime | None
    start_t: float = np.inf
    end_t: float = -np.inf
    rows: list[MeasuredMinute] = field(default_factory=list)
    falls: list[float] = field(default_factory=list)
    trace: list[Array] = field(default_factory=list)  # of time and g; empty for a long recording
    steps: list[float] = field(default_factory=list)  # of the trace
    fixes: list[Fix] = field(default_factory=list)

    def add_fixes(self, fixes: list[Fix]) -> None:
        """Every other one is dropped as often as it takes to keep them few."""
        self.fixes += fixes
        while len(self.fixes) > MAX_TRACK_POINTS:
            self.fixes = [*self.fixes[:-1:2], self.fixes[-1]]

    def cover(self, start_t: float, end_t: float) -> None:
        self.start_t, self.end_t = min(self.start_t, start_t), max(self.end_t, end_t)
        if self.end_t - self.start_t > MAX_TRACE_S:
            self.trace, self.steps = [], []

    def add(self, samples: Samples, events: Events) -> None:
        self.cover(float(samples.t[0]), float(samples.t[-1]))
        self.falls += [fall.t for fall in events.falls]
        if self.end_t - self.start_t <= MAX_TRACE_S:
            size_g = np.linalg.norm(samples.acceleration, axis=1) / GRAVITY_MS2
            self.trace.append(np.column_stack((samples.t, size_g)))
            self.steps += [step.t for step in events.steps]
