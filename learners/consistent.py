"""The simplest learner that never forgets."""

from contextlib import suppress
from typing import TYPE_CHECKING

from arena import ANY_GAME, Game, Learner, Outcome, Query, Referee, Undecided

if TYPE_CHECKING:
    from numpy.random import Generator


class Consistent(Learner):
    """Predicts with a referee's witness of the rounds so far.

    A witness is any one world that explains them all. This learner is not in the paper, and claims
    no bound.
    """

    games = ANY_GAME

    def __init__(self, game: Game, rng: "Generator") -> None:
        super().__init__(game, rng)
        self._referee = Referee(game)

    def predict(self, query: Query) -> Outcome:
        return self.game.outcome(self._referee.witness(), query)

    def observe(self, query: Query, outcome: Outcome) -> None:
        with suppress(Undecided):  # a round too hard to fit is no reason to forfeit
            self._referee.record(query, outcome)
