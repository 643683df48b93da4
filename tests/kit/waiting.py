"""Waiting for a condition, in place of sleeping."""

import time


def eventually(probe, timeout_s=30):
    """Polls `probe()` until it is true, and returns its value."""
    deadline = time.monotonic() + timeout_s
    while not (value := probe()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return value
