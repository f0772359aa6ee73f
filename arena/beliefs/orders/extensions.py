"""Counts and draws the linear extensions of a partial order. Importing this loads NumPy.

An order is a list: for each element, the set of those below it, closed under transitivity.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache
from random import Random

import numpy as np

from arena.beliefs.counted.subsets import Table, count_ways, draw_order, holding
from arena.support import members

Below = tuple[int, ...]

_MOST_COUNTED = 12  # Up to this size, counting is quick and needs no compiling.


def pieces(elements: int, related: Sequence[int], by_strangers: bool = False) -> list[int]:
    """Splits a set of elements into connected pieces.

    By default, two elements are connected if one is known to be above the other, so nothing is
    known between two pieces. With `by_strangers`, they are connected if neither is, so each piece
    stands wholly above or below each other piece.
    """
    found = []
    while elements:
        piece = waiting = elements & -elements  # The lowest element starts a new piece.
        elements ^= piece
        while waiting and elements:
            element = waiting.bit_length() - 1
            joined = elements & (~related[element] if by_strangers else related[element])
            waiting ^= 1 << element | joined
            piece, elements = piece | joined, elements ^ joined
        found.append(piece)
    return found


def restricted(below: Sequence[int], piece: int) -> tuple[list[int], Below]:
    """A piece's elements, best first, and the order among them by their places in that list."""
    elements = sorted(members(piece), key=lambda element: -(below[element] & piece).bit_count())
    bits = {element: 1 << number for number, element in enumerate(elements)}
    return elements, tuple(sum(map(bits.__getitem__, members(below[e] & piece))) for e in elements)


def _fits(below: Below) -> list[Table]:
    """Orders are built from the worst up, so an element follows all those below it."""
    return [holding(len(below), lower) for lower in below]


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


def by_mean_height(below: Sequence[int], related: Sequence[int]) -> list[int]:
    """Sorts the elements by their exact mean place, best first."""
    heights: dict[int, Fraction] = {}
    for piece in pieces((1 << len(below)) - 1, related):
        elements, order = restricted(below, piece)
        heights.update(zip(elements, mean_heights(order), strict=True))
    return sorted(range(len(below)), key=heights.__getitem__, reverse=True)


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
        fits = _fits(order)
        return [elements[number] for number, _ in draw_order(fits, count_ways(fits), dice)][::-1]
    from arena.beliefs.orders.bounding_chain import perfect_extension

    return [elements[number] for number in perfect_extension(order, dice)]
