"""A server in a process of its own, started as a user would start it."""

import re
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Launched:
    pid: int
    url: str  # empty if it printed none

    def _with_children(self) -> list[Path]:
        listed = Path(f"/proc/{self.pid}/task").glob("*/children")
        return [
            Path(f"/proc/{pid}")
            for pid in (self.pid, *(pid for file in listed for pid in file.read_text().split()))
        ]

    def cpu_s(self) -> float:
        """With that of its child processes."""
        stats = ((each / "stat").read_text().rpartition(")")[2].split() for each in self._with_children())
        return sum(int(fields[11]) + int(fields[12]) for fields in stats) / 100

    def peak_mb(self) -> float:
        """With the peaks of its child processes added, so the libraries that they share count twice."""
        statuses = ((each / "status").read_text() for each in self._with_children())
        return sum(int(status.partition("VmHWM:")[2].split()[0]) for status in statuses) * 1024 / 1e6


@contextmanager
def launch(module: str, *arguments: object, checkout: Path | None = None) -> Iterator[Launched]:
    """Yields once it has printed its first line. `checkout` holds another version, to run instead."""
    command = [sys.executable, "-m", module, *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=checkout) as process:
        try:
            if not process.stdout or not (line := process.stdout.readline()):
                raise RuntimeError(f"{module} did not start")
            url = re.search(r"http://\S+", line)
            yield Launched(process.pid, url[0] if url else "")
        finally:
            process.terminate()
