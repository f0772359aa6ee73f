"""Finds the one outcome that may have over half of the worlds, without luck.

This is Boyer and Moore's majority vote. Take two ways to put one set of buyers first, which serve
them differently. Whatever follows one may follow the other, and the outcomes will differ, so the
two can be struck out together. Each set then keeps one allocation, with a surplus of ways. Every
outcome but the one kept for the set of all buyers has at most half of the worlds.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.typing import DTypeLike

from arena.beliefs.counted.buyer import Buyer, Items
from arena.beliefs.counted.subsets import Table, layers
from arena.game.game import Game
from arena.game.values import Outcome, Query

Allocation = frozenset[tuple[int, Items]]


def majority_candidate(
    game: Game, buyers: Sequence[Buyer], query: Query, dtype: DTypeLike
) -> Outcome | None:
    """The only outcome that may have over half of the worlds, or None if none can."""
    vote = _Vote(game, buyers, query, dtype)
    sets = np.zeros(1, np.intp)
    for layer, _, _ in layers(game.buyers):
        for buyer in range(game.buyers):
            vote.extend(sets[sets >> buyer & 1 == 0], buyer)
        if not len(sets := layer[vote.surplus[layer] > 0]):
            return None
    return Outcome(dict(vote.allocations[vote.kept[-1]]))


class _Vote:
    def __init__(self, game: Game, buyers: Sequence[Buyer], query: Query, dtype: DTypeLike) -> None:
        self._game, self._buyers, self._query = game, buyers, query
        self.allocations: list[Allocation] = [frozenset()]
        self._numbers = {self.allocations[0]: 0}
        self.kept = np.zeros(1 << game.buyers, np.int64)  # the number of each set's allocation
        self.surplus = np.zeros(1 << game.buyers, dtype)
        self.surplus[0] = 1
        self._sold_out, self._lead = cache(self._find_sold_out), cache(self._find_lead)

    def extend(self, sets: Table, buyer: int) -> None:
        """Puts her next behind each of these sets."""
        fits = self._buyers[buyer].fits
        if not len(sets := sets[fits[sets] > 0]):
            return
        if buyer in self._query.buyers:
            kept, factors = self._serve(sets, buyer)
        else:
            kept, factors = self.kept[sets], fits[sets]
        grown = sets | 1 << buyer
        new, old = self.surplus[sets] * factors.astype(self.surplus.dtype), self.surplus[grown]
        self.surplus[grown] = np.where(self.kept[grown] == kept, old + new, abs(old - new))
        self.kept[grown] = np.where(new > old, kept, self.kept[grown])

    def _serve(self, sets: Table, buyer: int) -> tuple[Table, Table]:
        """The allocations with her commonest choice added, and its lead over all her others."""
        size = self._game.buyers
        keys = self.kept[sets] << size | sets & self._buyers[buyer].depends_on
        cases, case_of = np.unique(keys, return_inverse=True)
        kept, leads = [], []
        for case in cases.tolist():
            number, ahead = divmod(case, 1 << size)
            items, lead = self._lead(buyer, ahead, self._sold_out(number))
            if items and lead:
                allocation = self.allocations[number] | {(buyer, items)}
                number = self._numbers.setdefault(allocation, len(self.allocations))
                if number == len(self.allocations):
                    self.allocations.append(allocation)
            kept.append(number)
            leads.append(lead)
        return np.array(kept)[case_of], np.array(leads, self.surplus.dtype)[case_of]

    def _find_lead(self, number: int, ahead: int, sold_out: frozenset[int]) -> tuple[Items, int]:
        buyer = self._buyers[number]
        items, count = buyer.commonest(ahead, sold_out, self._query.prices)
        return items, max(0, 2 * count - buyer.fits.item(ahead))

    def _find_sold_out(self, number: int) -> frozenset[int]:
        sold = Counter(item for _, items in self.allocations[number] for item in items)
        return frozenset(item for item, count in sold.items() if count == self._game.supply(item))
