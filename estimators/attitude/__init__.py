"""Orientation from a gyroscope and an accelerometer."""

from estimators.attitude.lee import LeeFilter
from estimators.attitude.vqf import VqfFilter
from estimators.method import Method

__all__ = ["AttitudeFilter", "LeeFilter", "VqfFilter", "attitude_filter"]

AttitudeFilter = VqfFilter | LeeFilter


def attitude_filter(method: Method) -> AttitudeFilter:
    """A new orientation filter for this method."""
    return LeeFilter() if method == "published" else VqfFilter()
