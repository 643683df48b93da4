"""A wearable's radio gain: how much louder all its signals are than the maps.

Someone outside hears every beacon faintly, and so does someone indoors with a weak radio. Knowing the
radio tells them apart.
"""

import math
from dataclasses import dataclass

SURVEYED_SIGMA_DB = 2.5  # a survey has measured the radios
ANY_SIGMA_DB = 12.0  # of any radio
SHIELDED_SIGMA_DB = 7.0  # of a known one that is lain on
KNOWN_SIGMA_DB, FIRST_SIGMA_DB = 2.5, 4.0  # what stays of the doubt, and what fades with each place
UNUSUAL, UNUSUAL_AT_FIRST = 0.02, 0.4  # the chance that only those two hold
PLACES_REMEMBERED = 30


@dataclass(slots=True)
class Gain:
    """The running estimate of a wearable's gain, learnt indoors on floors without a survey."""

    mean_db: float = 0.0
    places: int = 0

    def learn(self, gain_db: float) -> None:
        """Add the gain that was measured at one place."""
        self.places = min(self.places + 1, PLACES_REMEMBERED)
        self.mean_db += (gain_db - self.mean_db) / self.places

    def prior(self, surveyed: bool) -> tuple[float, float, float, float]:
        """The gain's prior: the mean, the usual sigma, the unusual sigma, and the chance of that."""
        if surveyed:
            return 0.0, SURVEYED_SIGMA_DB, SHIELDED_SIGMA_DB, UNUSUAL
        sigma_db = math.sqrt(KNOWN_SIGMA_DB**2 + FIRST_SIGMA_DB**2 / (1 + self.places))
        unusual_db = SHIELDED_SIGMA_DB + (ANY_SIGMA_DB - SHIELDED_SIGMA_DB) / (1 + self.places)
        return self.mean_db, sigma_db, unusual_db, max(UNUSUAL_AT_FIRST / (1 + self.places), UNUSUAL)
