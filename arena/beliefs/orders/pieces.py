"""Splits a partial order into pieces that can be ranked apart.

An order is a list: for each element, the set of those below it, closed under transitivity.
"""

from collections.abc import Sequence

from arena.support.bitsets import members

Below = tuple[int, ...]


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
