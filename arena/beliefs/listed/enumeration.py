"""Lists every world of a tiny game, and works out all their answers to a query at once."""

from itertools import permutations, product

import numpy as np

from arena.beliefs.sizes import too_large_to_list
from arena.game import ORDER, Game, Outcome, Preference, Query, rule_of
from arena.game.answers import AnswerTable, Numbers, grouped
from arena.game.listing import answer_table
from arena.game.rule import open_profiles
from arena.game.values import trusted_outcome
from arena.support import InputError

# A buyer's digit in a coded answer. Digits from 2 up stand for the items that she took.
_ABSENT, _EMPTY_HANDED = 0, 1
_MOST_PRICE_LISTS = 64


def listed_worlds(game: Game) -> "Enumeration | AnswerTable":
    """Return the worlds of a tiny game by number, with their `count` and a way to `split` them."""
    if reason := too_large_to_list(game):
        raise InputError(f"{game} is too large: {reason}")
    return answer_table(game) if game.lacks(ORDER) else Enumeration(game)


class Enumeration:
    """The worlds of a game with an order, by number.

    An answer is coded as an integer, with a digit for each buyer.
    """

    def __init__(self, game: Game) -> None:
        self.game = game
        self._preferences, profiles = _profiles(game)
        orders = np.array(list(permutations(range(game.buyers))))
        self.count = len(orders) * len(profiles)
        # For each place in the order and each world: who stands there, and her preference.
        self._who = np.repeat(orders, len(profiles), axis=0).T.copy()
        self._wish = np.take_along_axis(np.tile(profiles, (len(orders), 1)).T, self._who, axis=0)
        self._winners_only = rule_of(game).winners_only
        self.base = 3 if self._winners_only else rule_of(game).count_takings(game) + 2
        self._digits: dict[Preference, int] = {}
        self._markets: dict[tuple[int, ...] | None, _Market] = {}

    def split(self, query: Query, worlds: Numbers) -> dict[Outcome, Numbers]:
        """Group these worlds by their outcomes."""
        parts = grouped(worlds, self._answers(query, worlds))
        return {self._decode(code): part for code, part in parts.items()}

    def digits(self, query: Query, outcome: Outcome) -> list[int]:
        """Return each buyer's digit in an outcome that `split` has given."""
        digits = [_ABSENT] * self.game.buyers
        for buyer in query.buyers:
            digits[buyer] = self._digits[outcome[buyer]] if buyer in outcome else _EMPTY_HANDED
        return digits

    def _answers(self, query: Query, worlds: Numbers) -> Numbers:
        """The coded answer of each of these worlds."""
        if query.prices not in self._markets:
            if len(self._markets) >= _MOST_PRICE_LISTS:
                self._markets.clear()
            self._markets[query.prices] = _Market(self, query.prices)
        market = self._markets[query.prices]
        weights = np.zeros(self.game.buyers, np.int64)
        weights[list(query.buyers)] = [self.base**buyer for buyer in query.buyers]
        who, wish = self._who[:, worlds], self._wish[:, worlds]
        codes, states = np.zeros((2, who.shape[1]), np.int64)
        for place in range(self.game.buyers):
            weight = weights[who[place]]
            columns = (wish[place] + 1) * (weight > 0)  # An absent buyer has column 0.
            digits, states = market.serve(states, columns)
            codes += weight * digits
        return codes  # type: ignore[no-any-return,unused-ignore]

    def _decode(self, code: int) -> Outcome:
        """The outcome that a coded answer stands for."""
        takings = list(self._digits)
        taken = {}
        for buyer in range(self.game.buyers):
            code, digit = divmod(code, self.base)
            if digit > _EMPTY_HANDED:
                taken[buyer] = takings[digit - 2]
        return trusted_outcome(taken)

    def digit(self, items: Preference) -> int:
        """The digit of a buyer who takes these items. Digits are given out as they are needed."""
        if not items:
            return _EMPTY_HANDED
        return self._digits.setdefault(() if self._winners_only else items, len(self._digits) + 2)


class _Market:
    """A table of what buyers take at one list of prices.

    For each state of the sales and each preference, it holds the buyer's digit and the next state.
    The game's own rule fills in each entry when it is first needed.
    """

    def __init__(self, worlds: Enumeration, prices: tuple[int, ...] | None) -> None:
        self._worlds, self._prices = worlds, prices
        self._states: list[tuple[int, ...]] = [()]  # the copies sold, as a sorted list of items
        self._numbers = {self._states[0]: 0}
        self._width = len(worlds._preferences) + 1  # column 0 is an absent buyer
        self._table = np.full((2, self._width), -1, np.int32)

    def serve(self, states: Numbers, columns: Numbers) -> tuple[Numbers, Numbers]:
        cells = states * self._width + columns
        if (missing := int(cells.max(initial=0)) + 1 - self._table.shape[1]) > 0:
            self._table = np.pad(self._table, ((0, 0), (0, missing)), constant_values=-1)
        for cell in np.unique(cells[self._table[0][cells] < 0]).tolist():
            self._table[:, cell] = self._step(*divmod(cell, self._width))
        return self._table[0][cells].astype(np.int64), self._table[1][cells].astype(np.int64)

    def _step(self, state: int, column: int) -> tuple[int, int]:
        if column == 0:
            return _ABSENT, state
        game, sold = self._worlds.game, self._states[state]
        sold_out = {item for item in sold if sold.count(item) == game.supply(item)}
        items = game.choose(self._worlds._preferences[column - 1], sold_out, self._prices)
        after = tuple(sorted(sold + items))
        if after not in self._numbers:
            self._numbers[after] = len(self._states)
            self._states.append(after)
        return self._worlds.digit(items), self._numbers[after]


def _profiles(game: Game) -> tuple[list[Preference], Numbers]:
    """The distinct preferences, and every way to hand them out, as rows of their numbers."""
    if game.items is not None:
        preferences = list(rule_of(game).preferences(game))
        rows = product(range(len(preferences)), repeat=game.buyers)
        return preferences, np.array(list(rows))
    numbers: dict[Preference, int] = {}
    rows_of_bundles = open_profiles(game.buyers, game.max_copies)
    profiles = [[numbers.setdefault(each, len(numbers)) for each in row] for row in rows_of_bundles]
    return list(numbers), np.array(profiles)
