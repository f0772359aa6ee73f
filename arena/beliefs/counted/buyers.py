"""What counting needs to know of one buyer, with a class for each way of knowing it.

Like peeling, it needs a rule in which losing items that she did not take changes nothing for her.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from operator import or_
from random import Random
from typing import NamedTuple, Self

import numpy as np

from arena.beliefs.counted.subsets import Table, holding, subset_sums, weight_held
from arena.game import Game, Items, Preference, decides_by_item, rule_of
from arena.game.choices import ChoiceTable, choice_table
from arena.support.bit_arrays import bit_array, packed_bits

Prices = tuple[int, ...] | None

# An item's possible values, rising, as runs (lowest, highest + 1, the set that must be ahead).
# A higher value needs all that a lower one does, so those that fit behind a set are a range.
Runs = tuple[tuple[int, int, int], ...]


class Turn(NamedTuple):
    """One buyer's part in a round. A sold-out item was gone if all its takers were ahead of her."""

    took: Items
    takers: dict[int, int]  # For each item that others sold out, the set of its takers.
    prices: Prices


class Buyer(ABC):
    """The preferences that explain a buyer's rounds behind each set of buyers. It is immutable."""

    fits: Table  # For each set of buyers ahead of her, how many preferences fit.
    depends_on: int = 0  # The buyers whose place makes a difference to `fits`.

    @abstractmethod
    def after(self, turn: Turn) -> Self:
        """The same buyer with one more round to explain, or `self` if that round adds nothing."""

    @abstractmethod
    def draw(self, ahead: int, dice: Random) -> Preference:
        """A random one of the preferences that fit behind the set `ahead`."""

    @abstractmethod
    def commonest(self, ahead: int, sold_out: frozenset[int], prices: Prices) -> tuple[Items, int]:
        """What most of the preferences that fit behind `ahead` take, and how many of them do."""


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
        self._table, self._classes, self._bits = table, classes, fitting
        self.depends_on = depends_on
        self.fits = np.array([bits.bit_count() for bits in fitting], table.count_type)[classes]

    @classmethod
    def unknown(cls, table: ChoiceTable) -> "AnyChooser":
        return cls(table, np.zeros(1 << table.buyers, np.int32), [table.all_preferences], 0)

    def after(self, turn: Turn) -> "AnyChooser":
        table, depends_on = self._table, self.depends_on
        preferences = np.arange(len(table.preferences))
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
                agreeing[gone] = packed_bits(
                    table.taking(turn.took, preferences, gone, turn.prices)
                )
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

    @cached_property
    def fits(self) -> Table:  # type: ignore[override]
        size, dtype = self._table.buyers, self._table.count_type
        if len(self._needs) <= 2:
            return weight_held(size, [(needed, 1) for needed in self._needs.tolist()], dtype)
        return subset_sums(np.bincount(self._needs, minlength=1 << size).astype(dtype))

    def after(self, turn: Turn) -> "OneItemChooser":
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


class AdditiveBuyer(Buyer):
    """Without prices, a wanted item has the value 1 and costs 0."""

    def __init__(self, game: Game, values: list[Runs]) -> None:
        self._game, self._values = game, values
        self.depends_on = reduce(or_, (runs[-1][2] for runs in values if runs), 0)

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

    def after(self, turn: Turn) -> "AdditiveBuyer":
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


@dataclass(eq=False)
class PresumedBuyer(Buyer):
    """With an empty bundle she always loses, which says nothing of her place."""

    bundle: Items
    fits: Table
    depends_on: int = 0

    def after(self, turn: Turn) -> "PresumedBuyer":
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


def unknown_buyer(game: Game) -> Buyer:
    """A buyer of whom no round has shown anything, in the quickest form that suits the game."""
    if decides_by_item(rule_of(game)):
        any_value = 0, game.value_count if game.priced else 2, 0
        return AdditiveBuyer(game, [(any_value,)] * game.item_count)
    table = choice_table(game)
    if rule_of(game).one_item_each:
        alive = np.arange(len(table.preferences))
        return OneItemChooser(table, alive, np.zeros(len(alive), np.int32))
    return AnyChooser.unknown(table)
