"""Tables with an entry for each set of buyers. A set is the bits of its index.

`fits[buyer][ahead]` is how many of her preferences explain her rounds behind the set `ahead`.
"""

from collections.abc import Iterable, Sequence
from functools import cache
from random import Random
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import DTypeLike, NDArray

from arena.support import members

Table: TypeAlias = NDArray[Any]


@cache
def all_sets(size: int) -> Table:
    return np.arange(1 << size, dtype=np.int32)


def holding(size: int, needed: int) -> Table:
    """For each set of `size` buyers, whether it contains all of `needed`."""
    held: Table = all_sets(size) & needed == needed
    return held


def weight_held(size: int, needs: Iterable[tuple[int, int]], dtype: DTypeLike) -> Table:
    """For each set, the total weight of those pairs `(needed, weight)` whose set it contains."""
    table = np.zeros(1 << size, dtype)
    for needed, weight in needs:
        table += holding(size, needed) * table.dtype.type(weight)
    return table


def subset_sums(table: Table) -> Table:
    """For each set, the sum of `table` over its subsets. Overwrites `table`."""
    spare, half = np.empty_like(table), len(table) // 2
    # Each pass sums over the lowest bit of the index, and then moves that bit to the top.
    for _ in range(half.bit_length()):
        spare[:half] = table[::2]
        np.add(table[::2], table[1::2], out=spare[half:])
        table, spare = spare, table
    return table


@cache
def layers(size: int) -> list[tuple[Table, Table, Table]]:
    """Index arrays with which `count_ways` handles all the sets of one size at once.

    There is a triple for each size from 1 up. Its first array lists the sets. The other two are
    indexed by `[k, set]`: they give the set without its k-th member, and the place in the flattened
    `fits` of that member behind the smaller set.
    """
    sets, found = all_sets(size), []
    index = np.intp if size <= 16 else np.int32  # intp is quicker, but int32 is smaller.
    for count in range(1, size + 1):
        layer = sets[np.bitwise_count(sets) == count].astype(index)
        before, cells = np.empty((2, count, len(layer)), index)
        rest = layer.copy()
        for k in range(count):
            lowest = rest & -rest
            rest ^= lowest
            before[k] = layer ^ lowest
            cells[k] = np.bitwise_count(lowest - 1).astype(index) << size | before[k]
        found.append((layer, before, cells))
    return found


def count_ways(fits: Sequence[Table], dtype: DTypeLike = float) -> Table:
    """For each set of buyers, counts the ways in which they can be the first in the order.

    A way is an order of the set, and a preference that fits for each of its members. With the
    dtype `object` the counts are exact. Floats are exact below 2⁵³, and otherwise to 1 part in 2⁴⁰.
    """
    flat, ways = np.concatenate(fits), np.ones(1 << len(fits), dtype)
    for layer, before, cells in layers(len(fits)):
        if dtype is object:  # a row at a time, as Python's integers are large
            rows = zip(before, cells, strict=True)
            ways[layer] = sum(ways[rest] * flat[cell].astype(object) for rest, cell in rows)
        else:
            terms = ways.take(before)
            np.multiply(terms, flat.take(cells), out=terms, casting="unsafe")
            ways[layer] = np.add.reduce(terms)
    return ways


def draw_order(fits: Sequence[Table], ways: Table, dice: Random) -> list[tuple[int, int]]:
    """Each buyer with the set ahead of her, first to last, drawn in proportion to the ways."""
    order, left, unplaced = [], len(ways) - 1, members(len(ways) - 1)
    while unplaced:
        # The order is drawn from the back: each buyer is weighted by the ways that end with her.
        weights = []
        for last in unplaced:
            ahead = left ^ (1 << last)
            before = ways.item(ahead)
            weights.append(int(before) * fits[last].item(ahead) if before else 0)
        roll, at = dice.randrange(sum(weights)), 0
        while roll >= weights[at]:
            roll -= weights[at]
            at += 1
        last = unplaced.pop(at)
        left ^= 1 << last
        order.append((last, left))
    return order[::-1]
