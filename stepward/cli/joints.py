"""`stepward joints`"""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from stepward.cli.errors import exit_on_error
from stepward.cli.output import print_table

if TYPE_CHECKING:
    from stepward.joints.check import Check, Link

MAX_LENGTH_M = 2.0
MIN_SPACING_M = 0.02  # units nearer than this would magnify their noise over tenfold


def joints(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="A recording from each segment, from the body outwards."),
    ],
    out: Annotated[Path, typer.Option(help="The folder for angles.csv, range.csv and joints.png.")],
    method: Annotated[
        Literal["default", "published"], typer.Option(help="published: accelerometers alone.")
    ] = "default",
    at: Annotated[
        list[str] | None,
        typer.Option(
            metavar="M,M[:LENGTH]",
            help="For several units a segment. Once for each segment: its units' metres from the inner"
            " joint, and its length if another follows.",
        ),
    ] = None,
    aligned: Annotated[
        bool, typer.Option("--aligned", help="The units have y along the segment and x along the hinge.")
    ] = False,
    calibration: Annotated[
        list[Path] | None, typer.Option(help="A calibration file. Once for each recording, in their order.")
    ] = None,
) -> None:
    """Check a limb's range of motion, from a sensor on each segment."""
    from gateway.files.text import RecordingError
    from stepward.joints.check import check_joints, write_tables
    from stepward.joints.picture import draw

    if calibration and len(calibration) != len(files):
        raise typer.BadParameter(f"give one for each of the {len(files)} files", param_hint="--calibration")
    with exit_on_error(RecordingError):
        check = check_joints(_links(files, at or [], calibration or []), method, aligned=aligned)
        out.mkdir(parents=True, exist_ok=True)
        write_tables(check, out)
        draw(check, out / "joints.png")
    _summarise(check, out)


def _placing(text: str, last: bool) -> tuple[list[float], float | None]:
    places, _, length = text.partition(":")
    try:
        distances_m, length_m = [float(m) for m in places.split(",")], float(length) if length else None
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not like 0.10,0.25:0.30", param_hint="--at") from None
    if not all(0 <= m <= MAX_LENGTH_M for m in (*distances_m, length_m or 0)):
        raise typer.BadParameter(f"{text!r} must be in metres, from 0 to {MAX_LENGTH_M:g}", param_hint="--at")
    spacing_m = max(distances_m) - min(distances_m)
    if 0 < spacing_m < MIN_SPACING_M:
        raise typer.BadParameter(f"{text!r}: give units side by side the same distance", param_hint="--at")
    if spacing_m and length_m is None and not last:
        raise typer.BadParameter(f"add the segment's length, as in {places}:0.30", param_hint="--at")
    return distances_m, length_m


def _links(files: list[Path], at: list[str], calibration_files: list[Path]) -> list["Link"]:
    from stepward.calibrate.storage import read_calibration
    from stepward.joints.check import Link

    placings = [_placing(text, i == len(at) - 1) for i, text in enumerate(at)] or [([0.0], None)] * len(files)
    if (count := sum(len(distances_m) for distances_m, _ in placings)) != len(files):
        raise typer.BadParameter(
            f"it places {count} units, and there are {len(files)} files", param_hint="--at"
        )
    calibrations = [read_calibration(file) for file in calibration_files]
    links, taken = [], 0
    for distances_m, length_m in placings:
        own = slice(taken, taken := taken + len(distances_m))
        links.append(Link(files[own], distances_m, length_m, calibrations[own]))
    return links


def _summarise(check: "Check", out: Path) -> None:
    rows = [(j.name, *("-" if math.isnan(v) else f"{v:z.0f}°" for v in j.figures_deg)) for j in check.joints]
    print_table(("joint", "least", "most", "range", "sideways"), rows)
    print(*check.notes, f"Results are in {out}", sep="\n")
