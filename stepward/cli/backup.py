"""`stepward backup` and `stepward restore`"""

import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated, BinaryIO

import typer

from stepward.cli import settings
from stepward.cli.errors import exit_on_error

PIPE = Path("-")
OUT_OF_DATE = """\
Whatever was changed after that is not in it, so these may be out of date:
  - Wearables. One that has changed hands names its former wearer, and a new one is not known.
    The dashboard asks staff to confirm who wears each, and its alerts say so until they have.
  - Residents who have moved in, moved out or changed rooms. Anyone erased since is back: erase them again.
  - Alert rules that were switched on or off, and who is marked as away.
  - Contacts, and the order in which they are told.
  - Accounts, passwords and tokens, also gateways'. Any that was removed or changed since works again.
  - Floor plans and beacons."""


@contextmanager
def _new_file(path: Path) -> Iterator[BinaryIO]:
    """For its owner alone. It gets its name only once it is whole, and on the disk."""
    if os.path.lexists(path):
        raise FileExistsError(f"{path} exists already; choose another name")
    if not path.parent.is_dir():
        raise FileNotFoundError(f"there is no folder {path.parent}")
    handle, draft = tempfile.mkstemp(".part", f"{path.name}.", path.parent)
    try:
        with os.fdopen(handle, "wb") as file:
            yield file
            file.flush()
            os.fsync(handle)
        Path(draft).rename(path)
    finally:
        Path(draft).unlink(missing_ok=True)


def backup(
    file: Annotated[Path, typer.Argument(help="A new file, a folder to put one in, or - for a pipe.")],
    data_dir: settings.DataDir = settings.DATA_DIR,
    database: settings.DatabaseUrl = None,
    config: settings.Config = None,
) -> None:
    """Write the whole home to one file. The server may be running."""
    from server.backup.archive import BackupError
    from server.backup.saving import back_up
    from server.store.database import DatabaseUnavailableError, locate

    if file == PIPE and sys.stdout.isatty():
        raise typer.BadParameter("- writes to standard output, so send that to a file or a program")
    if file != PIPE and file.is_dir():
        file /= f"stepward-{datetime.now(UTC):%Y-%m-%dT%H%M%SZ}.backup"
    with (
        exit_on_error(BackupError, DatabaseUnavailableError),
        nullcontext(sys.stdout.buffer) if file == PIPE else _new_file(file) as opened,
    ):
        count = back_up(locate(data_dir, database), opened)
        opened.flush()
    place = "" if file == PIPE else f" to {file}"
    print(f"Backed up {count:,} rows{place}. They hold health data, unencrypted.", file=sys.stderr)


def restore(
    file: Annotated[Path, typer.Argument(help="A backup, or - for a pipe.")],
    replace: Annotated[bool, typer.Option("--replace", help="Delete the home that is there.")] = False,
    data_dir: settings.DataDir = settings.DATA_DIR,
    database: settings.DatabaseUrl = None,
    config: settings.Config = None,
) -> None:
    """Fill a database, of either kind, from a backup. Stop the server first."""
    from server.backup import restoring
    from server.backup.archive import BackupError
    from server.run import StartError, lock_data_dir
    from server.store.database import DatabaseUnavailableError, locate

    with (
        exit_on_error(BackupError, DatabaseUnavailableError, StartError),
        nullcontext(sys.stdin.buffer) if file == PIPE else file.open("rb") as opened,
        lock_data_dir(data_dir),
    ):
        head = restoring.restore(locate(data_dir, database), opened, replace=replace, ask_staff=True)
    made = datetime.fromtimestamp(head.made_ms / 1000, UTC)
    print(f"Restored the home as it was at {made:%Y-%m-%d %H:%M} UTC.")
    print(OUT_OF_DATE)
