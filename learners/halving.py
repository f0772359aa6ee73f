"""The halving learner from the discussion of "Learning What's Going On"."""

from __future__ import annotations

from typing import TYPE_CHECKING

from arena import Game, Learner, Outcome, Query
from arena.beliefs import AllWorlds, count_worlds, too_large_to_list

if TYPE_CHECKING:
    from numpy.random import Generator


class Halving(Learner):
    """Lets every world that is still possible vote. For tiny games."""

    tags = ("exhaustive",)

    def __init__(self, game: Game, rng: Generator) -> None:
        super().__init__(game, rng)
        self._worlds = AllWorlds(game)

    def predict(self, query: Query) -> Outcome:
        return next(iter(self._worlds.votes(query)))

    def observe(self, query: Query, outcome: Outcome) -> None:
        self._worlds.observe(query, outcome)

    @classmethod
    def declines(cls, game: Game) -> str | None:
        return too_large_to_list(game)

    @classmethod
    def bound(cls, game: Game) -> int:
        # An outcome that did not get the most votes got at most half of them.
        return count_worlds(game).bit_length() - 1
