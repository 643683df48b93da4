"""`stepward calibrate`"""

import math
from collections.abc import Callable
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from stepward.cli import settings
from stepward.cli.errors import exit_on_error
from stepward.cli.output import print_table

if TYPE_CHECKING:
    from stepward.calibrate.result import CalibrationResult

commands = typer.Typer(no_args_is_help=True, help="Calibrate a wearable's sensors, or a resident's steps.")

Out = Annotated[Path | None, typer.Option(help="A calibration file to write or update.")]
Wearable = Annotated[int | None, typer.Option(min=1, help="Store it on the server, with this wearable's id.")]
Server = Annotated[str | None, settings.setting("server", "The server's address, for --wearable.")]
Token = Annotated[str | None, settings.setting("token", "An API token, for --wearable.")]
Method = Annotated[
    Literal["default", "published"], typer.Option(help="published: only the terms that the paper fits.")
]


@commands.command()
def compass(
    file: Annotated[
        Path,
        typer.Argument(help="Columns compass[,compass2] and reference or gz; or a recording with mx,my,mz."),
    ],
    out: Out = None,
    wearable: Wearable = None,
    server: Server = None,
    token: Token = None,
    method: Method = "default",
    config: settings.Config = None,
) -> None:
    """A compass's deviation from one slow turn, or a magnetometer's iron from a tumble."""
    from stepward.calibrate.compass import calibrate_compass

    _run(lambda: calibrate_compass(file, published=method == "published"), file, out, wearable, server, token)


@commands.command()
def accelerometer(
    file: Annotated[Path, typer.Argument(help="A recording of six or more still poses, or their means.")],
    out: Out = None,
    wearable: Wearable = None,
    server: Server = None,
    token: Token = None,
    counts_per_g: Annotated[
        float | None, typer.Option(help="For raw counts: how many the wearable takes for 1 g.")
    ] = None,
    zero: Annotated[float, typer.Option(help="For raw counts: what the wearable takes for 0 g.")] = 0.0,
    method: Method = "default",
    config: settings.Config = None,
) -> None:
    """An accelerometer's offsets and gains, from still poses that need not be exact."""
    from stepward.calibrate.accelerometer import Conversion, calibrate_accelerometer

    if counts_per_g is not None and not 0 < counts_per_g < math.inf:
        raise typer.BadParameter("it must be above 0", param_hint="--counts-per-g")
    if not math.isfinite(zero) or (zero and counts_per_g is None):
        raise typer.BadParameter("it must be a number, and goes with --counts-per-g", param_hint="--zero")
    conversion = Conversion(counts_per_g, zero) if counts_per_g else None
    fit = partial(calibrate_accelerometer, file, conversion, published=method == "published")
    _run(fit, file, out, wearable, server, token)


@commands.command()
def rate_table(
    file: Annotated[Path, typer.Argument(help="A recording with the table's pitch,roll,yaw in degrees.")],
    out: Out = None,
    wearable: Wearable = None,
    server: Server = None,
    token: Token = None,
    method: Method = "default",
    config: settings.Config = None,
) -> None:
    """Accelerometer and gyroscope together, from a run on a three-axis table."""
    from stepward.calibrate.rate_table import calibrate_rate_table

    fit = partial(calibrate_rate_table, file, published=method == "published")
    _run(fit, file, out, wearable, server, token)


@commands.command()
def steps(
    server: settings.ServerUrl,
    token: Annotated[str, settings.setting("token", "An API token.")],
    resident: Annotated[int, typer.Option(min=1, help="The id of the resident who walked.")],
    distance: Annotated[float, typer.Option(help="How far, in metres.")],
    start: Annotated[str, typer.Option("--from", help="When the walk began, as 2026-03-29T10:15:00+02:00.")],
    end: Annotated[str, typer.Option("--to", help="When it ended.")],
    config: settings.Config = None,
) -> None:
    """A resident's step length, from a walk of known length that the server has recorded."""
    from stepward.client import Client, ServerError

    if not 0 < distance < math.inf:
        raise typer.BadParameter("it must be above 0", param_hint="--distance")
    with exit_on_error(ServerError), closing(Client(server, token)) as client:
        body = {"from": start, "to": end, "distance_m": distance}
        walk = client.call("POST", f"/residents/{resident}/known-walks", body)
    print(f"The walk of {walk['distance_m']:.1f} m was estimated at {walk['estimated_m']:.1f} m.")
    print(f"The step scale goes from {walk['scale_before']:.3f} to {walk['scale_after']:.3f}.")


def _run(
    fit: Callable[[], "CalibrationResult"],
    file: Path,
    out: Path | None,
    wearable: int | None,
    server: str | None,
    token: str | None,
) -> None:
    from estimators.calibration.errors import CalibrationError
    from gateway.files.text import RecordingError
    from stepward.calibrate.storage import update_file, update_wearable
    from stepward.client import ServerError

    if wearable and not (server and token):
        raise typer.BadParameter("it needs --server and --token", param_hint="--wearable")
    with exit_on_error(RecordingError, ServerError):
        try:
            result = fit()
        except CalibrationError as error:
            raise RecordingError(file, str(error)) from error
        _show(result)
        if not (out or wearable):
            print("Nothing was stored. Add --out FILE, or --wearable ID with --server and --token.")
            return
        if result.calibration is None:
            cause = "to store this, say how the wearable converts its counts, with --counts-per-g and --zero"
            raise RecordingError(file, cause)
        if out:
            update_file(out, result.calibration)
            print(f"Written to {out}")
        if wearable and server and token:
            update_wearable(server, token, wearable, result.calibration)
            print(f"Stored with wearable {wearable}")


def _show(result: "CalibrationResult") -> None:
    print(result.title)
    rows = [(f"{e.name} ({e.unit})", f"{e.before:.2f}", f"{e.after:.2f}") for e in result.errors]
    print_table(("", "before", "after"), rows)
    print(*result.details, sep="\n")
    if result.assumed:
        print(f"Assumed that {'; '.join(result.assumed)}")
