"""Decorators that compile hot loops with numba."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

# Sums may be taken in any order, and x / 0 is inf, so that a loop can take several elements at once.
_SIMD = {"error_model": "numpy", "fastmath": {"contract", "reassoc", "arcp", "nsz"}, "forceinline": True}


@cache
def _sources() -> bytes:
    files = sorted(Path(__file__).parent.rglob("*.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).digest()


def _compile(function: Function, **options: Any) -> Function:
    options["no_cfunc_wrapper"] = True  # only calls from C need it, and it takes time to compile
    dispatcher = numba.njit(cache=True, **options)(function)
    # numba would keep the cache until the function's own file changed, though it inlines code and constants
    # from others. There is no public way to say so; should this one vanish, a test fails.
    if index := getattr(getattr(dispatcher, "_cache", None), "_cache_file", None):
        index._source_stamp = _sources()
    return cast(Function, dispatcher)


def compiled(function: Function) -> Function:
    """Compile on first use, cache on disk, and release the GIL while running."""
    return _compile(function, nogil=True)


def vectorised(function: Function) -> Function:
    """Compile a short kernel for SIMD. It keeps the GIL: winning that back would take longer than it runs."""
    return _compile(function, **_SIMD)


def inlined(function: Function) -> Function:
    """Compile a part of other kernels into them. It cannot allocate, and counts no references to arrays."""
    return register_jitable(_nrt=False, no_cfunc_wrapper=True, **_SIMD)(function)
