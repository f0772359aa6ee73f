"""Every preference of a game, and what each of them takes, by the game's own rule."""

from __future__ import annotations

from functools import lru_cache

import numpy as np

from arena.beliefs.counted.buyer import Items, Prices
from arena.beliefs.counted.cost import MENU_BYTES
from arena.beliefs.counted.subsets import Table
from arena.game.game import Game
from arena.game.rules import RULES

_BYTES_A_KEY = 500


class Menu:
    """Choices are numbered as they are met. What it remembers changes no answer, only the time."""

    def __init__(self, game: Game) -> None:
        self._rule = RULES[game.name]
        self.buyers = game.buyers
        self.preferences = list(self._rule.preferences(game))
        self.count_type = np.min_scalar_type(len(self.preferences))
        self.choices: list[Items] = []
        self._numbers: dict[Items, int] = {}
        self._type = np.min_scalar_type(game.item_count) if self._rule.one_item_each else np.int32
        self._tables: dict[tuple[frozenset[int], Prices], Table] = {}

    def taking(self, items: Items, sold_out: frozenset[int], prices: Prices) -> Table:
        """Whether each preference takes just these."""
        same: Table = self.taken(sold_out, prices) == self._numbers.get(items, -1)
        return same

    def taken(self, sold_out: frozenset[int], prices: Prices) -> Table:
        """The number of each preference's choice."""
        if (table := self._tables.get((sold_out, prices))) is None:
            table = self._work_out(sold_out, prices)
            if len(self._tables) * (table.nbytes + _BYTES_A_KEY) > MENU_BYTES:
                self._tables.clear()
            self._tables[sold_out, prices] = table
        return table

    def _work_out(self, sold_out: frozenset[int], prices: Prices) -> Table:
        for item in sold_out:
            if (known := self._tables.get((sold_out - {item}, prices))) is not None:
                # Losing an item changes nothing for those who did not take it.
                table = known.copy()
                asked = np.array([item in items for items in self.choices])[table].nonzero()[0]
                break
        else:
            table = np.empty(len(self.preferences), self._type)
            asked = np.arange(len(table))
        choose, preferences, prices = self._rule.choose, self.preferences, prices or ()
        answers = [choose(preferences[number], sold_out, prices) for number in asked.tolist()]
        for items in set(answers).difference(self._numbers):
            self._numbers[items] = len(self.choices)
            self.choices.append(items)
        table[asked] = list(map(self._numbers.__getitem__, answers))
        return table


@lru_cache(maxsize=2)
def menu_of(game: Game) -> Menu:
    return Menu(game)
