"""Counts the linear extensions of a small partial order, with the tables that count worlds."""

from __future__ import annotations

from fractions import Fraction
from functools import lru_cache
from random import Random

import numpy as np

from arena.beliefs.counted.subsets import Table, count_ways, draw_order, holding
from arena.beliefs.orders.pieces import Below
from arena.support.bitsets import members


def _fits(below: Below) -> list[Table]:
    """Orders are built from the worst up, so an element follows all those below it."""
    return [holding(len(below), lower) for lower in below]


def counted_extension(below: Below, dice: Random) -> list[int]:
    """A uniform linear extension, best first."""
    fits = _fits(below)
    return [element for element, _ in draw_order(fits, count_ways(fits), dice)][::-1]


@lru_cache(maxsize=4096)
def mean_heights(below: Below) -> tuple[Fraction, ...]:
    """Each element's mean place from the bottom, divided by size + 1.

    This is the centroid of the order polytope. It does not change if unrelated elements are added,
    so unrelated pieces can be worked out separately. With up to 16 elements every count here is
    below 2⁵³, so floats hold it exactly.
    """
    size = len(below)
    above = [0] * size
    for element, lower in enumerate(below):
        for other in members(lower):
            above[other] |= 1 << element
    # How many linear extensions have each set at the bottom, and so the rest at the top.
    bottoms = count_ways(_fits(below)) * count_ways(_fits(tuple(above)))[::-1]
    whole, heights = int(bottoms[-1]) * (size + 1), []
    # An element's place in an extension is the number of its bottom sets that lack the element.
    for _ in range(size):
        without, with_it = np.split(bottoms, 2)
        heights.append(Fraction(int(without.sum()), whole))
        bottoms = without + with_it
    return tuple(heights[::-1])
