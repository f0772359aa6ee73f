"""Sets of buyers or items as the bits of an int, and relations that map an element to such a set.

Hot loops use three idioms in place of calls: `mask >> n & 1` says whether n is in the set,
`a | b == b` whether a is a subset of b, and `a & ~b` gives those of a that are not in b.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence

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
    sides = zip(above, below, strict=True)
    return [(higher + 1, len(below) - lower.bit_count()) for higher, lower in sides]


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
