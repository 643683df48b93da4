"""Runs atheris on each target in turn. It needs the `fuzz` extra, and exits with 1 if it finds anything.

A target goes on after a finding, and keeps one input for each place that failed.
"""

import argparse
import importlib
import random
import re
import subprocess
import sys
import tempfile
import time
import traceback
from pathlib import Path

import atheris

from benchmarks.fuzz.target import mutate_value

SLOW_S, HUNG_S = 5, 60


def _fuzz(name: str, seconds: int, seed: int, out: Path) -> None:
    with atheris.instrument_imports(include=["estimators"]):
        importlib.import_module("estimators.floor")  # no other: Numba cannot compile instrumented code
    with atheris.instrument_imports(include=["gateway", "server"]):
        from benchmarks.fuzz import files, radio
    target = (radio.TARGETS | files.TARGETS)[name]
    corpus, scratch = out / name / "corpus", out / name / "scratch"
    for folder in (corpus, scratch):
        folder.mkdir(parents=True)
    for number, data in enumerate(target.seeds()):
        (corpus / str(number)).write_bytes(data)
        target.read(data, scratch)

    def keep(data: bytes, place: str, details: str) -> None:
        if not (path := out / name / f"found-{place}").exists():
            path.write_bytes(data)
            path.with_name(f"{path.name}.txt").write_text(details, errors="replace")

    def try_one(data: bytes) -> None:
        began_s = time.process_time()
        try:
            target.read(data, scratch)
        except target.refusals:
            pass
        except Exception as error:
            last = traceback.extract_tb(error.__traceback__)[-1]
            place = f"{type(error).__name__}-{Path(last.filename).stem}-{last.lineno}"
            keep(data, place, traceback.format_exc())
        if (took_s := time.process_time() - began_s) > SLOW_S:
            keep(data, "slow", f"{took_s:.0f} s")

    def mutate(data: bytes, max_size: int, seed: int) -> bytes:
        rng = random.Random(seed)
        return (mutate_value(data, rng) if rng.random() < 0.6 else atheris.Mutate(data, max_size))[:max_size]

    options = {"max_total_time": seconds, "seed": seed, "timeout": HUNG_S, "max_len": 16_384}
    flags = [f"-{flag}={value}" for flag, value in options.items()]
    flags += ["-print_final_stats=1", f"-artifact_prefix={out / name}/found-"]
    atheris.Setup([name, str(corpus), *flags], try_one, custom_mutator=mutate)
    atheris.Fuzz()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("targets", nargs="*", help="all by default")
    parser.add_argument("--seconds", type=int, default=30, help="for each")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--child", type=Path, help=argparse.SUPPRESS)  # libFuzzer ends its process
    given = parser.parse_args()
    if given.child:
        _fuzz(given.targets[0], given.seconds, given.seed, given.child)
    from benchmarks.fuzz import files, radio

    out, failed = Path(tempfile.mkdtemp(prefix="stepward-fuzz-")), False
    print(f"Findings are kept in {out}.\n\n| target | inputs | findings |\n| --- | --- | --- |")
    for name in given.targets or radio.TARGETS | files.TARGETS:
        flags = ["--seconds", str(given.seconds), "--seed", str(given.seed), "--child", str(out)]
        ran = subprocess.run([sys.executable, "-m", "benchmarks.fuzz", name, *flags], capture_output=True)
        found = [path.name for path in sorted((out / name).glob("found-*")) if path.suffix != ".txt"]
        if ran.returncode:
            (out / f"{name}.log").write_bytes(ran.stderr)
            found.append(f"it stopped: see {name}.log")
        inputs = re.search(rb"number_of_executed_units: (\d+)", ran.stderr)
        print(f"| {name} | {int(inputs[1]) if inputs else 0:,} | {', '.join(found) or 'none'} |", flush=True)
        failed |= bool(found)
    sys.exit(failed)


if __name__ == "__main__":
    main()
