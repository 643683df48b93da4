"""Geometry in whole numbers. Not every XBee firmware has `math`, and each float takes from the heap."""


def root(square: int) -> int:
    """The square root, rounded down, by Newton's method."""
    if square <= 0:
        return 0
    guess = 1024  # near 1 g, which most are
    guess = (guess + square // guess) >> 1
    while True:
        better = (guess + square // guess) >> 1
        if better >= guess:
            return guess
        guess = better


def length(x: int, y: int, z: int) -> int:
    """A vector's length, rounded down."""
    return root(x * x + y * y + z * z)


def heading(field: list[int], up: tuple[int, int, int], forward: str) -> tuple[int, int]:
    """How far east and north the axis `forward` points, in thousandths, however the sensor is tilted."""
    x, y, z = up
    east = (
        (field[1] * z - field[2] * y) >> 7,
        (field[2] * x - field[0] * z) >> 7,
        (field[0] * y - field[1] * x) >> 7,
    )
    north = (y * east[2] - z * east[1], z * east[0] - x * east[2], x * east[1] - y * east[0])
    axis, sign = "xyz".index(forward[1]), -1 if forward[0] == "-" else 1
    to_east, to_north = sign * east[axis], sign * north[axis] // (length(x, y, z) or 1)
    size = length(to_east, to_north, 0) or 1
    return 1000 * to_east // size, 1000 * to_north // size
