"""`stepward demo`"""

import json
import sys
from contextlib import ExitStack
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from stepward.cli import process, settings
from stepward.cli.errors import exit_on_error, run_until_interrupted


def demo(
    port: settings.Port = settings.PORT,
    host: settings.Host = settings.HOST,
    data_dir: Annotated[
        Path | None, typer.Option(help="Keep the home and its sign-in here, and reuse them.")
    ] = None,
    time_zone: settings.TimeZone = None,
    as_json: Annotated[
        bool,
        typer.Option("--json", help="Once it has warmed up, print one line: url, user, password, token."),
    ] = False,
) -> None:
    """Run a simulated home through the real gateway and server."""
    if not as_json:
        print("Setting up a simulated home...", file=sys.stderr, flush=True)
    from gateway.spool import SpoolError
    from server.run import StartError
    from server.store.database import DatabaseUnavailableError
    from stepward.demo.run import run_demo

    with ExitStack() as stack:
        with exit_on_error(StartError, DatabaseUnavailableError, SpoolError):
            server, access = stack.enter_context(
                run_demo(data_dir, host, port, time_zone, until_warm=as_json)
            )
        process.tune_interpreter()
        if as_json:
            print(json.dumps({"url": server.url, **asdict(access)}), flush=True)
        else:
            print(
                f"\n  Open       {server.url}\n  User       {access.user}\n  Password   {access.password}\n"
                f"  API token  {access.token}\n\nEvery resident is invented. Emergencies are sent to this"
                " terminal, as to a nurse's phone. Ctrl+C stops the demo.",
                flush=True,
            )
        run_until_interrupted(server.stopped)
