"""A buyer whose preferences are listed. Only the rule's `preferences` and `choose` are used.

Like peeling, it needs a rule in which losing items that she did not take changes nothing for her.
"""

from __future__ import annotations

from abc import abstractmethod
from functools import cached_property
from random import Random

import numpy as np

from arena.beliefs.counted.buyer import Buyer, Items, Prices, Turn
from arena.beliefs.counted.menu import Menu
from arena.beliefs.counted.subsets import Table, holding, subset_sums, weight_held
from arena.game.values import Preference
from arena.support.bit_arrays import bit_array


class ListedBuyer(Buyer):
    _menu: Menu

    @abstractmethod
    def _fitting(self, ahead: int) -> Table:
        """The numbers of the preferences that fit behind this set."""

    def draw(self, ahead: int, dice: Random) -> Preference:
        fitting = self._fitting(ahead)
        return self._menu.preferences[int(fitting[dice.randrange(len(fitting))])]

    def commonest(self, ahead: int, sold_out: frozenset[int], prices: Prices) -> tuple[Items, int]:
        counts = np.bincount(self._menu.taken(self._fitting(ahead), sold_out, prices))
        return self._menu.choices[counts.argmax()], int(counts.max())


class AnyChooser(ListedBuyer):
    """For any rule. Sets of buyers fall into classes, each with its preferences as bits."""

    def __init__(self, menu: Menu, classes: Table, fitting: list[int], depends_on: int) -> None:
        self._menu, self._classes, self._bits, self.depends_on = menu, classes, fitting, depends_on
        self.fits = np.array([bits.bit_count() for bits in fitting], menu.count_type)[classes]

    @classmethod
    def unknown(cls, menu: Menu) -> AnyChooser:
        return cls(menu, np.zeros(1 << menu.buyers, np.int32), [2 ** len(menu.preferences) - 1], 0)

    def after(self, turn: Turn) -> AnyChooser:
        menu, depends_on = self._menu, self.depends_on
        keys = self._classes.astype(np.int64)
        for done, takers in enumerate(set(turn.takers.values()), 1):
            keys = 2 * keys + holding(menu.buyers, takers)
            depends_on |= takers
            if done % 32 == 0:  # before they overflow
                keys = np.unique(keys, return_inverse=True)[1]
        _, examples, parts = np.unique(keys, return_index=True, return_inverse=True)
        agreeing: dict[frozenset[int], int] = {}
        numbers: dict[int, int] = {}
        classes, news = [], False
        for ahead, old in zip(examples.tolist(), self._classes[examples].tolist(), strict=True):
            gone = frozenset(item for item, takers in turn.takers.items() if not takers & ~ahead)
            if gone not in agreeing:
                agrees = menu.taking(turn.took, np.arange(len(menu.preferences)), gone, turn.prices)
                packed = np.packbits(agrees, bitorder="little")
                agreeing[gone] = int.from_bytes(packed.tobytes(), "little")
            bits = self._bits[old] & agreeing[gone]
            news |= bits != self._bits[old]
            classes.append(numbers.setdefault(bits, len(numbers)))
        if not news:
            return self
        return AnyChooser(menu, np.array(classes, np.int32)[parts], list(numbers), depends_on)

    def _fitting(self, ahead: int) -> Table:
        bits = self._bits[self._classes.item(ahead)]
        return bit_array(bits, bits.bit_length()).nonzero()[0]


class OneItemChooser(ListedBuyer):
    """Where she takes at most one item, each preference needs one set of buyers ahead of her:
    the takers of all that it would rather have had."""

    def __init__(self, menu: Menu, alive: Table, needs: Table) -> None:
        self._menu, self._alive, self._needs = menu, alive, needs
        self.depends_on = int(np.bitwise_or.reduce(needs))

    @classmethod
    def unknown(cls, menu: Menu) -> OneItemChooser:
        alive = np.arange(len(menu.preferences))
        return cls(menu, alive, np.zeros(len(alive), np.int32))

    @cached_property
    def fits(self) -> Table:  # type: ignore[override]
        size, dtype = self._menu.buyers, self._menu.count_type
        if len(self._needs) <= 2:
            return weight_held(size, [(needed, 1) for needed in self._needs.tolist()], dtype)
        return subset_sums(np.bincount(self._needs, minlength=1 << size).astype(dtype))

    def after(self, turn: Turn) -> OneItemChooser:
        menu, gone = self._menu, frozenset(turn.takers)
        kept = menu.taking(turn.took, self._alive, gone, turn.prices)
        alive, before = self._alive[kept], self._needs[kept]
        needs = before.copy()
        for item, takers in turn.takers.items():
            needs[~menu.taking(turn.took, alive, gone - {item}, turn.prices)] |= takers
        if len(alive) == len(kept) and needs.tobytes() == before.tobytes():
            return self
        return OneItemChooser(menu, alive, needs)

    def _fitting(self, ahead: int) -> Table:
        fitting: Table = self._alive[self._needs & ~ahead == 0]
        return fitting
