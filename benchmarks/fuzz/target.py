"""The type of a fuzz target, and a mutator that finds inputs which random bytes would take hours to."""

import random
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

_VALUE = re.compile(rb'"[^"\n<>]{0,40}"|\d{4}-\d\d-\d\d|\[[^\[\]]{0,60}\]|-?\d+\.?\d*|[A-Za-z]+')
_EDGE_VALUES = (
    *("", " ", "0", "-0", "-1", "1", "0.5", "255", "65536", "2147483648", "9007199254740993", "9" * 30),
    *("1e18", "1e308", "-1e308", "1e-320", "1e999", "NaN", "Infinity", "null", "true", "9" * 5000),
    *("0001-01-01", "1677-09-21", "1970-01-01", "2262-04-12", "9999-12-31", "2026-02-30", "+24:00"),
    *('""', '"x"', '"\\u0000"', '"\\ud800"', "[]", "[[]]", "{}", "[1]", "[1e308, 1e308]", '{"a": []}'),
    *("[" * 600 + "]" * 600, '"', "\0", "\n", "²", "٣", "ſ", "İ", "=1+1", "#DIV/0!"),  # noqa: RUF001
)


@dataclass(frozen=True)
class Target:
    """A reader to fuzz. `read` gets the input and a folder, and may return or raise one of `refusals`."""

    read: Callable[[bytes, Path], None]
    refusals: tuple[type[Exception], ...]
    seeds: Callable[[], Sequence[bytes]]  # inputs that it accepts


def mutate_value(data: bytes, rng: random.Random) -> bytes:
    """Replaces one value, or all that equal it, with an edge case; or changes a byte."""
    values = list(_VALUE.finditer(data))
    if not values or rng.random() < 0.2:
        at = rng.randrange(len(data) + 1)
        return data[:at] + rng.randbytes(1) + data[at + 1 :]
    value, odd = rng.choice(values), rng.choice(_EDGE_VALUES).encode()
    if rng.random() < 0.3 and len(odd) < 100:
        return data.replace(value[0], odd)
    return data[: value.start()] + odd + data[value.end() :]
