"""Searches for missed alerts and stale rows, and prints the figures of docs/alerts.md."""

import argparse
import statistics
import sys
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial
from multiprocessing import Pool
from typing import get_args

from benchmarks.search.trial import Result, Verdict, run_trial
from server.alerts.rules import RULES


def _table(results: Sequence[Result]) -> Iterator[str]:
    verdicts = sum((result.verdicts for result in results), Counter())
    names = ("rang in time", "cannot know, then rang", "cannot know", "unsure of the place", "missed")
    yield f"| incident | drawn | {' | '.join(names)} | median wait |"
    yield "| --- " * 8 + "|"
    for kind in RULES:
        if any(counts := [verdicts[kind, verdict] for verdict in get_args(Verdict)]):
            waits_s = [wait_s for result in results for each, wait_s in result.waits_s if each == kind]
            wait = f"{statistics.median(waits_s):.0f} s" if waits_s else ""
            yield f"| `{kind}` | {sum(counts):,} | {' | '.join(f'{n:,}' for n in counts)} | {wait} |"
    missed, stale = (sum(len(getattr(result, name)) for result in results) for name in ("missed", "stale"))
    faults = sum((result.faults for result in results), Counter())
    yield f"\n{len(results)} homes; {missed} of {verdicts.total():,} incidents missed."
    yield f"{stale} stale rows, in {sum(result.rows_seen for result in results):,} looks at a row."
    yield f"Faults: {', '.join(f'{number} {kind}' for kind, number in faults.most_common())}."


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.search", description=__doc__)
    parser.add_argument(
        "--first-seed", type=int, default=30_000, help="seeds below 30,000 were used for tuning"
    )
    parser.add_argument(
        "--incidents", type=int, default=5_000, help="homes are drawn until there are so many"
    )
    parser.add_argument("--minutes", type=float, default=30, help="of each home")
    parser.add_argument("--processes", type=int, default=2)
    given = parser.parse_args()
    results: list[Result] = []
    seeds = range(given.first_seed, given.first_seed + given.incidents)
    with Pool(given.processes) as pool:
        for result in pool.imap(partial(run_trial, minutes=given.minutes), seeds):
            results.append(result)
            print(
                *result.missed,
                *result.stale,
                sep="\n",
                end="\n" * bool(result.missed or result.stale),
                file=sys.stderr,
                flush=True,
            )
            if sum(each.verdicts.total() for each in results) >= given.incidents:
                break
    print("\n".join(_table(results)))
    sys.exit(any(result.missed or result.stale for result in results))


if __name__ == "__main__":
    main()
