"""A buyer whose preferences are listed. Only the rule's `preferences` and `choose` are used.

Like peeling, it needs a rule in which losing items that she did not take changes nothing for her.
"""

from __future__ import annotations

from abc import abstractmethod
from functools import cached_property
from random import Random

import numpy as np

from arena.beliefs.counted.buyer import Buyer, Items, Prices, Turn
from arena.beliefs.counted.subsets import Table, holding, subset_sums, weight_held
from arena.game.choices import ChoiceTable
from arena.game.values import Preference
from arena.support.bit_arrays import bit_array, packed_bits


class ListedBuyer(Buyer):
    _table: ChoiceTable

    @abstractmethod
    def _fitting(self, ahead: int) -> Table:
        """The numbers of the preferences that fit behind this set."""

    def draw(self, ahead: int, dice: Random) -> Preference:
        fitting = self._fitting(ahead)
        return self._table.preferences[int(fitting[dice.randrange(len(fitting))])]

    def commonest(self, ahead: int, sold_out: frozenset[int], prices: Prices) -> tuple[Items, int]:
        counts = np.bincount(self._table.taken(self._fitting(ahead), sold_out, prices))
        return self._table.choices[counts.argmax()], int(counts.max())


class AnyChooser(ListedBuyer):
    """For any rule. Sets of buyers fall into classes, each with its preferences as bits."""

    def __init__(
        self, table: ChoiceTable, classes: Table, fitting: list[int], depends_on: int
    ) -> None:
        self._table, self._classes, self._bits, self.depends_on = (
            table,
            classes,
            fitting,
            depends_on,
        )
        self.fits = np.array([bits.bit_count() for bits in fitting], table.count_type)[classes]

    @classmethod
    def unknown(cls, table: ChoiceTable) -> AnyChooser:
        return cls(
            table, np.zeros(1 << table.buyers, np.int32), [2 ** len(table.preferences) - 1], 0
        )

    def after(self, turn: Turn) -> AnyChooser:
        table, depends_on = self._table, self.depends_on
        keys = self._classes.astype(np.int64)
        for done, takers in enumerate(set(turn.takers.values()), 1):
            keys = 2 * keys + holding(table.buyers, takers)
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
                agrees = table.taking(
                    turn.took, np.arange(len(table.preferences)), gone, turn.prices
                )
                agreeing[gone] = packed_bits(agrees)
            bits = self._bits[old] & agreeing[gone]
            news |= bits != self._bits[old]
            classes.append(numbers.setdefault(bits, len(numbers)))
        if not news:
            return self
        return AnyChooser(table, np.array(classes, np.int32)[parts], list(numbers), depends_on)

    def _fitting(self, ahead: int) -> Table:
        bits = self._bits[self._classes.item(ahead)]
        return bit_array(bits, bits.bit_length()).nonzero()[0]


class OneItemChooser(ListedBuyer):
    """Where she takes at most one item, each preference needs one set of buyers ahead of her:
    the takers of all that it would rather have had."""

    def __init__(self, table: ChoiceTable, alive: Table, needs: Table) -> None:
        self._table, self._alive, self._needs = table, alive, needs
        self.depends_on = int(np.bitwise_or.reduce(needs))

    @classmethod
    def unknown(cls, table: ChoiceTable) -> OneItemChooser:
        alive = np.arange(len(table.preferences))
        return cls(table, alive, np.zeros(len(alive), np.int32))

    @cached_property
    def fits(self) -> Table:  # type: ignore[override]
        size, dtype = self._table.buyers, self._table.count_type
        if len(self._needs) <= 2:
            return weight_held(size, [(needed, 1) for needed in self._needs.tolist()], dtype)
        return subset_sums(np.bincount(self._needs, minlength=1 << size).astype(dtype))

    def after(self, turn: Turn) -> OneItemChooser:
        table, gone = self._table, frozenset(turn.takers)
        kept = table.taking(turn.took, self._alive, gone, turn.prices)
        alive, before = self._alive[kept], self._needs[kept]
        needs = before.copy()
        for item, takers in turn.takers.items():
            needs[~table.taking(turn.took, alive, gone - {item}, turn.prices)] |= takers
        if len(alive) == len(kept) and needs.tobytes() == before.tobytes():
            return self
        return OneItemChooser(table, alive, needs)

    def _fitting(self, ahead: int) -> Table:
        fitting: Table = self._alive[self._needs & ~ahead == 0]
        return fitting
