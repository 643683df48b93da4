"""`stepward`, with an estimator that spoils its state and then throws, on one kind of packet."""

from benchmarks.faults.recording import FATAL_EAST_M
from estimators.position import Site
from estimators.tracker import Events, Tracker
from stepward.cli import main

_original = Tracker.reckoned


def _flawed(self: Tracker, t: float, east_m: float, north_m: float, steps: int, site: Site) -> Events:
    events = _original(self, t, east_m, north_m, steps, site)
    if east_m == FATAL_EAST_M:
        raise ArithmeticError("this packet is fatal")
    return events


if __name__ == "__main__":
    setattr(Tracker, "reckoned", _flawed)  # noqa: B010
    main()
