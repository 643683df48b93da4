"""`stepward replay`"""

import math
from pathlib import Path
from typing import Annotated

import typer

from stepward.cli import settings
from stepward.cli.errors import exit_on_error
from stepward.cli.output import progress_bar


def replay(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Recordings, played one after another.")
    ],
    server: settings.ServerUrl,
    token: Annotated[str, settings.setting("token", "An API token.")],
    resident: Annotated[int, typer.Option(help="The id of the resident who is to wear it.")],
    speed: Annotated[
        float, typer.Option(min=0, help="Times real time; 0 is as fast as it can, ending now.")
    ] = 1.0,
    config: settings.Config = None,
) -> None:
    """Send recordings to a running server, as a wearable would."""
    from gateway.files.recording import distinct_recordings
    from gateway.spool import SpoolError
    from stepward.client import ServerError
    from stepward.replay.run import replay
    from stepward.replay.server_setup import read_source

    if not math.isfinite(speed):
        raise typer.BadParameter("it must be a number", param_hint="--speed")
    with exit_on_error(ServerError, SpoolError, ValueError):
        sources = [read_source(file) for file in distinct_recordings(files)]
        for source in sources:
            if source.recording.notes:
                print(f"{source.recording.name}: assumed that {'; '.join(source.recording.notes)}")
        with progress_bar("Replaying") as show:
            sent = replay(sources, server, token, resident, speed, show)
    print(f"The server has acknowledged all {sent:,} packets.")
