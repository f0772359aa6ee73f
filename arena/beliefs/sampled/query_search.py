"""The compiled search for a query on which the chains disagree."""

from __future__ import annotations

from typing import Any

import numpy as np

from arena.beliefs.jit.compiled import Array, compiled
from arena.beliefs.sampled.gibbs import uniform
from arena.beliefs.sampled.outcomes import serve, workspace

GOOD_ENOUGH = 0.97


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
