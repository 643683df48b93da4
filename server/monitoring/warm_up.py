"""What a server that has just started is still preparing, in words for the page."""

import math
import time

from numba.core import event

COMPILING = "compiling the estimators, so places and activity may be late"
BETWEEN_KERNELS_S = 2.0  # a shorter pause is not the end of it


class _CompilerListener(event.Listener):
    """Hears when numba compiles, which it does once after installing. Loading its cache is no such event."""

    depth, ended_s = 0, -math.inf

    def on_start(self, _: object) -> None:
        self.depth += 1

    def on_end(self, _: object) -> None:
        self.depth, self.ended_s = self.depth - 1, time.monotonic()


_compiler = _CompilerListener()
event.register("numba:compile", _compiler)  # type: ignore[no-untyped-call]


def compiling() -> list[str]:
    """`COMPILING`, while this process is."""
    return [COMPILING] * (_compiler.depth > 0 or time.monotonic() - _compiler.ended_s < BETWEEN_KERNELS_S)
