"""The `halving` learner, for any game whose worlds can be listed or counted."""

import math
from bisect import bisect_right
from functools import lru_cache
from itertools import accumulate
from typing import TYPE_CHECKING

from arena import ANY_GAME, Game, Learner, Outcome, Query
from arena.beliefs import (
    AllWorlds,
    CountedOrders,
    CountedWorlds,
    count_worlds,
    too_large_to_count,
    too_large_to_list,
)

if TYPE_CHECKING:
    from numpy.random import Generator


class Halving(Learner):
    """Backs the majority of the worlds that are still possible. For up to about 20 buyers.

    This is the halving algorithm from the discussion in "Learning What's Going On". Each mistake
    rules out at least half of the worlds.
    """

    games = ANY_GAME
    tags = ("exhaustive", "slow")

    def __init__(self, game: Game, rng: "Generator") -> None:
        super().__init__(game, rng)
        self._worlds = _method(game)(game)

    def predict(self, query: Query) -> Outcome:
        if isinstance(self._worlds, AllWorlds):
            return next(iter(self._worlds.votes(query)))
        return self._worlds.likeliest(query)

    def observe(self, query: Query, outcome: Outcome) -> None:
        self._worlds.observe(query, outcome)

    @classmethod
    def declines(cls, game: Game) -> str | None:
        method = _method(game)
        if method is AllWorlds:
            return too_large_to_list(game)
        return too_large_to_count(game, orders_only=method is CountedOrders)

    @classmethod
    def bound(cls, game: Game) -> int:
        if _method(game) is not CountedOrders:
            return _halvings(count_worlds(game), _look_alikes(game))
        # Only the orders are counted here. A mistake that does not halve them shows instead that
        # two buyers do not conflict, or shows a buyer's bundle for the first time.
        surprises = math.comb(game.buyers, 2) if game.name == "single-minded" else game.buyers
        return surprises + _halvings(math.factorial(game.buyers), 1)


@lru_cache(maxsize=64)
def _method(game: Game) -> type[AllWorlds | CountedWorlds | CountedOrders]:
    """Choose how to keep the worlds: as a list if they are few, and otherwise as counts."""
    if not too_large_to_list(game):
        return AllWorlds
    if game.name == "single-minded":
        return CountedOrders if game.max_copies == 1 else AllWorlds
    hides_bundles = game.name == "single-minded-bundles" and game.item_count > 1
    return CountedOrders if hides_bundles else CountedWorlds


def _halvings(worlds: int, fewest_left: int) -> int:
    """Return how often `worlds` can be halved before only `fewest_left` remain."""
    # Counts are rounded, so a mistake may leave slightly over half. A millionth more covers that.
    with_rounding = worlds + worlds // 2**20
    return (with_rounding // fewest_left).bit_length() - 1


def _look_alikes(game: Game) -> int:
    """Return a lower bound on the number of worlds that no query tells from the true one."""
    if game.name == "single-item":  # with k copies, the first k buyers always win
        return math.factorial(min(game.buyers, game.supply(0)))
    if game.name != "unit-demand" or game.opt_out:
        return 1
    # If the buyers ahead of her can sell out only s items, a buyer never shows more than her
    # first s + 1 choices. Every order of her other items looks the same.
    sales = list(accumulate(sorted(map(game.supply, range(game.item_count)))))
    unseen = (game.item_count - bisect_right(sales, ahead) - 1 for ahead in range(game.buyers))
    return math.prod(math.factorial(max(0, count)) for count in unseen)
