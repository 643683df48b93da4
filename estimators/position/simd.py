"""Random numbers and elementary functions that compile to SIMD instructions.

A library's generator or logarithm is a call, and one call makes a whole loop take its elements singly.
Everything is single precision for the same reason. Random numbers are hashes of a key, so they have no
state to save, and are the same with any release of NumPy.
"""

import numpy as np
from numpy import float32, int32, uint32
from numpy.typing import NDArray

from estimators.compiled import inlined, vectorised

Row = NDArray[np.float32]

ZERO, HALF, ONE, TWO = map(float32, (0, 0.5, 1, 2))
NEGLIGIBLE = float32(1e-18)  # arithmetic on much smaller numbers is many times slower


@vectorised
def empty_row(count: int) -> Row:
    """An array to be filled. NumPy's own constructors would be compiled anew for each way of calling them."""
    return np.empty(count, np.float32)


@inlined
def hash32(key: int | uint32) -> uint32:
    """Wellons' `lowbias32` hash."""
    bits = uint32(key)
    bits = uint32(uint32(bits ^ (bits >> uint32(16))) * uint32(0x7FEB352D))
    bits = uint32(uint32(bits ^ (bits >> uint32(15))) * uint32(0x846CA68B))
    return uint32(bits ^ (bits >> uint32(16)))


@inlined
def first_key(seed: int, number: int) -> int:
    """The first key of a run of random numbers. There are 16 runs for each seed."""
    return int(hash32(seed * 16 + number))


@inlined
def uniform(key: int) -> float32:
    """A random number from 0 to 1."""
    return float32(int32(hash32(key) >> uint32(8))) * float32(2.0**-24)


@inlined
def normal(key: int) -> float32:
    """A nearly normal random number: the sum of four random bytes, which reaches 3.4 σ."""
    bits = hash32(key)
    pairs = uint32((bits & uint32(0x00FF00FF)) + ((bits >> uint32(8)) & uint32(0x00FF00FF)))
    total = int32((pairs & uint32(0xFFFF)) + (pairs >> uint32(16)))
    return (float32(total) - float32(510)) * float32(1 / 147.8)


@inlined
def log(value: float32) -> float32:
    """The natural logarithm of a positive number, to six places."""
    bits = float32(value).view(np.int32)
    exponent = int32(int32(bits - int32(0x3F3504F3)) >> int32(23))  # leaves the rest within √½ and √2
    rest = int32(bits - (exponent << int32(23))).view(np.float32)
    s = (rest - ONE) / (rest + ONE)
    return float32(exponent) * float32(0.69314718) + s * (
        TWO + s * s * (float32(2 / 3) + s * s * float32(0.4))
    )


@inlined
def decay(amount: float32) -> float32:
    """exp(−amount), within 0.02 for any amount that is not negative, and within 0.0001 up to a quarter."""
    return ONE / (ONE + amount * (ONE + amount * (HALF + amount * float32(0.18))))


@inlined
def cos_sin(angle: float32) -> tuple[float32, float32]:
    """Cosine and sine, within 0.002 up to a radian."""
    square = angle * angle
    return (
        ONE - square * (HALF - square * float32(1 / 24)),
        angle * (ONE - square * (float32(1 / 6) - square * float32(1 / 120))),
    )
