"""Tables with an entry for each set of buyers. A set is the bits of its index.

`fits[buyer][ahead]` is how many of her preferences explain her rounds behind the set `ahead`.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cache
from random import Random
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import DTypeLike, NDArray

from arena.support.bitsets import members

Table: TypeAlias = NDArray[Any]


@cache
def all_sets(size: int) -> Table:
    return np.arange(1 << size, dtype=np.int32)


def holding(size: int, needed: int) -> Table:
    """Whether each set holds all of `needed`."""
    held: Table = all_sets(size) & needed == needed
    return held


def weight_held(size: int, needs: Iterable[tuple[int, int]], dtype: DTypeLike) -> Table:
    """For each set, the sum of the weights of the `(needed, weight)` that it holds."""
    table = np.zeros(1 << size, dtype)
    for needed, weight in needs:
        table += holding(size, needed) * table.dtype.type(weight)
    return table


def subset_sums(table: Table) -> Table:
    """For each set, the sum of `table` over its subsets. Overwrites `table`."""
    spare, half = np.empty_like(table), len(table) // 2
    for _ in range(half.bit_length()):  # sums over the lowest bit, and moves that bit to the top
        spare[:half] = table[::2]
        np.add(table[::2], table[1::2], out=spare[half:])
        table, spare = spare, table
    return table


@cache
def layers(size: int) -> list[tuple[Table, Table, Table]]:
    """For 1, 2, ... members: the sets, and for each one's k-th member `[k, set]` the set
    without her and the place of that in the flattened `fits`."""
    sets, found = all_sets(size), []
    index = np.intp if size <= 16 else np.int32  # the quicker, or the smaller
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
    """For each set, the ways to put it first: an order of it, and preferences that fit.

    With `object` they are exact. Floats are exact below 2⁵³, and otherwise to 1 part in 2⁴⁰.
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
        weights = [
            int(before) * fits[last].item(ahead) if (before := ways.item(ahead)) else 0
            for last in unplaced
            for ahead in [left ^ 1 << last]
        ]
        roll, at = dice.randrange(sum(weights)), 0
        while (roll := roll - weights[at]) >= 0:
            at += 1
        last = unplaced.pop(at)
        left ^= 1 << last
        order.append((last, left))
    return order[::-1]
