"""Partial orders and directed graphs. Each maps an element to a set of others, held as bits."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence

from arena.support.bitsets import members, membership_counts


def close(below: dict[int, int]) -> None:
    """Add all that follows by transitivity. An element that is no key has nothing below it."""
    for between in below:
        for element, lower in below.items():
            if lower >> between & 1:
                below[element] = lower | below[between]


def directly_below(
    below: Mapping[int, int] | Sequence[int], element: int, candidates: Iterable[int]
) -> int:
    """Return those below `element` that are not below any of the `candidates` in between.

    If the relation is closed and the candidates are all who may lie in between, this is a row of
    its transitive reduction. It is quickest when the highest candidates come first.
    """
    direct = unvisited = below[element]
    for between in candidates:
        if not unvisited:
            break
        if unvisited >> between & 1:
            direct &= ~below[between]
            unvisited &= ~(below[between] | 1 << between)
    return direct


def direct_pairs(below: Sequence[int], order: Sequence[int]) -> Iterator[tuple[int, int]]:
    """Yield the pairs (higher, lower) from which all follow, given an order that respects them."""
    place = {element: at for at, element in enumerate(order)}
    for at, element in enumerate(order):
        direct = members(directly_below(below, element, order[at + 1 :]))
        for other in sorted(direct, key=place.__getitem__):
            if place[other] > at:
                yield element, other


def rank_ranges(below: Sequence[int]) -> list[tuple[int, int]]:
    """Return the best and the worst rank, from 1, that a closed relation leaves each element."""
    above = membership_counts(below, len(below))
    return [
        (higher + 1, len(below) - lower.bit_count())
        for higher, lower in zip(above, below, strict=True)
    ]


def shortest_path(
    start: int, goal: int, successors: Sequence[int], predecessors: Sequence[int], variant: int = 0
) -> list[int]:
    """Return a shortest path of at least one step, with both its ends, or [] if there is none.

    If `goal` is `start`, that is a shortest cycle through it. Where several next steps are equally
    good, `variant` picks one, and 0 picks the lowest.
    """
    layers, seen = [1 << goal], 1 << goal  # Layer k holds those who are k steps from the goal.
    while not layers[-1] & successors[start]:
        reached = 0
        for element in members(layers[-1]):
            reached |= predecessors[element]
        if not reached & ~seen:
            return []
        layers.append(reached & ~seen)
        seen |= reached
    path = [start]
    for layer in reversed(layers):
        options = members(layer & successors[path[-1]])
        path.append(options[variant % len(options)])
    return path
