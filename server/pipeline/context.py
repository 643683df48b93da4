"""What the database says about a wearable, in the form that its packets need."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass

from pydantic import TypeAdapter

from estimators.calibration import Calibration
from estimators.position import Place
from estimators.steps.gait import Gait
from estimators.steps.length import typical_length_m
from estimators.tracker import Profile
from server.store.floors import Layout
from server.store.senders import Period, Sender

log = logging.getLogger(__name__)

_CALIBRATION = TypeAdapter(Calibration)


@dataclass(frozen=True, slots=True)
class Assignment:
    id: int
    resident_id: int
    since_ms: int
    until_ms: int | None
    start: Place | None
    bedroom_id: int | None
    profile: Profile
    step_length_m: float


@dataclass(frozen=True, slots=True)
class Context:
    wearable_id: int
    address: str
    assignments: Sequence[Assignment]  # oldest first
    layout: Layout

    def assignment_during(self, start_ms: int, end_ms: int) -> Assignment | None:
        """The first that overlaps the span."""
        for each in self.assignments:
            if each.since_ms < end_ms and (each.until_ms is None or each.until_ms > start_ms):
                return each
        return None


def _assignment(period: Period, calibration: Calibration) -> Assignment:
    # Rounded, because SQLite hands these over to 15 digits and PostgreSQL to 17, and results must not differ.
    gait = Gait(period.worn, period.height_m and round(period.height_m, 9), round(period.step_scale, 9))
    start = period.start
    return Assignment(
        period.id,
        period.resident_id,
        period.since_ms,
        period.until_ms,
        Place(start["floor_id"], start["x"], start["y"]) if start else None,
        period.bedroom_id,
        Profile(gait, period.forward, calibration),
        typical_length_m(gait),
    )


class Contexts:
    """Each is made anew only when the database says something else."""

    def __init__(self) -> None:
        self._made: dict[str, tuple[object, Context]] = {}

    def of(self, address: str, wearable: Sender, layout: Layout) -> Context:
        said, made = (wearable.id, wearable.calibration, wearable.assignments), self._made.get(address)
        if made is None or made[0] != said or made[1].layout is not layout:
            try:
                calibration = _CALIBRATION.validate_json(wearable.calibration or "{}")
            except ValueError:
                log.exception("the calibration of wearable %d cannot be read, and is not used", wearable.id)
                calibration = Calibration()
            periods = [_assignment(Period._make(period), calibration) for period in wearable.assignments]
            made = self._made[address] = said, Context(wearable.id, address, periods, layout)
        return made[1]
