"""A small partial order's linear extensions, by the sum over sets that counts worlds."""

from __future__ import annotations

from fractions import Fraction
from functools import lru_cache
from random import Random

import numpy as np

from arena.beliefs.counted.subsets import Table, count_ways, draw_order, holding
from arena.beliefs.orders.pieces import Below


def _fits(below: Below) -> list[Table]:
    """Orders are built from the worst up, so an element follows all those below it."""
    return [holding(len(below), lower) for lower in below]


def counted_extension(below: Below, dice: Random) -> list[int]:
    """A uniform linear extension, best first."""
    fits = _fits(below)
    return [element for element, _ in draw_order(fits, count_ways(fits), dice)][::-1]


@lru_cache(maxsize=4096)
def mean_heights(below: Below) -> tuple[Fraction, ...]:
    """Each element's mean place from the bottom, over size + 1: the order polytope's centroid.

    That is the same in any larger order of which this is an unrelated part. With up to 16
    elements every number here is whole and below 2⁵³, so floats hold it exactly.
    """
    size = len(below)
    above = [sum((below[e] >> element & 1) << e for e in range(size)) for element in range(size)]
    # How many linear extensions have each set at the bottom, and so the rest at the top.
    bottoms = count_ways(_fits(below)) * count_ways(_fits(tuple(above)))[::-1]
    whole, heights = int(bottoms[-1]) * (size + 1), []
    for _ in range(size):  # her place is the number of bottom sets without her
        without, with_her = np.split(bottoms, 2)
        heights.append(Fraction(int(without.sum()), whole))
        bottoms = without + with_her
    return tuple(heights[::-1])
