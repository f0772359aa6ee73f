"""An additive buyer. Her values are independent given the set ahead, so none need be listed."""

from __future__ import annotations

from functools import cached_property, reduce
from operator import or_
from random import Random

import numpy as np

from arena.beliefs.counted.buyer import Buyer, Items, Prices, Turn
from arena.beliefs.counted.subsets import Table, weight_held
from arena.game.game import Game
from arena.game.values import Preference

# An item's possible values, rising, as runs (lowest, highest + 1, the set that must be ahead).
# A higher value needs all that a lower one does, so those that fit behind a set are a range.
Runs = tuple[tuple[int, int, int], ...]


class AdditiveBuyer(Buyer):
    """Without prices, a wanted item has the value 1 and costs 0."""

    def __init__(self, game: Game, values: list[Runs]) -> None:
        self._game, self._values = game, values
        self.depends_on = reduce(or_, (runs[-1][2] for runs in values if runs), 0)

    @classmethod
    def unknown(cls, game: Game) -> AdditiveBuyer:
        return cls(game, [((0, game.value_count if game.priced else 2, 0),)] * game.item_count)

    @cached_property
    def fits(self) -> Table:  # type: ignore[override]
        size, constant, most = self._game.buyers, 1, 1
        # Factors are multiplied in 64 bits for as long as they fit, as that is far quicker than
        # Python's integers. `room` is the largest factor that the last product can still take.
        products: list[Table] = []
        room = 0
        for runs in self._values:
            count = sum(stop - start for start, stop, _ in runs)
            most *= count
            if not (runs and runs[-1][2]):
                constant *= count
                continue
            weights = [(needs, stop - start) for start, stop, needs in runs]
            factor = weight_held(size, weights, np.min_scalar_type(count))
            if count > room:
                products.append(np.ones(1 << size, np.uint64))
                room = 2**64 - 1
            products[-1] *= factor
            room //= count
        table = np.full(1 << size, constant if most else 0, np.min_scalar_type(most))
        for product in products:
            table *= product.astype(table.dtype)
        return table

    def after(self, turn: Turn) -> AdditiveBuyer:
        values = []
        for item, runs in enumerate(self._values):
            cut = 1 + (turn.prices[item] if turn.prices else 0)  # the least value that buys
            takers, kept = turn.takers.get(item), []
            for start, stop, needs in runs:
                if item in turn.took:
                    kept.append((max(start, cut), stop, needs))
                elif takers and needs | takers == needs:
                    kept.append((start, stop, needs))
                else:
                    kept.append((start, min(stop, cut), needs))
                    if takers:
                        kept.append((max(start, cut), stop, needs | takers))
            values.append(_merged(kept))
        return self if values == self._values else AdditiveBuyer(self._game, values)

    def draw(self, ahead: int, dice: Random) -> Preference:
        values = [dice.randrange(*_fitting(runs, ahead)) for runs in self._values]
        if self._game.priced:
            return tuple(values)
        return tuple(item for item, value in enumerate(values) if value)

    def commonest(self, ahead: int, sold_out: frozenset[int], prices: Prices) -> tuple[Items, int]:
        items, count = [], 1
        for item, runs in enumerate(self._values):
            start, stop = _fitting(runs, ahead)
            cut = stop if item in sold_out else 1 + (prices[item] if prices else 0)
            buying = max(0, stop - max(start, cut))
            if 2 * buying > stop - start:
                items.append(item)
            count *= max(buying, stop - start - buying)
        return tuple(items), count


def _fitting(runs: Runs, ahead: int) -> tuple[int, int]:
    """The range of the values that explain her rounds behind the set `ahead`."""
    return runs[0][0], max(stop for _, stop, needs in runs if not needs & ~ahead)


def _merged(runs: list[tuple[int, int, int]]) -> Runs:
    """Without empty runs, and with one run for each set that is needed."""
    merged: list[tuple[int, int, int]] = []
    for start, stop, needs in runs:
        if start < stop:
            if merged and merged[-1][2] == needs:
                start = merged.pop()[0]
            merged.append((start, stop, needs))
    return tuple(merged)
