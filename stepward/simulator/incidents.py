"""Things that go wrong on cue. Each is named after the alert that it should raise."""

from dataclasses import dataclass, replace

from server.alerts.rule import Kind
from stepward.simulator import building
from stepward.simulator.building import BATHROOM, CORRIDOR, LOUNGE, NURSES, STREET, Point
from stepward.simulator.routine import Doing, Routine, Trip

# The room, or None to stay put; the spot in it, or None for any; what happens there; and its minutes.
_SCENES: dict[Kind, tuple[str | None, Point | None, Doing, float]] = {
    "fall": (None, None, "fallen", 10),
    "button": (None, None, "calling", 5),
    "lying_still": (LOUNGE, None, "collapsed", 8),
    "no_movement": (LOUNGE, None, "collapsed", 55),
    "left_home": (STREET, building.DOWN_THE_STREET, "sitting", 10),
    "exit": (CORRIDOR, building.AT_FRONT_DOOR, "sitting", 3),
    "off_limits": (NURSES, None, "sitting", 3),
    "bathroom": (BATHROOM, None, "sitting", 40),
    "out_of_bed": (LOUNGE, None, "sitting", 45),
    "silent": (None, None, "unheard", 20),
    "not_worn": (None, None, "off", 60),
    "low_battery": (None, None, "flat", 20),
    "broken": (None, None, "broken", 20),
}


@dataclass
class Incident:
    """One scripted event in a resident's day."""

    kind: Kind
    cue_s: float  # it begins then, or when the walk under way has ended
    minutes: float | None = None  # in place of the scene's
    place: Point | None = None
    room: str | None = None  # that holds `place`
    wheeled: bool = False  # there, by somebody else
    began_s: float | None = None  # when the resident got there

    @property
    def lasts_s(self) -> float:
        return 60 * (self.minutes or _SCENES[self.kind][3])

    def trip(self, routine: Routine) -> Trip:
        room, place, doing, _ = _SCENES[self.kind]
        if (room := self.room or room) is None:
            room, place = routine.room, routine.place
        trip = routine.go(room, self.lasts_s, doing, self.place or place)
        return replace(trip, wheeled=trip.wheeled or self.wheeled)
