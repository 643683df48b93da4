"""Corrections for a wearable's sensors, and the ways of finding them."""

from estimators.calibration.still_poses import OffsetEstimator
from estimators.calibration.stored import Calibration, Correction

__all__ = ["Calibration", "Correction", "OffsetEstimator"]
