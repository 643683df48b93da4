"""`stepward analyse`"""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from stepward.cli.errors import exit_on_error, print_error
from stepward.cli.output import print_table, progress_bar

if TYPE_CHECKING:
    from stepward.analysis.summary import Analysis


def analyse(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...",
            help="NAME.csv[.gz], or an ActiGraph or Sensor Logger export.",
        ),
    ],
    out: Annotated[Path, typer.Option(help="Results go into a folder NAME under this one.")],
    worn: Annotated[
        Literal["waist", "chest", "ankle", "hand"] | None, typer.Option(help="Overrides NAME.json.")
    ] = None,
    use: Annotated[str, typer.Option(help="What the position may draw on.")] = "motion,walls,rssi",
    method: Annotated[
        Literal["default", "published"], typer.Option(help="published: the papers' methods as they stand.")
    ] = "default",
    picture: Annotated[bool, typer.Option(help="Draw picture.png.")] = True,
) -> None:
    """Run the estimators on recordings, without a server."""
    from gateway.files.recording import distinct_recordings
    from gateway.files.text import RecordingError
    from stepward.analysis.run import SOURCES, analyse

    sources = {source.strip().lower() for source in use.split(",")}
    if not sources <= set(SOURCES):
        raise typer.BadParameter(f"choose from {', '.join(SOURCES)}, separated by commas", param_hint="--use")
    found = []
    with exit_on_error(RecordingError), progress_bar("Analysing") as show:
        files = distinct_recordings(files)
        for number, file in enumerate(files):

            def show_part(done: float, before: int = number) -> None:
                show((before + done) / len(files))

            try:
                found.append(
                    analyse(
                        file, out, worn=worn, use=sources, method=method, picture=picture, progress=show_part
                    )
                )
            except RecordingError as error:  # one bad file does not cost the others
                print_error(error)
    if found:
        _summarise(found, out)
    if len(found) < len(files):
        raise typer.Exit(1)


def _duration(duration_s: float) -> str:
    minutes, seconds = divmod(round(duration_s), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"


def _row(analysis: "Analysis") -> list[str]:
    figures = (
        (analysis.steps, "d"),
        (analysis.distance_m, ".1f"),
        (analysis.cadence_spm, ".0f"),
        (analysis.speed_ms, ".2f"),
        (analysis.counts_per_minute, ".0f"),
        (None if analysis.active_s is None else analysis.active_s / 60, ".1f"),
        (analysis.falls, "d"),
    )
    cells = ("-" if value is None else format(value, style) for value, style in figures)
    return [analysis.name, _duration(analysis.duration_s), *cells]


def _summarise(found: Sequence["Analysis"], out: Path) -> None:
    with_units = ("distance\n(m)", "cadence\n(/min)", "speed\n(m/s)", "counts\n/min", "active\n(min)")
    print_table(("recording", "duration", "steps", *with_units, "falls"), map(_row, found))
    for analysis in found:
        if analysis.not_worn_s:
            print(f"{analysis.name}: not worn for {_duration(analysis.not_worn_s)}")
        if analysis.notes:
            print(f"{analysis.name}: assumed that {'; '.join(analysis.notes)}")
    print(f"Results are in {out}")
