"""Looks for a query that splits a sample of worlds, in a game with no compiled sampler."""

from __future__ import annotations

from abc import ABC, abstractmethod
from random import Random

from arena.game.game import Game
from arena.game.values import Outcome, Query

_MOST_CHAINS = 64  # The most that vote in a search, as each vote runs the user's rule.
_STEPS_A_TRIAL = 10  # The compiled search tries this many queries while this one tries one.


class VotingEnsemble(ABC):
    """A sample of `count` worlds, of which the search needs only their votes on a query."""

    good_enough = 0.9

    def __init__(self, game: Game, dice: Random, count: int) -> None:
        self.game, self.count, self._dice = game, count, dice

    @abstractmethod
    def votes(self, query: Query, chains: int | None = None) -> dict[Outcome, int]:
        """Count the first `chains` worlds that give each outcome, with the commonest first."""

    def likeliest(self, query: Query) -> Outcome:
        return next(iter(self.votes(query)))

    def improve(self, query: Query, share: float, steps: int) -> tuple[float, Query]:
        """The best query that a short climb from `query` finds, and its merit."""
        best = self._merit(query, share)
        for _ in range(1 + steps // _STEPS_A_TRIAL):
            if best > self.good_enough:
                break
            if (merit := self._merit(trial := self._neighbour(query), share)) >= best:
                best, query = merit, trial
        return best, query

    def _merit(self, query: Query, share: float) -> float:
        counts = list(self.votes(query, _MOST_CHAINS).values())
        if len(counts) < 2:
            return 0
        minority, scatter = counts[1] / sum(counts), sum(counts[2:]) / sum(counts)
        return min(minority / share, share / minority) * (1 - 0.5 * scatter)

    def _neighbour(self, query: Query) -> Query:
        dice, game = self._dice, self.game
        if query.prices and dice.random() < 0.6:
            prices = list(query.prices)
            price = dice.choice(
                [0, game.value_count - 1, *dice.choices(range(game.value_count), k=3)]
            )
            prices[dice.randrange(len(prices))] = price
            return Query(query.buyers, prices)
        buyers = set(query.buyers)
        if dice.random() < 0.6:
            buyers.remove(dice.choice(query.buyers))
        if not buyers or dice.random() < 0.7:
            buyers.add(dice.randrange(game.buyers))
        return Query(buyers, query.prices)
