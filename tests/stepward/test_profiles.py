import random

import numpy as np
import pytest

from estimators.samples import Samples
from estimators.steps.rhythm import RhythmStepDetector
from gateway.packets import bodies
from stepward.simulator.people import PEOPLE, footsteps
from stepward.simulator.profiles import profile_of
from stepward.simulator.samples_wearable import SamplesWearable
from stepward.simulator.world import SENSORS, TICK_S


@pytest.mark.parametrize("person", [person for person in PEOPLE if person.wearable == "samples"])
def test_a_samples_wearers_step_scale_gives_the_distance_walked(person):
    steps = list(footsteps(2, [(0, 0), (0, 20)], person.step_length_m, person.steps_per_s))
    walked_m, rows = steps[-1].place[1], []
    wearable = SamplesWearable("", 0, person.step_length_m, SENSORS, random.Random(0))
    for time_s in np.arange(0, steps[-1].time_s + 4, TICK_S).tolist():
        while steps and steps[0].time_s <= time_s:
            wearable.step(steps.pop(0))
        for packet in wearable.packets(time_s, []):
            if isinstance(packet.body, bodies.Samples):
                rows += [((packet.ticks_ms - s.age_ms) / 1000, *s.acceleration) for s in packet.body.samples]
    table = np.array(rows)
    found = RhythmStepDetector().feed(Samples(table[:, 0], table[:, 1:]), profile_of(person).gait)
    assert sum(step.length_m for step in found) == pytest.approx(walked_m, rel=0.02)
