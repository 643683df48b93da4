"""The interpreter's settings, for the commands that run for months."""

import gc
import sys


def tune_interpreter() -> None:
    """Tune the collector, which would walk every wearable's state each second. Call once all is imported."""
    gc.freeze()
    gc.set_threshold(20_000, 20, 100)
    # An alarm gives up the GIL some hundred times, and waits this long to get it back from a busy thread.
    sys.setswitchinterval(0.0005)
