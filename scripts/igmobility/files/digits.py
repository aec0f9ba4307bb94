"""Fixed-width numbers, parsed for many rows and variables at once."""

import numpy as np
from numpy.typing import NDArray

EXACT_DIGITS = 15
TILE_ROWS = 64
POWERS = np.array([float(10**power) for power in range(256)])


def by_position(records: list[str]) -> NDArray[np.uint8]:
    """A matrix with a row for each position in the record. Tiles keep the transposition within the cache."""
    matrix = np.empty((len(records[0]), len(records)), np.uint8)
    for first in range(0, len(records), TILE_ROWS):
        tile = np.frombuffer("".join(records[first : first + TILE_ROWS]).encode("ascii", "replace"), np.uint8)
        matrix[:, first : first + TILE_ROWS] = tile.reshape(-1, len(matrix)).T
    return matrix


def parse_digits(
    matrix: NDArray[np.uint8], starts: NDArray[np.intp], width: int, decimals: int
) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    """The values of variables of one width, a row for each, and which cells are neither blank nor like -12.5.

    A whole number of up to 15 digits, divided by a power of ten, is the correctly rounded value.
    """
    shape = (len(starts), matrix.shape[1])
    if width > EXACT_DIGITS:
        return np.empty(shape), np.ones(shape, bool)
    whole = np.zeros(shape, np.uint16 if width <= 4 else np.uint32 if width <= 9 else np.uint64)
    places = np.zeros(shape, np.uint8)
    begun, ended, negative, pointed, counted, is_odd = np.zeros((6, *shape), bool)
    for offset in range(width):
        characters = matrix[starts + offset]
        digits = characters - np.uint8(ord("0"))
        is_digit, is_space = digits < 10, characters == ord(" ")
        is_minus, is_point = characters == ord("-"), characters == ord(".")
        is_odd |= ~(is_space | (~ended & (is_digit | (is_minus & ~begun) | (is_point & ~pointed))))
        whole *= is_digit.view(np.uint8) * np.uint8(9) + np.uint8(1)
        whole += digits * is_digit.view(np.uint8)
        places += (pointed & is_digit).view(np.uint8)
        ended |= begun & is_space
        begun |= ~is_space
        negative |= is_minus
        pointed |= is_point
        counted |= is_digit
    is_odd |= negative & ~counted
    # One division does it all without branching: a negative divisor gives the sign, and 0/0 a blank.
    values = whole.astype(np.float64)
    divisors = counted.view(np.int8) - np.int8(2) * (negative & (whole > 0)).view(np.int8)
    if decimals or pointed.any():
        divisors = divisors * POWERS[np.where(pointed, places, np.uint8(decimals)) if decimals else places]
    with np.errstate(invalid="ignore"):
        values /= divisors
    return values, is_odd
