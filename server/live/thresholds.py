"""The limits by which a resident's state is worded, on the dashboard and everywhere else."""

from collections.abc import Collection
from typing import Self

from pydantic import Field
from sqlalchemy import Connection

from server.alerts.engine import RING_AGAIN_S
from server.alerts.rule import setting_of
from server.alerts.rules import low_battery
from server.live.views import View
from server.store import rule_settings

# A wearable at rest is heard every 40 s or sooner. An older report or position is not current.
STALE_AFTER_MS = 60_000


class Thresholds(View):
    stale_after_s: int = Field(description="An older report or position is not current.")
    ring_again_s: int = Field(description="If a resolved cause lasts, and its rule has no delay.")
    low_battery_pct: int = Field(description="A battery below this is low, by the home's alert rule.")
    own_low_battery_pct: dict[int, int] = Field(description="By resident, for those whose rule differs.")

    @classmethod
    def load(cls, db: Connection, resident_ids: Collection[int]) -> Self:
        """Read the home's thresholds, and those of these residents."""
        chosen = rule_settings.chosen(db, resident_ids)
        whose = {None, *(resident_id for resident_id, _ in chosen)}
        below = {each: setting_of(low_battery.RULE, chosen, each).below_pct or 0 for each in whose}
        return cls(
            stale_after_s=STALE_AFTER_MS // 1000,
            ring_again_s=RING_AGAIN_S,
            low_battery_pct=below[None],
            own_low_battery_pct={each: pct for each, pct in below.items() if each and pct != below[None]},
        )
