"""Littlestone's standard optimal algorithm."""

from __future__ import annotations

from typing import TYPE_CHECKING

from arena import Game, Learner, Outcome, Query
from arena.beliefs import ExactPlay, too_large_to_solve

if TYPE_CHECKING:
    from numpy.random import Generator


class Optimal(Learner):
    """Predicts the outcome that would leave the hardest game. For tiny games."""

    def __init__(self, game: Game, rng: Generator) -> None:
        super().__init__(game, rng)
        self._position = ExactPlay(game)

    def predict(self, query: Query) -> Outcome:
        return next(iter(self._position.values(query)))

    def observe(self, query: Query, outcome: Outcome) -> None:
        self._position.observe(query, outcome)

    @classmethod
    def declines(cls, game: Game) -> str | None:
        return too_large_to_solve(game)

    @classmethod
    def bound(cls, game: Game) -> int:
        return ExactPlay(game).value()
