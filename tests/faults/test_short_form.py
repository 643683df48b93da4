"""The short form of `python -m benchmarks.faults`."""

import sys
from dataclasses import replace

import pytest

from benchmarks.faults import trial
from benchmarks.faults.injection import (
    disk_full,
    each_broker_down,
    kills,
    network_returns,
    outage,
    pause,
    stalled_browsers,
    wrong_clock,
)
from benchmarks.faults.stored import Stored, differences
from benchmarks.faults.trial import Scenario
from tests.kit import programs


@pytest.fixture(autouse=True)
def _linux(unavailable):
    if sys.platform != "linux":
        unavailable("the fault suite needs Linux")


@pytest.mark.faults
@pytest.mark.timeout(300)
def test_one_server_loses_nothing():
    faults = [
        network_returns,
        pause(3),
        disk_full(4, of_gateway=False),
        disk_full(2, of_gateway=True),
        kills(4, 1),
        wrong_clock(-50, 2),
        stalled_browsers(3, 2),
    ]
    scenario = Scenario(
        8,
        30,
        faults,
        past_s=150,
        reboots=3,
        fatal_packets=3,
        banners=["connection lost"],
        gateway_reboots=True,
    )
    assert trial.run(scenario, seed=1).failures == []


@pytest.mark.faults
@pytest.mark.timeout(300)
def test_a_cluster_loses_nothing_and_stores_what_one_server_would(unavailable):
    for name in ("initdb", "nats-server"):
        programs.find(unavailable, name)
    faults = [
        network_returns,
        kills(3, 1),
        outage("database", 3),
        each_broker_down(pause(1), 0.5),
        outage("brokers", 3),
    ]
    assert trial.run(Scenario(8, 25, faults, cluster=True, past_s=150), seed=2).failures == []


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ([((1, 2.0), (1400,))], []),
        ([], ["0 positions, not 1"]),
        ([((1, 2.0), (1000,))] * 2, ["2 positions, not 1"]),
        ([((1, 2.1), (1000,))], ["in positions, (1, 2.1) at (1000,) should be (1, 2.0) at (1000,)"]),
        ([((1, 2.0), (1600,))], ["in positions, (1, 2.0) at (1600,) should be (1, 2.0) at (1000,)"]),
    ],
)
def test_a_difference_would_be_noticed(rows, said):
    wanted = Stored({"positions": [((1, 2.0), (1000,))]}, {}, set(), {}, 0)
    assert list(differences(replace(wanted, tables={"positions": rows}), wanted)) == said
