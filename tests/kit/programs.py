"""Other people's programs, each started for one test on a port of its own."""

import shutil
import subprocess
from contextlib import contextmanager

from benchmarks.faults.programs import PATH, free_port, listening
from tests.kit.waiting import eventually

__all__ = ["PATH", "find", "free_port", "running"]


def find(unavailable, name):
    """The path of a program; the test is skipped without it."""
    return shutil.which(name, path=PATH) or unavailable(f"{name} is not installed")


@contextmanager
def running(words, log, port=None, **options):
    """Runs a program, and yields once `port` answers. All that it prints is added to the file `log`."""
    with log.open("ab") as file, subprocess.Popen(words, stdout=file, stderr=file, **options) as process:
        try:
            if port:
                eventually(lambda: listening(port) or process.poll() is not None)
                assert process.poll() is None, log.read_text()
            yield process
        finally:
            process.terminate()
            try:
                process.wait(20)
            finally:
                process.kill()
