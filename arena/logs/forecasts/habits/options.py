"""Describes any game as a choice among options, and its rounds as arrays for compiled code."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from arena.game import Game, Preference, Shown, offer_of, rule_of
from arena.game.built_in import AdditivePrices, decides_by_item
from arena.logs.log import Part
from arena.support.jit import Array

# How a buyer chooses. With ONE_OPTION she takes one bundle or nothing. With EACH_ITEM she decides
# on every item separately. With WIN her one option is to win, unless earlier winners block her.
ONE_OPTION, EACH_ITEM, WIN = range(3)

_MOST_RANKED = 20  # how many of a buyer's choices are copied from the fit


class Rounds(NamedTuple):
    """Rounds as arrays. A row is one buyer in one round."""

    kind: int
    copies: int  # with WIN, how many conflicting winners it takes to block a buyer
    items_of: Array  # by option: its items, padded with -1
    starts: Array  # by round: its first row; one more entry ends the last round
    weights: Array  # by round: how often it occurs
    offers: Array  # by round and item: the copies on offer
    offered: Array  # by round and option: whether all its items are on offer
    blind: Array  # by round: the probability of a row that is filled in at random
    prices: Array  # by round and option, on the scale of tastes
    round_of: Array  # by row
    buyer_of: Array  # by row


class Options:
    """The options in a log's game.

    Where a buyer takes one bundle, as under a user's rule, the options are the single items and
    every bundle that anyone was seen to take.
    """

    def __init__(self, game: Game, rounds: Sequence[Shown]) -> None:
        self.game, rule = game, rule_of(game)
        self.bundles: list[tuple[int, ...]] = [(item,) for item in range(game.item_count)]
        if rule.winners_only:
            self.kind, self.bundles = WIN, [()]
        elif decides_by_item(rule):
            self.kind = EACH_ITEM
        else:
            seen = {took for _, outcome in rounds for _, took in outcome.items() if len(took) > 1}
            self.kind, self.bundles = ONE_OPTION, self.bundles + sorted(seen)
        self._numbers = {bundle: number for number, bundle in enumerate(self.bundles)}
        self._items_of = np.full((len(self), max(map(len, self.bundles))), -1)
        for items, bundle in zip(self._items_of, self.bundles, strict=True):
            items[: len(bundle)] = bundle
        # Tastes have a spread of 1, so prices are centred and given about that spread too.
        self._usual_prices, self._price_unit = np.zeros(game.item_count), 1.0
        if game.priced:
            prices = np.array([query.prices for query, _ in rounds], float)
            self._usual_prices = prices.mean(axis=0)
            spread = (prices - self._usual_prices).std()
            self._price_unit = max(spread, prices.mean() / 4, 0.5)

    def __len__(self) -> int:
        return len(self.bundles)

    def in_part(self, part: Part) -> list[int]:
        """Return the options that a buyer took, if this is her part in an outcome."""
        won, items = part
        if not won:
            return []
        if self.kind == EACH_ITEM:
            return list(items)
        return [0 if self.kind == WIN else self._numbers[items]]

    def as_part(self, options: Sequence[int]) -> Part:
        """Return the part in an outcome of a buyer who takes these options."""
        return bool(options), tuple(item for option in options for item in self.bundles[option])

    def left_in(self, stock: Array) -> Array:
        """Return, for each option, whether the stock has a copy of all its items."""
        return self._summed(stock[None] <= 0)[0] == 0

    def encode(self, rounds: Sequence[Shown], weights: Sequence[int]) -> tuple[Rounds, Array]:
        """Return the rounds as arrays, and by row and option whether the buyer took it."""
        sizes = [len(query.buyers) for query, _ in rounds]
        starts = np.cumsum([0, *sizes])
        took = np.zeros((starts[-1], len(self)), bool)
        for start, (query, outcome) in zip(starts.tolist(), rounds, strict=False):
            for row, buyer in enumerate(query.buyers, start):
                if buyer in outcome:
                    took[row, self.in_part((True, outcome[buyer]))] = True
        offers = np.array([list(offer_of(self.game, query)) for query, _ in rounds], np.int32)
        prices = np.zeros(offers.shape)
        if self.game.priced:
            prices = self._on_scale(np.array([query.prices for query, _ in rounds], float))
        offered = self._summed(offers == 0) == 0
        choices = offered.sum(axis=1)
        arrays = Rounds(
            self.kind,
            self.game.max_copies,
            self._items_of,
            starts,
            np.array(weights, float),
            offers,
            offered,
            0.5**choices if self.kind == EACH_ITEM else 1 / (choices + 1),
            self._summed(prices),
            np.repeat(np.arange(len(rounds)), sizes),
            np.array([buyer for query, _ in rounds for buyer in query.buyers], np.int64),
        )
        return arrays, took

    def tastes_like(self, preference: Preference) -> Array:
        """Return tastes with which a sharp buyer chooses about as one with this preference."""
        game = self.game
        if self.kind == WIN:
            return np.full(1, 2.0)
        if isinstance(rule_of(game), AdditivePrices):
            # She buys only below her value, so the tipping point is half a step lower.
            values = self._on_scale(np.array([preference], float) - 0.5)
            return self._summed(values)[0].clip(-4, 4)
        tastes = np.full(len(self), -1.0)
        prices = self._usual_prices.round().astype(int).tolist() if game.priced else None
        if self.kind == EACH_ITEM:
            tastes[list(game.choose(preference))] = 1.0
            return tastes
        # Her ranking shows in what she takes as her choices are removed one by one.
        sold_out: set[int] = set()
        for taste in np.linspace(3, 1, min(len(self), _MOST_RANKED)):
            bundle = tuple(game.choose(preference, sold_out, prices))
            if not bundle:
                return tastes
            if bundle in self._numbers:
                tastes[self._numbers[bundle]] = taste
            sold_out.add(bundle[0])
        return tastes.clip(0.5)

    def _on_scale(self, amounts: Array) -> Array:
        return (amounts - self._usual_prices) / self._price_unit

    def _summed(self, by_item: Array) -> Array:
        """Turn a table with a column for each item into one with a column for each option."""
        sums = np.zeros((len(by_item), len(self)), np.float32)
        for items in self._items_of.T:
            sums += np.where(items >= 0, by_item[:, items], 0)
        return sums
