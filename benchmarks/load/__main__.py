"""Prints the figures of docs/speed.md for a server under load. Needs Linux, and the machine to itself."""

import argparse
import tempfile
from pathlib import Path

from benchmarks.load import plain, trial, wings


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.load", description=__doc__)
    parser.add_argument(
        "wearables",
        type=int,
        nargs="*",
        default=[400, 800, 1200, 1600, 2000],
        help="one trial for each number",
    )
    parser.add_argument("--seconds", type=float, default=60, help="that each trial measures")
    parser.add_argument("--baseline-seconds", type=float, default=4, help="with each number of clients")
    parser.add_argument("--backlog", type=float, default=0, metavar="SECONDS", help="that one gateway brings")
    parser.add_argument("--database", help="an empty PostgreSQL database, for one trial")
    parser.add_argument("--nats", help="with this, workers do the estimating")
    parser.add_argument("--workers", type=int, default=1, help="with --nats")
    parser.add_argument("--seed", type=int, default=1)
    given = parser.parse_args()

    frames = [(source, payload) for _, source, payload in wings.simulate(10, given.seed)]
    print(
        "| residents | packets a second | baseline | ratio | median | p99 | slowest press | cores | memory |"
    )
    print("| --- " * 9 + "|")
    for count in given.wearables:
        with tempfile.TemporaryDirectory() as folder:  # before each trial: a shared machine's speed wanders
            baseline = plain.packets_a_second(Path(folder), frames, given.baseline_seconds)
        plan = trial.Plan(
            count // wings.A_WING,
            given.seconds,
            given.seed,
            given.backlog,
            given.database,
            given.nats,
            given.workers,
        )
        with tempfile.TemporaryDirectory() as folder:
            found = trial.run(Path(folder), plan)
        cells = (
            f"{count:,}",
            f"{found.packets_a_second:,.0f}",
            f"{baseline:,.0f}",
            f"{found.packets_a_second / baseline:.1f}",
            *(f"{found.delay_ms(percentile):.0f} ms" for percentile in (50, 99)),
            f"{max(found.presses_s):.2f} s of {len(found.presses_s) // len(trial.TIMED_DASHBOARDS)}",
            " + ".join(f"{cores:.2f}" for cores in found.cores),
            " + ".join(f"{peak_mb:.0f}" for peak_mb in found.peak_mb) + " MB",
        )
        print(f"| {' | '.join(cells)} |", flush=True)
        if found.drained_s:
            print(f"\nThe backlog was gone after {found.drained_s:.0f} s.")


if __name__ == "__main__":
    main()
