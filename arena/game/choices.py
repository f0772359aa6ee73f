"""Remembers what each preference of a rule takes. Importing this loads NumPy."""

from functools import lru_cache
from threading import Lock
from typing import Any

import numpy as np
from numpy.typing import NDArray

from arena.game.game import Game, rule_of
from arena.game.limits import MAX_CHOICE_BYTES
from arena.game.user_rule import UserRule
from arena.game.values import Items, Preference
from arena.support import SharedCache, mask_of, members
from arena.support.bit_arrays import bit_array, packed_bits

Prices = tuple[int, ...]
Numbers = NDArray[Any]

_BYTES_A_KEY = 500
_FEW = 16  # For fewer preferences than this, plain Python is quicker than NumPy.
_NOT_WORKED_OUT = 0


class ChoiceTable(SharedCache):
    """Every preference of a game, and what it takes when certain items are sold out.

    Preferences go by their place in `preferences`, and choices by their place in `choices`. Each
    choice is worked out when it is first needed. When the table has grown too large it starts
    afresh, which changes no answer and only costs time.
    """

    def __init__(self, game: Game) -> None:
        self.rule = rule_of(game)
        self.buyers = game.buyers
        # Whether the property that peeling needs was tried only on a sample of the rule's choices.
        self.needs_confirming = isinstance(self.rule, UserRule) and not self.rule.trial.complete
        self.preferences: list[Preference] = list(self.rule.preferences(game))
        self.all_preferences = (1 << len(self.preferences)) - 1
        self.count_type = np.min_scalar_type(len(self.preferences))
        self.choices: list[Items] = [()]  # The first entry stands for _NOT_WORKED_OUT.
        self._numbers: dict[Items, int] = {}
        self._numbering = Lock()  # Matches on several threads share a table.
        few_choices = self.rule.one_item_each
        self._type = np.min_scalar_type(game.item_count + 1) if few_choices else np.int32
        self._rows: dict[tuple[frozenset[int], Prices], Numbers] = {}
        # For each question put to `agreeing`: the preferences tried, and those that agreed.
        self._agreed: dict[tuple[Items, int, Prices], tuple[int, int]] = {}
        self._bytes = 0

    def taken(self, which: Numbers, sold_out: frozenset[int], prices: Prices | None) -> Numbers:
        """Return the number of the choice of each of these preferences."""
        prices = prices or ()
        row = self._row(sold_out, prices)
        numbers: Numbers = row.take(which)
        if np.count_nonzero(numbers) == len(numbers):
            return numbers
        self._work_out(row, which[numbers == _NOT_WORKED_OUT], sold_out, prices)
        return row.take(which)

    def taking(
        self, items: Items, which: Numbers, sold_out: frozenset[int], prices: Prices | None
    ) -> Numbers:
        """Say of each of these preferences whether it takes just these items."""
        same: Numbers = self.taken(which, sold_out, prices) == self._numbers.get(items, -1)
        return same

    def agreeing(self, items: Items, sold_out: int, prices: Prices, among: int) -> int:
        """Do what `taking` does, with the sets of items and of preferences as the bits of ints."""
        question = items, sold_out, prices
        tried, agreed = self._agreed.get(question) or (0, 0)
        if among | tried != tried:
            if not tried:
                self._make_room(len(self.preferences) // 4)
            gone = frozenset(members(sold_out))
            more_tried, more_agreed = self._try(items, gone, prices, among & ~tried)
            tried, agreed = tried | more_tried, agreed | more_agreed
            self._agreed[question] = tried, agreed
        return agreed & among

    def numbers(self, preferences: int) -> list[int]:
        """List a set of preferences that is given as bits."""
        if preferences.bit_count() < _FEW:
            return members(preferences)
        listed: list[int] = bit_array(preferences, preferences.bit_length()).nonzero()[0].tolist()
        return listed

    def _try(
        self, items: Items, sold_out: frozenset[int], prices: Prices, asked: int
    ) -> tuple[int, int]:
        """Return a set of preferences that includes those asked, and those of it that agree."""
        if asked.bit_count() < _FEW:
            choose, preferences = self.rule.choose, self.preferences
            agreed = [
                n for n in members(asked) if choose(preferences[n], sold_out, prices) == items
            ]
            return asked, mask_of(agreed)
        row = self._row(sold_out, prices)
        if missing := asked & packed_bits(row == _NOT_WORKED_OUT):
            self._work_out(row, bit_array(missing, len(row)).nonzero()[0], sold_out, prices)
        worked_out = packed_bits(row != _NOT_WORKED_OUT)
        return worked_out, packed_bits(row == self._numbers.get(items, -1))

    def _row(self, sold_out: frozenset[int], prices: Prices) -> Numbers:
        row = self._rows.get((sold_out, prices))
        if row is None:
            row = np.zeros(len(self.preferences), self._type)
            self._make_room(row.nbytes)
            self._rows[sold_out, prices] = row
        return row

    def _work_out(
        self, row: Numbers, asked: Numbers, sold_out: frozenset[int], prices: Prices
    ) -> None:
        if not self.needs_confirming:
            asked = self._infer(row, asked, sold_out, prices)
        choose, preferences = self.rule.choose, self.preferences
        answers = [choose(preferences[number], sold_out, prices) for number in asked.tolist()]
        with self._numbering:
            for items in set(answers).difference(self._numbers):
                self.choices.append(items)
                self._numbers[items] = len(self.choices) - 1
        row[asked] = list(map(self._numbers.__getitem__, answers))

    def _infer(
        self, row: Numbers, asked: Numbers, sold_out: frozenset[int], prices: Prices
    ) -> Numbers:
        """Fill in what follows from rows with one item fewer sold out, and return the rest.

        Losing an item changes nothing for a preference that did not take it.
        """
        for item in sold_out:
            before = self._rows.get((sold_out - {item}, prices))
            if before is not None:
                known = before[asked]
                unmoved = np.array([item not in items for items in self.choices])[known]
                row[asked[unmoved]] = known[unmoved]
                asked = asked[row[asked] == _NOT_WORKED_OUT]
        return asked

    def _make_room(self, size: int) -> None:
        self._bytes += size + _BYTES_A_KEY
        if self._bytes > MAX_CHOICE_BYTES:
            self._rows, self._agreed, self._bytes = {}, {}, size + _BYTES_A_KEY


@lru_cache(maxsize=2)
def choice_table(game: Game) -> ChoiceTable:
    """Return the table that the referee, its rehearsals and the players in this process share."""
    return ChoiceTable(game)
