"""`stepward gateway`"""

import logging
from collections import Counter
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated, Any

import typer

from stepward.cli import settings
from stepward.cli.errors import exit_on_error, run_until_interrupted


def _job(flag: str, text: str, **options: Any) -> Any:
    """Never taken from a variable or a settings file: a service must not do these by accident."""
    return typer.Option(flag, help=text, rich_help_panel="Setting up and support", **options)


def gateway(
    serial: Annotated[
        str, settings.setting("serial", "The coordinator: a serial port, socket://HOST:PORT, or auto.")
    ] = "auto",
    server: Annotated[
        str | None, settings.setting("server", "The server's address, such as http://127.0.0.1:8000.")
    ] = None,
    token: Annotated[str | None, settings.setting("token", "This gateway's token.")] = None,
    spool: Annotated[Path, settings.setting("spool", "The folder for what is not yet delivered.")] = Path(
        "stepward-spool"
    ),
    baud: settings.Baud = settings.BAUD,
    api_mode: settings.ApiMode = 1,
    check: Annotated[bool, _job("--check", "Only say what is wrong with the module's settings.")] = False,
    configure: Annotated[bool, _job("--configure", "Only set the module up as a coordinator.")] = False,
    link_key: Annotated[
        str | None, _job("--link-key", "With --configure: the key that the devices have, in hex.")
    ] = None,
    record: Annotated[
        Path | None, _job("--record", "Also write the serial line to a new file. It holds health data.")
    ] = None,
    replay: Annotated[Path | None, _job("--replay", "Only list the frames of such a recording.")] = None,
    send: Annotated[bool, _job("--send", "With --replay: send them to a test server instead.")] = False,
    yes: Annotated[bool, _job("--yes", "Do not ask before --configure or --send.")] = False,
    config: settings.Config = None,
) -> None:
    """Carry a coordinator's packets to the server."""
    from gateway.capture import recorder
    from gateway.coordinator import port
    from gateway.run import run_gateway
    from gateway.spool import SpoolError
    from stepward.cli import coordinator

    if sum(map(bool, (check, configure, record, replay))) > 1:
        raise typer.BadParameter("give only one of --check, --configure, --record and --replay")
    if (send and not replay) or (link_key is not None and not configure):
        raise typer.BadParameter("--send goes with --replay, and --link-key with --configure")
    if (send or not (check or configure or replay)) and not (server and token):
        raise typer.BadParameter(
            "--server and --token are needed; the dashboard gives both for a new gateway"
        )
    server, token = server or "", (token or "").strip()

    with ExitStack() as stack:
        with exit_on_error(SpoolError, ValueError):
            if check:
                raise typer.Exit(0 if coordinator.check(serial, baud, api_mode) else 1)
            if configure:
                raise typer.Exit(
                    0 if coordinator.configure(serial, baud, api_mode, link_key, sure=yes) else 1
                )
            if replay:
                _replay(replay, (server, token) if send else None, sure=yes)
                return
            logging.getLogger("gateway").setLevel(logging.INFO)
            stopped = stack.enter_context(
                run_gateway(serial, server, token, spool, baud, api_mode, record=record, ports=port.usb_ports)
            )
        if record:
            print(f"Recording to {record}. {recorder.NOTICE}", flush=True)
        run_until_interrupted(stopped)


def _replay(path: Path, target: tuple[str, str] | None, *, sure: bool) -> None:
    from gateway.capture import playback

    tally: Counter[str] = Counter()
    for line in playback.listing(path, tally):
        if not target:
            print(line)
    print("It holds:", ", ".join(f"{kind} {count}" for kind, count in sorted(tally.items())) or "no packet")
    if target:
        print(f"{target[0]} will take these as real. Old alarms may ring, and reach its contacts.")
        if not sure:
            typer.confirm("Is that a test server, on which nobody relies?", abort=True)
        playback.send(path, *target)
        print("Sent.")
