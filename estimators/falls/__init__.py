"""Falls. None of the five papers detects them, so both methods use the same detector."""

from estimators.falls.detector import FallDetector
from estimators.falls.impact import Fall

__all__ = ["Fall", "FallDetector"]
