"""The `conflict-hypergraph` learner, for single-minded buyers and several copies."""

from itertools import combinations
from math import comb

from arena import Game, Outcome, Query

from . import Generator
from ._blame import most_demotions
from .conflict_graph import ConflictGraph

_MOST_EDGES = 2_000_000


def _edge_sizes(game: Game) -> list[int]:
    """An item with k copies shuts a buyer out through a conflict of k + 1 buyers."""
    return sorted({game.supply(item) + 1 for item in range(game.items or 1)})


def _edges(game: Game) -> int:
    return sum(comb(game.buyers, size) for size in _edge_sizes(game))


class ConflictHypergraph(ConflictGraph):
    """Takes any k + 1 buyers to conflict until they all win together.

    This is SingleMinded for k copies of each item, from the section on multiple copies in "Learning
    What's Going On".
    """

    def __init__(self, game: Game, rng: Generator) -> None:
        super().__init__(game, rng)
        self._sizes = _edge_sizes(game)
        # The groups that have won together, and so are no conflict. A group is the bits of an int.
        self._cleared: set[int] = set()

    def predict(self, query: Query) -> Outcome:
        winners: list[int] = []
        for buyer in self._levels.sort(query.buyers):
            if not self._is_shut_out(buyer, winners):
                winners.append(buyer)
        self._prediction = Outcome(winners)
        return self._prediction

    def _is_shut_out(self, buyer: int, winners: list[int]) -> bool:
        """Say whether `buyer` and some of the `winners` form a group that has not been cleared."""
        bits = [1 << winner for winner in winners]
        for size in self._sizes:
            for others in combinations(bits, size - 1):
                if sum(others, 1 << buyer) not in self._cleared:
                    return True
        return False

    def _remove_conflicts_among(self, winners: frozenset[int]) -> bool:
        """Clear every group of `winners`, and say whether one of them was new."""
        cleared_before = len(self._cleared)
        bits = [1 << winner for winner in winners]
        for size in self._sizes:
            self._cleared.update(map(sum, combinations(bits, size)))
        return len(self._cleared) > cleared_before

    @classmethod
    def declines(cls, game: Game) -> str | None:
        if _edges(game) > _MOST_EDGES:
            return f"its hypergraph would have over {_MOST_EDGES:,} edges"
        return None

    @classmethod
    def bound(cls, game: Game) -> int:
        # Each mistake removes an edge or demotes a buyer.
        return _edges(game) + most_demotions(game.buyers)
