"""Prints the table of docs/accuracy.md: `python -m benchmarks.accuracy DATA [PART...]`."""

import argparse
from importlib import import_module
from pathlib import Path

from benchmarks.figures import Figure

PARTS = ("steps", "falls", "position", "simulated", "recovery", "attitude", "joints", "activity", "firmware")


def _amount(value: float, unit: str) -> str:
    return f"{value:.{1 if abs(value) >= 10 else 2}f} {unit}".strip()


def _target(figure: Figure) -> str:
    low, high = figure.at_least, figure.at_most
    if low is None and high is None:
        return ""
    wanted = (
        f"≤ {high:.3g}" if low is None else f"≥ {low:.3g}" if high is None else f"{low:.3g} to {high:.3g}"
    )
    met = (low is None or figure.default >= low) and (high is None or figure.default <= high)
    return wanted if met else f"{wanted}: **missed**"


def row(figure: Figure) -> str:
    baseline = ratio = ""
    if figure.baseline is not None:
        baseline = f"{_amount(figure.baseline, figure.unit)} ({figure.baseline_name})"
        ratio = f"{figure.default / figure.baseline:.2f}" if figure.baseline else ""
    cells = (figure.set, figure.name, _amount(figure.default, figure.unit), _target(figure), baseline, ratio)
    return f"| {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds the sets")
    parser.add_argument("parts", nargs="*", default=PARTS, help=f"any of {', '.join(PARTS)}")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"there is no part {unknown.pop()!r}")
    if not arguments.data.is_dir():
        parser.error(f"{arguments.data} is not a folder")
    print("| set | figure | Stepward | target | baseline | ratio |\n" + "| --- " * 6 + "|")
    for part in arguments.parts:
        for figure in import_module(f"benchmarks.{part}").figures(arguments.data):
            print(row(figure), flush=True)


if __name__ == "__main__":
    main()
