"""A linear extension of a partial order of any size, each as likely as any other."""

from __future__ import annotations

from collections.abc import Sequence
from random import Random

from arena.beliefs.orders.exact import counted_extension
from arena.beliefs.orders.pieces import pieces, restricted

_MOST_COUNTED = 12  # Up to this size, counting is quick and needs no compiling.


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
