"""A few seeds of `python -m benchmarks.search`, and proof that it can find something."""

import pytest

from benchmarks.search.trial import run_trial
from server.alerts import alarms


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_every_incident_rings_and_nothing_stale_shows_as_current(seed):
    result = run_trial(seed, minutes=8)
    assert result.verdicts.total() >= 8
    assert (result.missed, result.stale) == ([], [])


def test_it_finds_calls_that_are_dropped(monkeypatch):
    monkeypatch.setattr(alarms, "ring", lambda *_: False)
    assert any("button" in line or "fall" in line for line in run_trial(1, minutes=5).missed)
