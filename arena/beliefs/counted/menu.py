"""Every preference of a game, and what each of them takes, by the game's own rule."""

from __future__ import annotations

from functools import lru_cache
from threading import Lock

import numpy as np

from arena.beliefs.counted.buyer import Items, Prices
from arena.beliefs.counted.cost import MENU_BYTES
from arena.beliefs.counted.subsets import Table
from arena.game.game import Game, rule_of

_BYTES_A_KEY = 500


class Menu:
    """Choices are numbered as they are met. What it remembers changes no answer, only the time."""

    def __init__(self, game: Game) -> None:
        self._rule = rule_of(game)
        self.buyers = game.buyers
        self.preferences = list(self._rule.preferences(game))
        self.count_type = np.min_scalar_type(len(self.preferences))
        self.choices: list[Items] = [()]  # the number 0 stands for one that is not worked out yet
        self._numbers: dict[Items, int] = {}
        self._numbering = Lock()  # matches on several threads share a menu
        few = self._rule.one_item_each
        self._type = np.min_scalar_type(game.item_count + 1) if few else np.int32
        self._tables: dict[tuple[frozenset[int], Prices], Table] = {}

    def taking(self, items: Items, which: Table, sold_out: frozenset[int], prices: Prices) -> Table:
        """Whether each of these preferences takes just these items."""
        same: Table = self.taken(which, sold_out, prices) == self._numbers.get(items, -1)
        return same

    def taken(self, which: Table, sold_out: frozenset[int], prices: Prices) -> Table:
        """The number of the choice of each of these preferences."""
        if (table := self._tables.get((sold_out, prices))) is None:
            table = np.zeros(len(self.preferences), self._type)
            if len(self._tables) * (table.nbytes + _BYTES_A_KEY) > MENU_BYTES:
                self._tables.clear()
            self._tables[sold_out, prices] = table
        numbers: Table = table.take(which)
        if np.count_nonzero(numbers) == len(numbers):
            return numbers
        self._work_out(table, which[numbers == 0], sold_out, prices)
        return table.take(which)

    def _work_out(
        self, table: Table, asked: Table, sold_out: frozenset[int], prices: Prices
    ) -> None:
        for item in sold_out:
            if (before := self._tables.get((sold_out - {item}, prices))) is not None:
                # Losing an item changes nothing for those who did not take it.
                known = before[asked]
                unmoved = np.array([item not in items for items in self.choices])[known]
                table[asked[unmoved]] = known[unmoved]
                asked = asked[table[asked] == 0]
        choose, preferences, prices = self._rule.choose, self.preferences, prices or ()
        answers = [choose(preferences[number], sold_out, prices) for number in asked.tolist()]
        with self._numbering:
            for items in set(answers).difference(self._numbers):
                self.choices.append(items)
                self._numbers[items] = len(self.choices) - 1
        table[asked] = list(map(self._numbers.__getitem__, answers))


@lru_cache(maxsize=2)
def menu_of(game: Game) -> Menu:
    return Menu(game)
