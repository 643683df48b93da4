"""The speed of raw samples: the estimators beside mobgap's, and `stepward analyse` beside pandas.

The day is the real 100 Hz recordings of steps-slow, over and over. Needs Linux, and `pip install mobgap`.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.figures import columns
from estimators.position import Site
from estimators.samples import Samples
from estimators.state import Array
from estimators.steps.gait import Gait
from estimators.tracker import Profile, Tracker

RATE_HZ, DAY_S, BLOCK_S = 100, 86_400, 1200
HEIGHT_M = 1.65


def _day(folder: Path) -> Array:
    files = sorted((folder / "steps-slow").glob("*.csv*"))
    once = np.vstack([columns(file, "ax", "ay", "az", "gx", "gy", "gz") for file in files])
    return np.resize(once, (RATE_HZ * DAY_S, 6))


def _ours(day: Array) -> int:
    """Steps, lengths, counts, posture and falls."""
    tracker, steps = Tracker.begin(profile=Profile(Gait("waist", HEIGHT_M))), 0
    for start in range(0, len(day), size := RATE_HZ * BLOCK_S):
        block = np.ascontiguousarray(day[start : start + size, :3])
        samples = Samples((start + np.arange(len(block))) / RATE_HZ, block)
        steps += len(tracker.samples(samples, [], Site()).steps)
    return steps


def _mobgap(day: Array) -> int:
    """Contacts and stride lengths, in the same blocks."""
    from mobgap.initial_contacts import IcdIonescu
    from mobgap.stride_length import SlZijlstra

    warnings.filterwarnings("ignore", module="mobgap")  # that the blocks are not cut to walks
    names, steps = [f"{sensor}_{axis}" for sensor in ("acc", "gyr") for axis in ("is", "ml", "pa")], 0
    for start in range(0, len(day), size := RATE_HZ * BLOCK_S):
        block = pd.DataFrame(day[start : start + size], columns=names)
        contacts = IcdIonescu().detect(block, sampling_rate_hz=RATE_HZ).ic_list_
        SlZijlstra().calculate(block, contacts, sampling_rate_hz=RATE_HZ, sensor_height_m=0.58 * HEIGHT_M)
        steps += len(contacts)
    return steps


def _in_turns(jobs: Sequence[Callable[[], object]], rounds: int, clock: Callable[[], float]) -> list[float]:
    """The median seconds of each."""
    times_s: list[list[float]] = [[] for _ in jobs]
    for _ in range(rounds):
        for job, its in zip(jobs, times_s, strict=True):
            began_s = clock()
            job()
            its.append(clock() - began_s)
    return list(map(statistics.median, times_s))


def estimators(day: Array, rounds: int) -> None:
    """Print the estimators' processor time for the day beside mobgap's."""
    hour = day[: 3600 * RATE_HZ]
    print(f"In the first hour Stepward finds {_ours(hour):,} steps, and mobgap {_mobgap(hour):,}.")
    ours_s, theirs_s = _in_turns([lambda: _ours(day), lambda: _mobgap(day)], rounds, time.process_time)
    for name, seconds in (("Stepward", ours_s), ("mobgap", theirs_s)):
        print(f"{name}: {seconds:.2f} s, or {DAY_S / seconds:,.0f} × real time")
    print(f"Stepward is {theirs_s / ours_s:.1f} times as fast.")


def _write(path: Path, day: Array, days: int) -> None:
    cells = pd.DataFrame(day[:, :3]).to_csv(header=False, index=False).splitlines()
    with path.open("w") as file:
        file.write("t,ax,ay,az\n")
        for first in range(0, days * len(day), len(day)):
            file.writelines(f"{n // RATE_HZ}.{n % RATE_HZ:02},{row}\n" for n, row in enumerate(cells, first))


def _peak_mb(*words: object) -> float:
    """Of Python, run with these words. A child starts at its parent's peak, so a small one stands between."""
    between = (
        "import resource as r, subprocess as s, sys; s.run(sys.argv[1:], check=True, stdout=s.DEVNULL);"
        "print(r.getrusage(r.RUSAGE_CHILDREN).ru_maxrss)"
    )
    command = [sys.executable, "-S", "-c", between, sys.executable, *map(str, words)]
    return int(subprocess.check_output(command)) * 1024 / 1e6


def analyse(day: Array, rounds: int, longer: int) -> None:
    """Print the time and memory of `stepward analyse`, beside the time of pandas."""
    with tempfile.TemporaryDirectory() as folder:
        _write(path := Path(folder, "day.csv"), day, 1)
        os.sync()
        command = ("-m", "stepward", "analyse", path, "--worn", "waist", "--out", folder)
        day_mb = _peak_mb(*command)
        reading = ("-c", "import pandas, sys; pandas.read_csv(sys.argv[1])", path)
        jobs = [lambda: _peak_mb(*command), lambda: _peak_mb(*reading)]
        ours_s, process_s = _in_turns(jobs, rounds, time.perf_counter)
        print(f"analyse, of {path.stat().st_size / 1e6:.0f} MB: {ours_s:.2f} s and {day_mb:.0f} MB")
        print(f"Python and pandas.read_csv: {process_s:.2f} s; ratio {ours_s / process_s:.2f}")
        if longer > 1:
            _write(path, day, longer)
            print(f"analyse, of {longer} days: {_peak_mb(*command):.0f} MB")


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.samples", description=__doc__)
    parser.add_argument("folder", type=Path, help="of the public sets")
    parser.add_argument("part", choices=("estimators", "analyse"))
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--longer", type=int, default=10, help="days of the file that shows the memory")
    given = parser.parse_args()
    if given.part == "estimators":
        estimators(_day(given.folder), given.rounds)
    else:
        analyse(_day(given.folder), given.rounds, given.longer)


if __name__ == "__main__":
    main()
