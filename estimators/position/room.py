"""The choice of which room to name. A caregiver needs it right, and also steady."""

from dataclasses import dataclass

# The room changes when another is this many times likelier, for this long.
WALKING = (1.3, 0.0)
# People who take no steps seldom change rooms, and signals at one spot wander for minutes.
STILL = (12.0, 3.0)
SETTLING_S = 6.0  # after the last step, or after being found


@dataclass(slots=True)
class RoomChoice:
    """The named room, with hysteresis."""

    name: str | None = None
    moved_t: float | None = None
    challenged_t: float | None = None

    def update(self, t: float, best: str | None, best_chance: float, own_chance: float) -> None:
        """Switch to `best`, the likeliest room, if it has beaten the named one's `own_chance` long enough."""
        if self.moved_t is None:
            self.moved_t = t
        odds, patience_s = WALKING if t - self.moved_t <= SETTLING_S else STILL
        if best_chance <= odds * own_chance:
            self.challenged_t = None
            return
        if self.challenged_t is None:
            self.challenged_t = t
        if t - self.challenged_t >= patience_s:
            self.name, self.challenged_t = best, None
