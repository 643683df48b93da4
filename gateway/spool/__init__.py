"""The queue between the radio and the server. A frame leaves it only when acknowledged."""

from gateway.spool.rows import Arrival, Batch, Frame
from gateway.spool.spool import CLOCK_TOLERANCE_S, Spool, SpoolError
from gateway.spool.store import BATCH_FRAMES

MAX_BATCH_FRAMES = 500  # that a server takes

__all__ = [
    "BATCH_FRAMES",
    "CLOCK_TOLERANCE_S",
    "MAX_BATCH_FRAMES",
    "Arrival",
    "Batch",
    "Frame",
    "Spool",
    "SpoolError",
]
