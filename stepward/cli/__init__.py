"""The `stepward` command. Each command imports its libraries when it runs, so none pays for another's."""

import atexit
import gc
import signal
from typing import Annotated

import typer

from stepward import __version__, packages
from stepward.cli import (
    access,
    analyse,
    backup,
    calibrate,
    demo,
    gateway,
    joints,
    process,
    replay,
    serve,
    worker,
)

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for command in (demo.demo, serve.serve, gateway.gateway, analyse.analyse, replay.replay, joints.joints):
    app.command()(command)
app.command()(worker.worker)
app.command()(backup.backup)
app.command()(backup.restore)
app.add_typer(calibrate.commands, name="calibrate")
app.add_typer(access.users, name="user")
app.add_typer(access.tokens, name="token")


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"stepward {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Where each resident of a care home is, and how active. Not a certified medical device."""


def main() -> None:
    """Run the command line."""
    packages.claim_names()
    from server import logs  # only now is `server` sure to be ours

    logs.start()
    process.tune_interpreter()
    atexit.register(gc.freeze)  # or the collector walks every library once more
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # stop as cleanly as on Ctrl+C
    app(prog_name="stepward")
