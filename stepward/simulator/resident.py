"""A simulated resident's body: it follows the routine and the script, and moves the wearable."""

import random
from collections import deque
from collections.abc import Iterable

from stepward.simulator.building import Point
from stepward.simulator.incidents import Incident
from stepward.simulator.people import Footstep, Person, footsteps
from stepward.simulator.routine import Doing, Routine, Trip, resting_counts
from stepward.simulator.wearables import Wearable

FLAT_PCT = 9
SHIFT_COUNTS = 50  # a larger stir turns the body
WHEELED_M_S, WHEELED_BY_M, WHEELED_COUNTS = (
    (0.5, 1.1),
    0.25,
    1,
)  # a range of speeds; how far at a time; its jolts


class Resident:
    """Moves one person and their wearable through time."""

    def __init__(
        self,
        person: Person,
        wearable: Wearable,
        routine: Routine,
        first_trip_s: float,
        incidents: Iterable[Incident],
        chance: random.Random,
    ) -> None:
        self.person = person
        self.wearable = wearable
        self.steps_taken = 0
        self.halted = False  # stands where they are, whatever the routine says
        self.place: Point = routine.place
        self.shifts = 0  # how often they have changed their posture or their place
        self.doing: Doing = "sitting"
        self._routine = routine
        self._chance = chance
        self._incidents = deque(sorted(incidents, key=lambda incident: incident.cue_s))
        self.incident: Incident | None = None
        self._trip: Trip | None = None  # under way
        self._footsteps: deque[Footstep] = deque()
        self._next_trip_s = first_trip_s
        self._next_stir_s = first_trip_s

    def add(self, incident: Incident) -> None:
        """After those that are cued already."""
        self._incidents.append(incident)

    def advance(self, time_s: float) -> None:
        if self.halted:
            return
        if self._trip is None:
            cued = self._incidents and time_s >= self._incidents[0].cue_s and not self.incident
            if cued or time_s >= self._next_trip_s:
                self._set_off(time_s)
            elif time_s >= self._next_stir_s:
                self._next_stir_s = time_s + 60
                self.wearable.stir(time_s, counts := resting_counts(self.doing, self._chance))
                self.shifts += counts > SHIFT_COUNTS
        while self._footsteps and self._footsteps[0].time_s <= time_s:
            footstep = self._footsteps.popleft()
            self.place = footstep.place
            if self._trip and self._trip.wheeled:
                self.wearable.stir(footstep.time_s, WHEELED_COUNTS)
            else:
                self.wearable.step(footstep)
                self.steps_taken += 1
        if self._trip and not self._footsteps:
            self._arrive(time_s, self._trip)

    def _set_off(self, time_s: float) -> None:
        cued = self._incidents and time_s >= self._incidents[0].cue_s
        self.incident = self._incidents.popleft() if cued else None
        self._trip = self.incident.trip(self._routine) if self.incident else self._routine.next_trip(time_s)
        self._do(time_s, "sitting")
        corners = [self.place, *self._trip.corners[1:]]
        length_m, pace = self.person.step_length_m, self._routine.steps_per_s(time_s)
        if self._trip.wheeled:
            length_m, pace = WHEELED_BY_M, self._chance.uniform(*WHEELED_M_S) / WHEELED_BY_M
        self._footsteps += footsteps(time_s + self.wearable.rising_s(time_s), corners, length_m, pace)
        self.shifts += bool(self._footsteps)

    def _arrive(self, time_s: float, trip: Trip) -> None:
        self._trip, self._next_trip_s = None, time_s + trip.stay_s
        if self.incident:
            self.incident.began_s = time_s
        self._do(time_s, trip.doing)

    def _do(self, time_s: float, doing: Doing) -> None:
        wearable = self.wearable
        if "flat" in (doing, self.doing):
            wearable.battery_pct = FLAT_PCT if doing == "flat" else 100
        self.doing, wearable.worn, wearable.sensor_ok = doing, doing != "off", doing != "broken"
        if doing == "fallen":
            wearable.fall(time_s)
        else:
            wearable.lie(time_s, down=doing in ("sleeping", "collapsed"))
        if doing == "calling":
            wearable.press_button(time_s)
