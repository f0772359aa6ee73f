"""Sets of buyers or items as the bits of an int.

Hot loops use three idioms in place of calls: `mask >> n & 1` says whether n is in the set,
`a | b == b` whether a is a subset of b, and `a & ~b` gives those of a that are not in b.
"""

from __future__ import annotations

from collections.abc import Iterable

EVERYTHING = -1  # In Python's integers, this has every bit set.


def lowest_bit(mask: int) -> int:
    """Return the set that holds only the lowest number in `mask`."""
    return mask & -mask


def mask_of(numbers: Iterable[int]) -> int:
    """Return the set of these numbers."""
    mask = 0
    for number in numbers:
        mask |= 1 << number
    return mask


def members(mask: int) -> list[int]:
    """Return the numbers in `mask`, from the lowest."""
    found = []
    while mask:
        highest = mask.bit_length() - 1
        found.append(highest)
        mask ^= 1 << highest
    found.reverse()
    return found


def membership_counts(masks: Iterable[int], size: int) -> list[int]:
    """For each number below `size`, count the masks that hold it."""
    # Add the masks up as binary numbers, all at once: `digits[k]` holds bit k of every count.
    digits: list[int] = []
    for carry in masks:
        for at, digit in enumerate(digits):
            digits[at], carry = digit ^ carry, digit & carry
        if carry:
            digits.append(carry)
    counts = [0] * size
    for at, digit in enumerate(digits):
        for number in members(digit):
            counts[number] += 1 << at
    return counts
