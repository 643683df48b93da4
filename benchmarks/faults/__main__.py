"""Prints the table of docs/faults.md, and fails if anything was lost. Needs Linux, and about 25 minutes."""

import argparse
import sys

from benchmarks.faults import trial
from benchmarks.faults.injection import (
    disk_full,
    each_broker_down,
    kills,
    network_returns,
    outage,
    pause,
    stalled_browsers,
    worker_replaced,
    wrong_clock,
)
from benchmarks.faults.trial import Scenario

_FIRST = pause(10)
SCENARIOS = {
    "cluster": Scenario(40, 60, cluster=True),
    "kills": Scenario(100, 170, [_FIRST, kills(50, 3)], banners=["connection lost"]),
    "cluster-kills": Scenario(60, 190, [_FIRST, kills(50, 3.5)], cluster=True),
    "live-kills": Scenario(20, 100, [_FIRST, kills(20, 4)], live=True),
    "database": Scenario(40, 90, [_FIRST, outage("database", 60)], cluster=True, banners=["storage lost"]),
    "broker": Scenario(40, 90, [_FIRST, outage("brokers", 60)], cluster=True),
    "each-broker": Scenario(40, 90, [_FIRST, each_broker_down(worker_replaced, 10)], cluster=True),
    "network": Scenario(10, 30, [network_returns], past_s=3600, banners=["gateway catching up"]),
    "server-disk": Scenario(40, 60, [_FIRST, disk_full(40, of_gateway=False)], banners=["storage lost"]),
    "gateway-disk": Scenario(
        40, 60, [_FIRST, disk_full(40, of_gateway=True)], banners=["gateway's disk full"]
    ),
    "clock": Scenario(20, 45, [_FIRST, wrong_clock(-50, 5), wrong_clock(10, 5)], gateway_reboots=True),
    "wearables": Scenario(40, 90, reboots=20),
    "estimator": Scenario(40, 45, fatal_packets=50),
    "browsers": Scenario(100, 60, [stalled_browsers(20, 55)]),
}


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.faults", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"of these, or else all: {', '.join(SCENARIOS)}")
    parser.add_argument("--seed", type=int, default=1)
    given = parser.parse_args()
    if unknown := set(given.names) - SCENARIOS.keys():
        parser.error(f"there is no scenario {unknown.pop()}")
    print(
        "| scenario | packets | positions | alerts | failures | stalest screen | banners |\n"
        + "| --- " * 7
        + "|"
    )
    failed = False
    for name in given.names or SCENARIOS:
        verdict = trial.run(SCENARIOS[name], given.seed)
        counts = (f"{len(verdict.stored.tables[table]):,}" for table in ("packets", "positions", "alerts"))
        screen, failures = verdict.screen, "; ".join(verdict.failures) or "none"
        cells = (name, *counts, failures, f"{screen.stalest_s:.1f} s", ", ".join(sorted(screen.banners)))
        print(f"| {' | '.join(cells)} |", flush=True)
        failed |= bool(verdict.failures)
    sys.exit(failed)


if __name__ == "__main__":
    main()
