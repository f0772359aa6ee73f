"""A relation as a dict: for each element, the set of those below it, as bits."""

from __future__ import annotations


def close(below: dict[int, int]) -> None:
    """Adds all that follows by transitivity."""
    for between in below:
        for element, lower in below.items():
            if lower >> between & 1:
                below[element] = lower | below[between]


def directly_below(below: dict[int, int], element: int) -> int:
    """In a closed relation, those below `element` with nothing in between."""
    direct = lower = below[element]
    for between, lowest in below.items():
        if lower >> between & 1:
            direct &= ~lowest
    return direct
