"""The error of a calibration that cannot be fitted."""


class CalibrationError(ValueError):
    """Measurements that cannot give a sound calibration. The message says why, and what to do."""
