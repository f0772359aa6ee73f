"""Perfect play of a tiny game, for either side."""

from __future__ import annotations

from arena.game.game import Game
from arena.game.values import Outcome, Query


class ExactPlay:
    """A position of a tiny game. Its value is the mistakes that perfect play still gives.

    See `too_large_to_solve` for which games fit.
    """

    def __init__(self, game: Game) -> None:
        from arena.beliefs.listed.solver import solver_of

        self._solver = solver_of(game)
        self._alive = self._solver.everything()

    @property
    def behaviours(self) -> int:
        """How many of the worlds that are still possible some query tells apart."""
        return len(self._alive)

    def value(self) -> int:
        return self._solver.value(self._alive)

    def values(self, query: Query) -> dict[Outcome, int]:
        """The value after each possible outcome, from the greatest."""
        parts = self._solver.parts(self._alive, self._solver.numbers[query])
        values = {outcome: self._solver.value(part) for outcome, part in parts.items()}
        return dict(sorted(values.items(), key=lambda pair: -pair[1]))

    def safest(self, query: Query, allowance: int) -> Outcome:
        """A prediction that keeps a learner within `allowance` more mistakes, if that is possible.

        At most one outcome leaves a position worth all of it, so that one must be predicted.
        """
        parts = self._solver.parts(self._alive, self._solver.numbers[query])
        likeliest, *others = sorted(parts, key=lambda outcome: -len(parts[outcome]))
        return next((o for o in others if self._solver.is_worth(parts[o], allowance)), likeliest)

    def hardest_query(self) -> Query | None:
        """A query that forces a mistake and takes only one off the value; None at value 0."""
        if not (value := self.value()):
            return None
        return self._solver.queries[self._solver.forcing_query(self._alive, value)]

    def observe(self, query: Query, outcome: Outcome) -> None:
        parts = self._solver.parts(self._alive, self._solver.numbers[query])
        self._alive = parts.get(outcome, self._alive[:0])
