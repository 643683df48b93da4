"""The `stepward` command, in a process of its own."""

import os
import subprocess
import sys
from contextlib import contextmanager

COMMAND = (sys.executable, "-m", "stepward")


def _environment(extra):
    return {name: value for name, value in os.environ.items() if not name.startswith("STEPWARD_")} | (
        extra or {}
    )


def run(*arguments, env=None, command=COMMAND, **options):
    """Runs the command to its end, and captures its output."""
    words = [*command, *map(str, arguments)]
    return subprocess.run(
        words, capture_output=True, text=True, env=_environment(env), timeout=150, **options
    )


@contextmanager
def started(*arguments, env=None, command=COMMAND, **options):
    """Runs the command in the background, with its output on a pipe."""
    words = [*command, *map(str, arguments)]
    with subprocess.Popen(
        words, stdout=subprocess.PIPE, text=True, env=_environment(env), **options
    ) as process:
        try:
            yield process
        finally:
            process.terminate()
            try:
                process.wait(20)
            finally:
                process.kill()
