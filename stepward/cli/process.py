"""The interpreter's settings: its garbage collector, and how often its threads switch."""

import gc
import sys


def tune_interpreter() -> None:
    """Collect garbage seldom, and never what exists by now. A server calls it again once all is imported."""
    gc.freeze()
    gc.set_threshold(20_000, 20, 100)
    # An alarm gives up the GIL some hundred times, and waits this long to get it back from a busy thread.
    sys.setswitchinterval(0.0005)
