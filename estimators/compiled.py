"""Decorators that compile hot loops with numba."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


@cache
def _sources() -> bytes:
    files = sorted(Path(__file__).parent.rglob("*.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).digest()


def _compile(function: Function, **options: Any) -> Function:
    dispatcher = numba.njit(cache=True, nogil=True, **options)(function)
    # numba would keep the cache until the function's own file changed, though it inlines code and constants
    # from others. There is no public way to say so; should this one vanish, a test fails.
    if index := getattr(getattr(dispatcher, "_cache", None), "_cache_file", None):
        index._source_stamp = _sources()
    return cast(Function, dispatcher)


def compiled(function: Function) -> Function:
    """Compile on first use, cache on disk, and release the GIL while running."""
    return _compile(function)


def vectorised(function: Function) -> Function:
    """Compile for SIMD: sums may be taken in any order, and x / 0 is inf."""
    return _compile(function, error_model="numpy", fastmath={"contract", "reassoc", "arcp", "nsz"})
