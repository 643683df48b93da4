"""Activity by the minute. docs/methods/activity.md explains each figure and gives its source."""

from estimators.activity.counter import ActivityCounter
from estimators.activity.dynamic import DynamicCounts
from estimators.activity.intensity import Effort, Intensity, effort
from estimators.activity.minute import Minute, Posture
from estimators.activity.published import PublishedCounts
from estimators.method import Method

__all__ = ["ActivityCounter", "Effort", "Intensity", "Minute", "Posture", "activity_counter", "effort"]


def activity_counter(method: Method) -> ActivityCounter:
    """A new activity counter for this method."""
    return ActivityCounter(PublishedCounts() if method == "published" else DynamicCounts())
