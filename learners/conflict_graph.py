"""The `conflict-graph` learner, for single-minded buyers."""

from arena import Game, Learner, Outcome, Query

from . import Generator
from ._blame import LevelOrder, most_demotions


class ConflictGraph(Learner):
    """Takes two buyers to conflict until they win together.

    This is SingleMinded in "Learning What's Going On". A mistake either shows that two buyers do
    not conflict, or demotes the first buyer who was wrongly predicted to win.
    """

    games = ("single-minded",)

    def __init__(self, game: Game, rng: Generator) -> None:
        super().__init__(game, rng)
        self._levels = LevelOrder(game.buyers)
        # Sets of buyers are the bits of an int. At first each conflicts with all but herself.
        self._conflicts = [~(1 << buyer) for buyer in range(game.buyers)]
        self._prediction = Outcome()

    def predict(self, query: Query) -> Outcome:
        winners, served = [], 0
        for buyer in self._levels.sort(query.buyers):
            if not self._conflicts[buyer] & served:
                winners.append(buyer)
                served |= 1 << buyer
        self._prediction = Outcome(winners)
        return self._prediction

    def observe(self, query: Query, outcome: Outcome) -> None:
        if outcome == self._prediction:
            return
        if not self._remove_conflicts_among(outcome.winners):
            blamed = self._levels.first_mistake(query.buyers, self._prediction, outcome)
            self._levels.demote(blamed)

    def _remove_conflicts_among(self, winners: frozenset[int]) -> bool:
        """Remove every conflict between two of `winners`, and say whether there was one."""
        together = sum(1 << buyer for buyer in winners)
        had_conflict = any(self._conflicts[buyer] & together for buyer in winners)
        for buyer in winners:
            self._conflicts[buyer] &= ~together
        return had_conflict

    @classmethod
    def declines(cls, game: Game) -> str | None:
        return "needs one copy of each item" if game.max_copies > 1 else None

    @classmethod
    def bound(cls, game: Game) -> int:
        # Each mistake removes a pair from the graph or demotes a buyer.
        return 2 * most_demotions(game.buyers)
