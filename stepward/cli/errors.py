"""How a command ends: a line that names the cause, and no traceback."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import typer


def print_error(message: object) -> None:
    """Print an error on standard error."""
    print(f"error: {message}", file=sys.stderr)


@contextmanager
def exit_on_error(*kinds: type[Exception]) -> Iterator[None]:
    """Exit with the message of these errors, which is written for the user, or of an OSError."""
    expected: tuple[type[Exception], ...] = (OSError, *kinds)
    try:
        yield
    except expected as error:
        print_error(
            f"{error.filename}: {error.strerror}" if isinstance(error, OSError) and error.filename else error
        )
        raise typer.Exit(1) from error


def run_until_interrupted(*stopped: threading.Event) -> None:
    """Wait for Ctrl+C. If a part stops first, exit with an error, so that a supervisor restarts the whole."""
    with suppress(KeyboardInterrupt):
        while not any(event.wait(0.5) for event in stopped):
            pass
        print_error("stopped unexpectedly; see the messages above")
        raise typer.Exit(1)
