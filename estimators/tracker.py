"""All the estimators for one wearer. Live, replayed and analysed data all pass through here.

The three kinds of wearable enter at different depths: `samples` runs everything, `step` starts at
the compass, and `reckoned` starts at the position filter.
"""

import heapq
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from operator import itemgetter
from typing import Self

import numpy as np

from estimators.activity import ActivityCounter, Minute, activity_counter
from estimators.calibration import Calibration, OffsetEstimator
from estimators.compass import Axis, level_heading
from estimators.falls import Fall, FallDetector
from estimators.heading import HeadingEstimator
from estimators.method import Method
from estimators.position import Fix, Locator, Place, Sighting, Site
from estimators.reckoning import DeadReckoning
from estimators.samples import MAX_SAMPLE_GAP_S, Samples
from estimators.steps import StepDetector, gait, step_detector
from estimators.steps.gait import Gait
from estimators.steps.length import typical_length_m
from estimators.steps.threshold import PUBLISHED_STEP_LENGTH_M

# While the wearer stands still, the position is repeated this often.
FIX_EVERY_S = 1.0
# A position is never dated further back than this, even for a step that was confirmed late.
MAX_FIX_AGE_S = 0.9
# Steps lost in a short dropout went roughly the way of the next one. Past this, nobody knows.
MAX_GUESSED_STEPS = 6
STRAIGHT_STEPS = 3  # so few go nearly in a line, and show the length that a wearable gives them


@dataclass(frozen=True)
class Profile:
    """What is known of the wearer and of the wearable."""

    gait: Gait = field(default_factory=Gait)
    forward: Axis | None = None  # the sensor axis that points ahead
    calibration: Calibration = field(default_factory=Calibration)
    reckons: bool = True  # whether steps found in raw samples move the position


@dataclass(frozen=True)
class Step:
    """One detected step."""

    t: float
    length_m: float
    heading_deg: float | None
    interval_s: float | None = None


@dataclass(slots=True)
class Events:
    """The output of one call to a `Tracker`."""

    steps: list[Step] = field(default_factory=list)
    fixes: list[Fix] = field(default_factory=list)
    minutes: list[Minute] = field(default_factory=list)
    falls: list[Fall] = field(default_factory=list)
    walked_m: list[float] = field(default_factory=list)  # by steps, those that were only counted included

    def __iadd__(self, later: Self) -> Self:
        self.steps += later.steps
        self.fixes += later.fixes
        self.minutes += later.minutes
        self.falls += later.falls
        self.walked_m += later.walked_m
        return self


Direction = tuple[float, complex] | None  # a step's heading, and its movement as north + i × east


@dataclass
class Tracker:
    """The estimators of one wearer, with their state."""

    method: Method
    profile: Profile
    locator: Locator
    detector: StepDetector
    activity: ActivityCounter
    poses: OffsetEstimator = field(default_factory=OffsetEstimator)
    heading: HeadingEstimator = field(default_factory=HeadingEstimator)
    falls: FallDetector = field(default_factory=FallDetector)
    # Where the wearable's own dead reckoning stood. None: its first report is the start.
    reckoning: DeadReckoning | None = field(default_factory=DeadReckoning)
    own_length_m: float = 0.0  # of a step in it; 0 until seen
    last_sample_t: float | None = None
    last_fix_t: float | None = None

    @classmethod
    def begin(
        cls, method: Method = "default", profile: Profile | None = None, start: Place | None = None
    ) -> Self:
        """A new tracker, at `start` if that is known."""
        locator = Locator(start, fusing=method == "default", known_start=start is not None)
        return cls(method, profile or Profile(), locator, step_detector(method), activity_counter(method))

    def use(self, profile: Profile) -> None:
        """Switch to a changed profile."""
        if profile.calibration.accelerometer != self.profile.calibration.accelerometer:
            self.poses = OffsetEstimator()  # those were measured through the old calibration
        self.profile = profile

    def restarted(self) -> Self:
        """A tracker for the same wearer after a reboot, when time starts again."""
        return replace(self.begin(self.method, self.profile), locator=self.locator.restarted())

    def samples(self, samples: Samples, sightings: Sequence[Sighting], site: Site) -> Events:
        """Take raw samples, with the sightings from before the last of them."""
        samples = samples.after(self.last_sample_t)
        if not len(samples):
            return self.sightings(sightings, site)
        previous_t, self.last_sample_t = self.last_sample_t, float(samples.t[-1])
        profile = self.profile
        samples = profile.calibration.apply(samples)
        if self.method == "default":
            samples = self.poses.feed(samples)
        steps = self.detector.feed(samples, profile.gait)
        directions = self._directions(samples, steps)
        events = Events(
            minutes=self.activity.feed(samples, steps, profile.gait),
            falls=self.falls.feed(samples, profile.gait),
        )
        events.steps = [
            Step(s.t, s.length_m, d[0] if d else None, s.interval_s)
            for s, d in zip(steps, directions, strict=True)
        ]
        events.walked_m = [step.length_m for step in steps]

        self.locator.has_steps = profile.reckons
        directed = profile.reckons and (samples.magnetic is not None or samples.compass is not None)
        if directed and previous_t is None:  # a recording's track without a start begins here
            self.locator.move(float(samples.t[0]), 0.0, 0.0, site)
        times = np.concatenate(([-math.inf if previous_t is None else previous_t], samples.t))
        periods = np.floor(times / FIX_EVERY_S)
        ticks = np.flatnonzero(periods[1:] > periods[:-1])
        since_s = samples.t[ticks] - times[ticks]
        if self.locator.place is None and not (directed or sightings):  # no position, so only gaps matter
            gaps = since_s > MAX_SAMPLE_GAP_S
            ticks, since_s = ticks[gaps], since_s[gaps]
        timeline: list[list[tuple[float, Sighting | tuple[gait.Step, Direction] | float]]] = [
            [(sighting.t, sighting) for sighting in sightings],
            [
                (step.known_t, (step, way))
                for step, way in zip(steps, directions, strict=True)
                if profile.reckons
            ],
            list(zip(samples.t[ticks].tolist(), since_s.tolist(), strict=True)),
        ]
        for t, event in heapq.merge(*timeline, key=itemgetter(0)):
            if isinstance(event, float):  # a tick, with the time since the sample before
                if MAX_SAMPLE_GAP_S < event < math.inf:
                    self.locator.note_gap(event)
                self._fix(t, site, events)
            elif isinstance(event, Sighting):
                self._hear(event, site, events)
            else:
                step, direction = event
                if direction:
                    self.locator.move(t, direction[1].imag, direction[1].real, site)
                else:
                    self.locator.move_undirected(t, step.length_m, site)
                self._fix(max(step.t, t - MAX_FIX_AGE_S), site, events, moved=True)
        return events

    def step(self, t: float, compass_deg: Sequence[float], missed: int, site: Site) -> Events:
        """Take one step that the wearable detected, after `missed` steps that were never reported."""
        length_m, heading_deg = self._step_length_m(), self.profile.calibration.heading(compass_deg)
        guessed = missed if missed <= MAX_GUESSED_STEPS else 0
        self.locator.has_steps = True
        self.locator.move_undirected(t, (missed - guessed) * length_m, site)
        stride = DeadReckoning()
        stride.step(length_m, heading_deg)
        for _ in range(1 + guessed):
            self.locator.move(t, stride.east_m, stride.north_m, site)
        events = Events([Step(t, length_m, heading_deg)], walked_m=[length_m * (1 + missed)])
        self._fix(t, site, events, moved=True)
        return events

    def stood(self, t: float, missed: int, site: Site) -> Events:
        """Take a report of no new step, after `missed` steps that were never reported."""
        events = Events(walked_m=[missed * self._step_length_m()])
        self.locator.has_steps = True
        self.locator.move(t, 0.0, 0.0, site)
        self.locator.move_undirected(t, events.walked_m[0], site)
        self._fix(t, site, events)
        return events

    def reckoned(self, t: float, east_m: float, north_m: float, steps: int, site: Site) -> Events:
        """Take the position that the wearable itself has reckoned, `steps` after its last report.

        The wearable has one step length for everybody. Where the wearer's is known, it is used instead.
        """
        events, reached = Events(walked_m=[steps * self._step_length_m()]), DeadReckoning(east_m, north_m)
        before, self.reckoning = self.reckoning or reached, reached
        east_m, north_m = east_m - before.east_m, north_m - before.north_m
        if 0 < steps <= STRAIGHT_STEPS and (east_m or north_m):
            self.own_length_m += (math.hypot(east_m, north_m) / steps - self.own_length_m) * (
                0.1 if self.own_length_m else 1
            )
        known = self.profile.gait.height_m or self.profile.gait.scale != 1
        factor = self._step_length_m() / self.own_length_m if known and self.own_length_m else 1.0
        self.locator.has_steps = True
        self.locator.move(t, east_m * factor, north_m * factor, site)
        self._fix(t, site, events, moved=True)
        return events

    def sightings(self, sightings: Sequence[Sighting], site: Site) -> Events:
        """Take beacon signals, in time order."""
        events = Events()
        for sighting in sightings:
            self._hear(sighting, site, events)
        return events

    def _step_length_m(self) -> float:
        """The length of a step that comes without a signal to measure it by."""
        if self.method == "published":
            return PUBLISHED_STEP_LENGTH_M * self.profile.gait.scale
        return typical_length_m(self.profile.gait)

    def _directions(self, samples: Samples, steps: list[gait.Step]) -> list[Direction]:
        if samples.magnetic is None and samples.compass is None:
            return [None] * len(steps)
        calibration, forward = self.profile.calibration, self.profile.forward
        if self.method == "default":
            if samples.magnetic is not None or samples.compass is None:
                return self.heading.feed(samples, steps, forward, None)
            compass_deg = np.array([calibration.heading(row) for row in samples.compass.tolist()])
            return self.heading.feed(samples, steps, forward or "+y", compass_deg)
        directions: list[Direction] = []
        for step, row in zip(
            steps, np.searchsorted(samples.t, [step.known_t for step in steps]), strict=True
        ):
            if samples.compass is not None:
                readings_deg = samples.compass[row].tolist()
            elif samples.magnetic is not None:
                readings_deg = [
                    level_heading(samples.magnetic[row], samples.acceleration[row], forward or "+y")
                ]
            heading_deg, reckoning = calibration.heading(readings_deg), DeadReckoning()
            reckoning.step(step.length_m, heading_deg)
            directions.append((heading_deg, complex(reckoning.north_m, reckoning.east_m)))
        return directions

    def _hear(self, sighting: Sighting, site: Site, events: Events) -> None:
        if sighting.beacon in site.beacons:
            news = self.locator.hear(sighting, site)
            self._fix(sighting.t, site, events, moved=news)

    def _fix(self, t: float, site: Site, events: Events, *, moved: bool = False) -> None:
        if self.last_fix_t is not None:
            if not moved and t // FIX_EVERY_S <= self.last_fix_t // FIX_EVERY_S:
                return
            t = max(t if moved else max(t // FIX_EVERY_S * FIX_EVERY_S, t - MAX_FIX_AGE_S), self.last_fix_t)
        if fix := self.locator.fix(t, site):
            self.last_fix_t = t
            events.fixes.append(fix)
