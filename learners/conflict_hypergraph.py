"""The learner for single-minded buyers and k copies, from "Learning What's Going On"."""

from __future__ import annotations

from itertools import combinations
from math import comb
from typing import TYPE_CHECKING

from arena import Game, Learner, Outcome, Query

from ._blame import LevelOrder, most_demotions

if TYPE_CHECKING:
    from numpy.random import Generator

_MOST_EDGES = 2_000_000


def _edge_sizes(game: Game) -> list[int]:
    """An item with k copies shuts a buyer out through a conflict of k + 1 buyers."""
    return sorted({game.supply(item) + 1 for item in range(game.items or 1)})


def _edges(game: Game) -> int:
    return sum(comb(game.buyers, size) for size in _edge_sizes(game))


class ConflictHypergraph(Learner):
    """Takes any k + 1 buyers to conflict until they all win together."""

    games = ("single-minded",)

    def __init__(self, game: Game, rng: Generator) -> None:
        super().__init__(game, rng)
        self._levels = LevelOrder(game.buyers)
        self._sizes = _edge_sizes(game)
        self._cleared: set[int] = set()  # groups that are no conflict, as bits
        self._prediction = Outcome()

    def predict(self, query: Query) -> Outcome:
        winners: dict[int, int] = {}
        for buyer in self._levels.sort(query.buyers):
            crowds = (c for size in self._sizes for c in combinations(winners.values(), size - 1))
            if all(sum(crowd, 1 << buyer) in self._cleared for crowd in crowds):
                winners[buyer] = 1 << buyer
        self._prediction = Outcome(list(winners))
        return self._prediction

    def observe(self, query: Query, outcome: Outcome) -> None:
        if outcome == self._prediction:
            return
        known, winners = len(self._cleared), [1 << buyer for buyer in outcome]
        for size in self._sizes:
            self._cleared.update(map(sum, combinations(winners, size)))
        if len(self._cleared) == known:
            self._levels.demote(self._levels.first_mistake(query.buyers, self._prediction, outcome))

    @classmethod
    def declines(cls, game: Game) -> str | None:
        return (
            f"its hypergraph would have over {_MOST_EDGES:,} edges"
            if _edges(game) > _MOST_EDGES
            else None
        )

    @classmethod
    def bound(cls, game: Game) -> int:
        # Each mistake removes an edge or demotes a buyer.
        return _edges(game) + most_demotions(game.buyers)
