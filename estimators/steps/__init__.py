"""Steps and their lengths."""

from estimators.method import Method
from estimators.steps.rhythm import RhythmStepDetector
from estimators.steps.threshold import ThresholdStepDetector

StepDetector = RhythmStepDetector | ThresholdStepDetector


def step_detector(method: Method) -> StepDetector:
    """A new step detector for this method."""
    return ThresholdStepDetector() if method == "published" else RhythmStepDetector()
