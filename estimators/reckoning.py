"""Dead reckoning as published by Kang, Yun, Park and Cha (2007).

Each step moves the wearer its length along the compass heading. The paper's X is north and its Y
is east; here they go by those names.
"""

import math
from dataclasses import dataclass


@dataclass
class DeadReckoning:
    """A reckoned position, in metres from the start along magnetic east and north."""

    east_m: float = 0.0
    north_m: float = 0.0

    def step(self, length_m: float, heading_deg: float) -> None:
        """Move one step along a heading."""
        self.east_m += length_m * math.sin(math.radians(heading_deg))
        self.north_m += length_m * math.cos(math.radians(heading_deg))
