"""Each simulated resident's step scale and compass calibration, as an installer would have measured them."""

from estimators.calibration import Calibration
from estimators.compass import Compass
from estimators.steps.gait import Gait
from estimators.steps.length import typical_length_m
from estimators.tracker import Profile
from stepward.simulator.people import Person
from stepward.simulator.world import SENSORS

# The length that the step model gives a samples wearable's jolt, as a share of height: the same to 1 % at
# 1.2 to 1.9 steps a second. Measuring it at each start would make the demo wait for the compiler.
JOLT_SHARE = 0.37


def profile_of(person: Person) -> Profile:
    """A person's profile, with the step scale that a walk of a known length would teach."""
    if person.wearable == "samples":
        model_m, calibration = (
            JOLT_SHARE * person.height_m,
            Calibration(compass=Compass(SENSORS.deviation_deg)),
        )
    else:  # a pair of compasses cancels its own deviation
        model_m, calibration = typical_length_m(Gait("waist", person.height_m)), Calibration()
    return Profile(Gait("waist", person.height_m, person.step_length_m / model_m), "+y", calibration)
