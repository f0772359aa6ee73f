"""Compiled code for every chain's outcome of a query, and for a query on which they disagree.

The chains' worlds are first packed into a crowd, which is `(kind, who, salts, wishes, copies)`.
`who[place, chain]` is the buyer at that place in the order, `salts` holds a hash of her number, and
`wishes[place, :, chain]` is her preference. Chains are the inner axis and no loop over them
branches, so the processor serves several at once.
"""

from typing import Any

import numpy as np

from arena.beliefs.sampled.gibbs import uniform
from arena.support.jit import Array, compiled

BEST_GAIN = 0  # the item left with the greatest value less price, if that beats taking nothing
EACH_GAIN = 1  # each item left with a value above its price
BUNDLE = 2  # all of her items or none
WINNERS = 3  # the same, with no item shown
GRAPH = 4  # a win, unless a rival has won

_FAR = 2**31 - 1

GOOD_ENOUGH = 0.97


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
                    later = max(who[place, k], who[column, k])
                    at = min(who[place, k], who[column, k])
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


@compiled
def _merit(marks: Array, share: float, keys: Array, counts: Array) -> float:
    """How well a query splits the chains, given a hash of each chain's outcome.

    It is 1 if the second commonest outcome has `share` of the chains and the commonest has the
    rest, and 0 if all agree. `keys` and `counts` are scratch space.
    """
    counts[:] = 0
    last = len(keys) - 1
    for mark in marks:  # counts equal marks in a hash table
        slot = np.int64(mark >> np.uint32(13)) & last
        while counts[slot] and keys[slot] != mark:
            slot = (slot + 1) & last
        keys[slot] = mark
        counts[slot] += 1
    first = second = 0
    for count in counts:
        if count > second:
            first, second = max(first, count), min(first, count)
    if not second:
        return 0.0
    minority, scatter = second / len(marks), 1 - (first + second) / len(marks)
    return min(minority / share, share / minority) * (1 - 0.5 * scatter)


@compiled
def improve_query(
    crowd: Any, present: Array, prices: Array, top: int, share: float, steps: int, streams: Array
) -> float:
    """Anneals a query in place, and returns its merit, which is over 0 if any chains disagree."""
    space, unrecorded = workspace(crowd), np.empty((0, 0, 0), np.uint8)
    slots = 2 << int(np.log2(crowd[1].shape[1]))
    keys, counts = np.empty(slots, np.uint32), np.empty(slots, np.int32)
    kept, kept_prices, kept_merit = present.copy(), prices.copy(), -1.0
    trial, trial_prices, best_merit = present.copy(), prices.copy(), -1.0
    for step in range(steps):
        size = trial.sum()
        if size:
            marks = serve(crowd, trial, trial_prices, space, unrecorded)
            merit = _merit(marks, share, keys, counts)
            # A smaller query breaks ties, as it gives away less that the chains cannot see.
            merit *= 1 - 0.02 * size / len(trial)
            if merit > best_merit:
                best_merit = merit
                _copy(trial, trial_prices, present, prices)
                if merit > GOOD_ENOUGH:
                    break
            heat = 0.08 * (1 - step / steps)
            if merit >= kept_merit + heat * np.log(uniform(streams, 0) + 1e-12):
                kept_merit = merit
                _copy(trial, trial_prices, kept, kept_prices)
        _copy(kept, kept_prices, trial, trial_prices)
        _mutate(crowd, trial, trial_prices, top, streams)
    return best_merit


@compiled
def _copy(present: Array, prices: Array, to_present: Array, to_prices: Array) -> None:
    for buyer in range(len(present)):
        to_present[buyer] = present[buyer]
    for item in range(len(prices)):
        to_prices[item] = prices[item]


@compiled
def _below(limit: int, streams: Array) -> int:
    """A random whole number from 0 to `limit` - 1."""
    return int(uniform(streams, 0) * limit)


@compiled
def _mutate(crowd: Any, present: Array, prices: Array, top: int, streams: Array) -> None:
    """Changes a query a little: one price, or one buyer more, fewer or replaced."""
    _, who, _, wishes, _ = crowd
    k, place = _below(who.shape[1], streams), _below(len(who), streams)
    while not present[who[place, k]]:
        place = _below(len(who), streams)
    roll = uniform(streams, 0)
    if top and roll < 0.6:
        item, other = _below(len(prices), streams), _below(len(prices), streams)
        # The new price is at a buyer's sampled value, too high for anyone, zero, or such that she
        # is torn between this item and another.
        price = wishes[place, item, k] - _below(2, streams)
        if roll < 0.1:
            price = top
        elif roll < 0.15:
            price = 0
        elif roll < 0.25:
            price -= max(0, wishes[place, other, k] - prices[other])
        prices[item] = min(top, max(0, price))
        return
    roll = uniform(streams, 0)
    if roll < 0.65:
        present[who[place, k]] = 0
    if roll > 0.3:
        present[_below(len(present), streams)] = 1
