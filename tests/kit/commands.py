"""The `stepward` command: in a process of its own, or in this one where the process is not the subject."""

import os
import subprocess
import sys
from contextlib import chdir, contextmanager

from typer.testing import CliRunner

from stepward.cli import app

COMMAND = (sys.executable, "-m", "stepward")


def _environment(extra):
    return {name: value for name, value in os.environ.items() if not name.startswith("STEPWARD_")} | (
        extra or {}
    )


def invoke(*arguments, env=None, input=None, cwd=".", check=False):
    """Like `run`, but in this process, which saves seconds. What would be a traceback is raised."""
    words = list(map(str, arguments))
    unset = dict.fromkeys(os.environ.keys() - _environment(None).keys())
    with chdir(cwd):
        result = CliRunner().invoke(app, words, input, unset | (env or {}), catch_exceptions=False)
    assert not (check and result.exit_code), result.stderr
    return subprocess.CompletedProcess(words, result.exit_code, result.stdout, result.stderr)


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
