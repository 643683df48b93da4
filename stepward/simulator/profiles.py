"""Each simulated resident's step scale and compass calibration, as an installer would measure them."""

import random

from estimators.calibration import Calibration
from estimators.compass import Compass
from estimators.position import Site
from estimators.steps.gait import Gait
from estimators.steps.learning import KnownWalk, learn_scale
from estimators.steps.length import typical_length_m
from estimators.tracker import Profile, Tracker
from server.pipeline.stream import Stream
from stepward.simulator.people import Person, footsteps
from stepward.simulator.samples_wearable import SamplesWearable
from stepward.simulator.world import SENSORS, TICK_S

KNOWN_WALK_M = 20.0


def profile_of(person: Person) -> Profile:
    """A person's profile, with the step scale that one walk of a known length teaches."""
    gait = Gait("waist", person.height_m)
    steps = list(footsteps(2, [(0, 0), (0, KNOWN_WALK_M)], person.step_length_m, person.steps_per_s))
    known_m = steps[-1].place[1]
    if person.wearable != "samples":  # a pair of compasses cancels its own deviation
        scale = learn_scale([KnownWalk(known_m, len(steps) * typical_length_m(gait))])
        return Profile(Gait("waist", person.height_m, scale), "+y")

    wearable = SamplesWearable("", 0, person.step_length_m, SENSORS, random.Random(0))
    stream, estimated_m = Stream(Tracker.begin(profile=Profile(gait))), 0.0
    for tick in range(round((steps[-1].time_s + 4) / TICK_S)):
        while steps and steps[0].time_s <= tick * TICK_S:
            wearable.step(steps.pop(0))
        for packet in wearable.packets(tick * TICK_S, []):
            estimated_m += sum(stream.feed(packet.ticks_ms, packet.body, [], Site()).walked_m)
    scale = learn_scale([KnownWalk(known_m, estimated_m)])
    return Profile(
        Gait("waist", person.height_m, scale), "+y", Calibration(compass=Compass(SENSORS.deviation_deg))
    )
