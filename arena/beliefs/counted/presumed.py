"""A single-minded buyer whose bundle is taken as given, so that only her place is in doubt."""

from __future__ import annotations

from dataclasses import dataclass, replace
from random import Random

import numpy as np

from arena.beliefs.counted.buyer import Buyer, Items, Prices, Turn
from arena.beliefs.counted.subsets import Table, holding
from arena.game.values import Preference


@dataclass(eq=False)
class PresumedBuyer(Buyer):
    """With an empty bundle she always loses, which says nothing of her place."""

    bundle: Items
    fits: Table
    depends_on: int = 0

    def after(self, turn: Turn) -> PresumedBuyer:
        if turn.took == self.bundle:
            return self
        size, depends_on = len(self.fits).bit_length() - 1, self.depends_on
        shut_out = np.zeros(len(self.fits), bool)
        if not turn.took:  # If she took something other than her bundle, nothing explains it.
            for item in turn.takers.keys() & self.bundle:
                shut_out |= holding(size, turn.takers[item])
                depends_on |= turn.takers[item]
        fits = self.fits & shut_out
        if fits.tobytes() == self.fits.tobytes():
            return self
        return replace(self, fits=fits, depends_on=depends_on)

    def draw(self, ahead: int, dice: Random) -> Preference:
        return self.bundle

    def commonest(self, ahead: int, sold_out: frozenset[int], prices: Prices) -> tuple[Items, int]:
        return self.bundle if sold_out.isdisjoint(self.bundle) else (), 1
