"""The `optimal` learner, for games that are small enough to solve."""

from typing import TYPE_CHECKING

from arena import ANY_GAME, Game, Learner, Outcome, Query
from arena.beliefs import ExactPlay, too_large_to_solve

if TYPE_CHECKING:
    from numpy.random import Generator


class Optimal(Learner):
    """Never makes more mistakes than the exact value of the game. For tiny games.

    This is the standard optimal algorithm of Littlestone's "Learning Quickly When Irrelevant
    Attributes Abound".
    """

    games = ANY_GAME
    tags = ("exhaustive", "slow")

    def __init__(self, game: Game, rng: "Generator") -> None:
        super().__init__(game, rng)
        self._position = ExactPlay(game)
        self._allowance = self._position.value()  # the mistakes that it may still make
        self._prediction = Outcome()

    def predict(self, query: Query) -> Outcome:
        self._prediction = self._position.safest(query, self._allowance)
        return self._prediction

    def observe(self, query: Query, outcome: Outcome) -> None:
        if outcome != self._prediction:
            self._allowance -= 1
        self._position.observe(query, outcome)

    @classmethod
    def declines(cls, game: Game) -> str | None:
        return too_large_to_solve(game)

    @classmethod
    def bound(cls, game: Game) -> int:
        return ExactPlay(game).value()
