"""Logging without health data. Our own lines name things by id; this redacts what libraries write.

An exception's text may quote any value, so only its kind and its traceback are shown.
"""

import logging
import os
import re
import threading
import traceback
import warnings
from typing import Any

log = logging.getLogger(__name__)


def _kind(error: BaseException) -> str:
    """With the cause, where a code gives it: `sqlite3.OperationalError (SQLITE_FULL)`."""
    name = f"{type(error).__module__}.{type(error).__qualname__}".removeprefix("builtins.")
    if isinstance(error, OSError) and isinstance(error.errno, int):
        return f"{name} ({os.strerror(error.errno)})"
    code = getattr(error, "sqlite_errorname", None) or getattr(error, "sqlstate", None)
    return f"{name} ({code})" if code else name


def _traceback_lines(error: BaseException | None, seen: set[int]) -> list[str]:
    if error is None or id(error) in seen:
        return []
    seen.add(id(error))
    earlier = [error.__cause__ or error.__context__]
    if isinstance(error, BaseExceptionGroup):
        earlier += error.exceptions
    lines = [line for cause in earlier for line in _traceback_lines(cause, seen)]
    return [*lines, "Traceback:\n", *traceback.format_tb(error.__traceback__), f"{_kind(error)}\n"]


class RedactingFormatter(logging.Formatter):
    """Formats log records without the values that exceptions quote."""

    def __init__(self) -> None:
        super().__init__("%(asctime)s %(levelname)s %(message)s", "%Y-%m-%d %H:%M:%S")

    def format(self, record: logging.LogRecord) -> str:
        copy = logging.makeLogRecord(vars(record) | {"exc_text": None})  # another handler's has the values
        if record.name == "asyncio":  # it goes on to quote a task's exception, or a callback's arguments
            copy.msg, copy.args = re.split(r"[\n(<]", record.getMessage())[0], ()
        return super().format(copy)

    def formatException(self, ei: Any) -> str:
        return "".join(_traceback_lines(ei[1], set())).rstrip()


def _warning(message: Any, category: type[Warning], filename: str, lineno: int, *_: Any, **__: Any) -> None:
    log.warning("%s at %s, line %d", category.__name__, filename, lineno)


def start() -> None:
    """Send the log, warnings and threads' errors through the redacting formatter."""
    handler = logging.StreamHandler()
    handler.setFormatter(RedactingFormatter())
    logging.basicConfig(handlers=[handler])
    warnings.showwarning = _warning
    threading.excepthook = lambda died: log.error("a thread has stopped", exc_info=died.exc_value)
