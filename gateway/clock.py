"""The gateway's own time: a count of seconds that setting the wall clock cannot move."""

import time
import uuid
from pathlib import Path


def uptime_s() -> float:
    """Seconds since the machine booted."""
    # CLOCK_BOOTTIME keeps running through a suspend, which time.monotonic() does not on Linux.
    return time.clock_gettime(time.CLOCK_BOOTTIME) if hasattr(time, "CLOCK_BOOTTIME") else time.monotonic()


def epoch() -> str:
    """A name for the span over which `uptime_s` is continuous: this boot of the machine, if known."""
    try:
        return Path("/proc/sys/kernel/random/boot_id").read_text().strip()
    except OSError:
        return str(uuid.uuid4())
