"""Metropolis moves for `single-minded` with copies, or with a stated number of items.

The Gibbs sampler's clauses cannot count copies. So here a move changes one buyer, and is checked by
replaying her rounds. `rounds[r, buyer]` is 0 if she was absent, 1 if she lost and 2 if she won.
"""

import numpy as np

from arena.beliefs.sampled.gibbs import uniform
from arena.support.jit import Array, compiled


@compiled
def sweep(
    scores: Array,
    wants: Array,
    orders: Array,
    copies: Array,
    rounds: Array,
    density: Array,
    streams: Array,
    moves: int,
    top: int,
) -> None:
    """Moves each chain of `scores[chain, buyer]`, `wants[chain, buyer, item]` and `orders`."""
    chains, buyers, items = wants.shape
    left, old_wants = np.empty(items, np.int32), np.empty(items, np.int32)
    for k in range(chains):
        score, want, order = scores[k], wants[k], orders[k]
        for _ in range(moves):
            buyer, roll = int(uniform(streams, k) * buyers), uniform(streams, k)
            if roll < 0.3:
                old_score = score[buyer]
                score[buyer] = 1 + int(uniform(streams, k) * top)
                if _sort(order, score) and not _explains(rounds, buyer, order, want, copies, left):
                    score[buyer] = old_score
                    _sort(order, score)
                continue
            for item in range(items):
                old_wants[item] = want[buyer, item]
            # Redraw one of her wants from the prior, or two, or now and then most of them.
            redraws = items + 2 if roll > 0.9 else 2 if roll > 0.6 else 1
            for _ in range(redraws):
                want[buyer, int(uniform(streams, k) * items)] = uniform(streams, k) < density[k]
            wanted = changed = 0
            for item in range(items):
                wanted += want[buyer, item]
                changed += want[buyer, item] != old_wants[item]
            if changed and not (wanted and _explains(rounds, buyer, order, want, copies, left)):
                for item in range(items):
                    want[buyer, item] = old_wants[item]


@compiled
def _sort(order: Array, score: Array) -> bool:
    """Sorts a nearly sorted order by score, then by number, and says whether it changed."""
    changed = False
    for end in range(1, len(order)):
        for at in range(end, 0, -1):
            a, b = order[at - 1], order[at]
            if score[a] > score[b] or (score[a] == score[b] and a < b):
                break
            order[at - 1], order[at], changed = b, a, True
    return changed


@compiled
def _explains(
    rounds: Array, mover: int, order: Array, wants: Array, copies: Array, left: Array
) -> bool:
    """Whether a world explains each round in which `mover` took part. `left` is scratch space."""
    items = len(copies)
    for r in range(len(rounds)):
        if not rounds[r, mover]:
            continue
        for item in range(items):
            left[item] = copies[item]
        for buyer in order:
            if rounds[r, buyer]:
                shut_out = False
                for item in range(items):
                    shut_out |= wants[buyer, item] > left[item]
                if shut_out != (rounds[r, buyer] == 1):
                    return False
                if not shut_out:
                    for item in range(items):
                        left[item] -= wants[buyer, item]
    return True
