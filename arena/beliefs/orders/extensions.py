"""Counts and draws the linear extensions of a partial order. Importing this loads NumPy."""

from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from random import Random

import numpy as np

from arena.beliefs.counted.subsets import Table, count_ways, draw_order, holding
from arena.beliefs.orders.pieces import Below, pieces, restricted
from arena.support.bitsets import members

_MOST_COUNTED = 12  # Up to this size, counting is quick and needs no compiling.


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


def uniform_extension(below: Sequence[int], related: Sequence[int], dice: Random) -> list[int]:
    """Draws a linear extension, best first.

    The order is split into pieces for as long as it can be, and each piece is given its places.
    Unrelated pieces get random places, and pieces that stand one above another get them in turn.
    """
    ranking = [0] * len(below)
    waiting = [((1 << len(below)) - 1, list(range(len(below))))] if below else []
    while waiting:
        piece, places = waiting.pop()
        if len(places) == 1:
            ranking[places[0]] = piece.bit_length() - 1
            continue
        if len(parts := pieces(piece, related)) > 1:
            dice.shuffle(places)
        elif len(parts := pieces(piece, related, by_strangers=True)) > 1:
            parts.sort(key=lambda part: -(below[part.bit_length() - 1] & piece).bit_count())
        else:
            parts = [1 << element for element in _unsplit(below, piece, dice)]
        start = 0
        for part in parts:
            stop = start + part.bit_count()
            waiting.append((part, sorted(places[start:stop])))
            start = stop
    return ranking


def _unsplit(below: Sequence[int], piece: int, dice: Random) -> list[int]:
    """Draws a linear extension of a piece that cannot be split."""
    elements, order = restricted(below, piece)
    if len(order) <= _MOST_COUNTED:
        return [elements[number] for number in counted_extension(order, dice)]
    from arena.beliefs.orders.bounding_chain import perfect_extension

    return [elements[number] for number in perfect_extension(order, dice)]
