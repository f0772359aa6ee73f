"""Huber's perfect sampler, from "Fast perfect sampling from linear extensions".

A sweep goes through an order from first to last, and on heads swaps each pair of neighbours that
may be swapped, which keeps the uniform distribution. A second row, moved by the same coins, holds
each element at the latest place that it can have, wherever the order began. Elements enter that
row from the end, and once all are in, it is the order. Elements are numbered in a linear extension.
"""

import math
from random import Random

import numpy as np

from arena.support.bit_arrays import bit_array
from arena.support.jit import Array, compiled

_COINS_A_CALL = 1 << 22  # Short calls keep memory flat, and let Ctrl-C through.


def perfect_extension(below: tuple[int, ...], dice: Random, sweeps: int | None = None) -> list[int]:
    """A uniform linear extension, best first, by coupling from the past.

    `sweeps` is how far back it looks at first. That affects only the running time.
    """
    size = len(below)
    blocks = np.zeros((size + 1, size + 1), np.uint8)  # `size` is a gap in the row of bounds
    for element, lower in enumerate(below):
        blocks[element] = bit_array(lower, size + 1)
    sweeps = sweeps or math.ceil(size**2 * (1 + math.log(size)) / 2)  # This is usually enough.
    later: list[tuple[int, int]] = []  # stretches of time that left the order in doubt
    while True:
        stretch = dice.getrandbits(128), sweeps << len(later)
        order = _run(blocks, *stretch, np.empty(0, np.int64))
        if order.max() < size:
            break
        later.append(stretch)
    for stretch in reversed(later):
        _run(blocks, *stretch, order)
    return list(order.tolist())


def _run(blocks: Array, seed: int, sweeps: int, order: Array) -> Array:
    """Moves `order` in place, unless it is empty, and returns the bounds."""
    size, rng = len(blocks) - 1, np.random.default_rng(seed)
    bounds = np.full(size, size, np.int64)
    bounds[-1] = 0
    entered, at_once = 1, max(1, _COINS_A_CALL // size)
    for done in range(0, sweeps, at_once):
        count = min(at_once, sweeps - done) * (size - 1)
        coins = np.unpackbits(np.frombuffer(rng.bytes(count // 8 + 1), np.uint8), count=count)
        entered = sweep(blocks, coins, bounds, entered, order)
    return bounds


@compiled
def sweep(blocks: Array, coins: Array, bounds: Array, entered: int, order: Array) -> int:
    """Uses up the coins, and returns how many elements have entered the bounds."""
    size = len(bounds)
    for start in range(0, len(coins), max(1, size - 1)):
        carried = bounds[0]
        for place in range(size - 1):
            heads, following = np.int64(coins[start + place]), bounds[place + 1]
            if len(order):
                first, second = order[place], order[place + 1]
                # The coin is turned over for an element whose bound may move up to it.
                if heads != (first == following) and not blocks[first, second]:
                    order[place], order[place + 1] = second, first
            # This swaps `carried` and `following` on heads, unless the order forbids it. It is
            # written without a branch, as a processor cannot predict a coin.
            swap = (carried ^ following) & -(heads & ~np.int64(blocks[carried, following]))
            bounds[place], carried = carried ^ swap, following ^ swap
        if carried == size:
            carried, entered = entered, entered + 1
        bounds[size - 1] = carried
    return entered
