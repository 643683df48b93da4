"""Stepward's public Python API. Everything not named in `__all__` is internal."""

from typing import TYPE_CHECKING, Any

from stepward.packages import import_beside_users

if TYPE_CHECKING:
    from gateway.files.text import RecordingError
    from stepward.analysis.run import Analysis, analyse

__version__ = "0.1.0"
__all__ = ["Analysis", "RecordingError", "__version__", "analyse"]

# Loaded on first use, so that `stepward gateway` starts without the numerical libraries.
_HOMES = {
    "Analysis": "stepward.analysis.run",
    "analyse": "stepward.analysis.run",
    "RecordingError": "gateway.files.text",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'stepward' has no attribute {name!r}")
    globals()[name] = getattr(import_beside_users(_HOMES[name]), name)
    return globals()[name]
