"""Falls. None of the five papers detects them, so both methods use the same detector."""

from estimators.falls.detector import Falls
from estimators.falls.impact import Fall

__all__ = ["Fall", "Falls"]
