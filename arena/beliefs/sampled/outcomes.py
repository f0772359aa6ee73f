"""Works out every chain's outcome for a query at once, in compiled code.

The chains' worlds are first packed into a crowd, which is `(kind, who, salts, wishes, copies)`.
`who[place, chain]` is the buyer at that place in the order, `salts` holds a hash of her number, and
`wishes[place, :, chain]` is her preference. Chains are the inner axis and no loop over them
branches, so the processor serves several at once.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from arena.beliefs.jit.compiled import Array, compiled
from arena.beliefs.sampled.ways_to_choose import BEST_GAIN, EACH_GAIN, GRAPH, WINNERS

_FAR = 2**31 - 1


@compiled
def _scrambled(number: Any) -> Any:
    """0 for -1, and otherwise 32 bits that look random."""
    z = np.uint32(np.uint32(number + 1) * np.uint32(0x9E3779B1))
    z = np.uint32(np.uint32(z ^ (z >> np.uint32(15))) * np.uint32(0x85EBCA6B))
    return np.uint32(z ^ (z >> np.uint32(13)))


@compiled
def gather(x: Array, kind: int, who: Array, width: int, copies: Array) -> Any:
    """The crowd for the state `x`, in which `who` is each chain's order."""
    buyers, chains = who.shape
    salts = np.empty((buyers, chains), np.uint32)
    wishes = np.empty((buyers, buyers if kind == GRAPH else width, chains), np.int32)
    for place in range(buyers):
        for k in range(chains):
            salts[place, k] = _scrambled(who[place, k] + 7_919) | np.uint32(1)
        for column in range(place if kind == GRAPH else width):
            for k in range(chains):
                row, at = who[place, k] * width, column
                if kind == GRAPH:
                    later, at = (
                        max(who[place, k], who[column, k]),
                        min(who[place, k], who[column, k]),
                    )
                    row = later * (later - 1) // 2
                wishes[place, column, k] = x[1 + buyers + row + at, k]
    return kind, who, salts, wishes, copies


@compiled
def workspace(crowd: Any) -> Any:
    """The scratch arrays that `serve` needs for this crowd."""
    kind, who, _, _, copies = crowd
    buyers, chains = who.shape
    left = np.empty((buyers if kind == GRAPH else len(copies), chains), np.int32)
    rows = np.empty((2, chains), np.int32)
    places = np.empty((buyers, chains), np.uint32)
    for place in range(buyers):
        for k in range(chains):
            places[who[place, k], k] = place
    arrived, busy = np.zeros((buyers, chains), np.int32), np.zeros(buyers, np.int32)
    return np.empty(chains, np.uint32), left, rows[0], rows[1], places, arrived, busy


@compiled
def serve(crowd: Any, present: Array, prices: Array, space: Any, sold: Array) -> Array:
    """Returns a hash of each chain's outcome.

    A non-empty `sold[chain, buyer, item]` gets the outcomes themselves, with item 0 standing for
    a win where no item is shown.
    """
    kind, who, salts, wishes, copies = crowd
    marks, left, best, took, places, arrived, busy = space
    buyers, chains = who.shape
    items = len(copies)
    for k in range(chains):
        marks[k] = 0
    for row in range(len(left)):  # in a graph, the row says whether that place has won
        supply = np.int32(0) if kind == GRAPH else copies[row]
        for k in range(chains):
            left[row, k] = supply
    for buyer in range(buyers):
        if present[buyer]:
            for k in range(chains):
                arrived[places[buyer, k], k] = busy[places[buyer, k]] = 1
    for place in range(buyers):
        if not busy[place]:
            continue
        wish, active = wishes[place], arrived[place]
        if kind == BEST_GAIN:
            _take_best(wish, prices, active, left, best, took)
        elif kind == GRAPH:
            for earlier in range(place):
                for k in range(chains):
                    active[k] &= ~(left[earlier, k] & wish[earlier, k])
            for k in range(chains):
                left[place, k] = active[k]
        else:
            if kind != EACH_GAIN:  # She takes nothing unless her whole bundle is left.
                for item in range(items):
                    for k in range(chains):
                        active[k] &= np.int32(wish[item, k] <= left[item, k])
            for item in range(items):
                _take_item(item, wish[item], prices[item], active, left[item], took)
                if kind != WINNERS:
                    _note(took, salts[place], marks, who[place], sold)
        if kind in (GRAPH, WINNERS):
            for k in range(chains):
                took[k] = active[k] - 1
        if kind in (GRAPH, WINNERS, BEST_GAIN):
            _note(took, salts[place], marks, who[place], sold)
        busy[place] = 0
        for k in range(chains):
            active[k] = 0
    return marks


@compiled
def _take_best(
    wish: Array, prices: Array, active: Array, left: Array, best: Array, took: Array
) -> None:
    """Has each chain's buyer take the item left with the greatest gain, or -1 for none."""
    # Masks stand in for branches here: -1 has all its bits set, so `x & -flag` is x or 0.
    items, chains = left.shape
    for k in range(chains):
        took[k], best[k] = -1, np.int32((active[k] - 1) & _FAR)
    if len(wish) > items:  # the utility of taking nothing
        for k in range(chains):
            best[k] = max(best[k], wish[items, k])
    for item in range(items):
        price, number = prices[item], np.int32(item)
        for k in range(chains):
            gain = np.int32((wish[item, k] - price) & -np.int32(left[item, k] > 0))
            took[k] = max(took[k], np.int32(number | -np.int32(gain <= best[k])))
            best[k] = max(best[k], gain)
    for item in range(items):
        number = np.int32(item)
        for k in range(chains):
            left[item, k] -= np.int32(took[k] == number)


@compiled
def _take_item(item: int, wish: Array, price: Any, active: Array, left: Array, took: Array) -> None:
    """Has each chain's buyer take one item if she wants it and a copy is left."""
    for k in range(len(active)):
        takes = np.int32(active[k] & np.int32(left[k] > 0) & np.int32(wish[k] > price))
        left[k] -= takes
        took[k] = item | (takes - 1)


@compiled
def _note(took: Array, salts: Array, marks: Array, buyers: Array, sold: Array) -> None:
    """Adds to the outcomes that each chain's buyer took an item, or -1 for none."""
    for k in range(len(marks)):
        marks[k] += np.uint32(salts[k] * _scrambled(took[k]))
    for k in range(len(sold)):
        if took[k] >= 0:
            sold[k, buyers[k], took[k]] = 1
