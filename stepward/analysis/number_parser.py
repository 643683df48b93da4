"""A compiled parser for rows of plain decimal numbers, which is what a logger writes.

It is about twice as fast as pandas or pyarrow on one core. Whatever else a table holds is left to
`gateway.files.table`, which cannot have compiled code: a gateway runs without numba.
"""

import numba
import numpy as np
from numpy.typing import NDArray

from estimators.state import Array

_MAX_DIGITS = 18  # that fit in an integer
_POWERS_OF_TEN = np.array([float(10**n) for n in range(_MAX_DIGITS + 1)])
_NEWLINE, _MINUS, _POINT, _ZERO, _NINE = b"\n-.09"


@numba.njit(cache=True, nogil=True, error_model="numpy")
def _parse(text: NDArray[np.uint8], separator: int, columns: Array) -> int:
    """Fill `columns` and return the number of rows, or 0 at the first surprise. `text` ends in a newline."""
    one = np.uint64(1)  # an unsigned index is not tested for counting from the end
    at, row = np.uint64(0), 0
    while at < len(text):
        for column in range(len(columns)):
            negative = text[at] == _MINUS
            at += np.uint64(negative)
            whole = digits = decimals = 0
            while _ZERO <= text[at] <= _NINE:
                whole, digits, at = 10 * whole + (int(text[at]) - _ZERO), digits + 1, at + one
            if text[at] == _POINT:
                at += one
                while _ZERO <= text[at] <= _NINE:
                    whole, decimals, at = 10 * whole + (int(text[at]) - _ZERO), decimals + 1, at + one
            ending = separator if column < len(columns) - 1 else _NEWLINE
            if text[at] != ending or not 0 < digits + decimals <= _MAX_DIGITS:
                return 0
            at += one
            # Up to 15 digits both are exact, so the quotient is the nearest float.
            columns[column, row] = whole * (1 - 2 * negative) / _POWERS_OF_TEN[decimals]
        row += 1
    return row


def parse_numbers(content: str, separator: str, width: int) -> Array | None:
    """The `width` columns of these lines, one a row; or None unless every cell is like -12.5."""
    if not (content.isascii() and content.endswith("\n")):
        return None
    columns = np.empty((width, len(content) // (2 * width) + 1))  # no cell is shorter than "0,"
    rows = _parse(np.frombuffer(content.encode(), np.uint8), ord(separator), columns)
    return columns[:, :rows] if rows else None
