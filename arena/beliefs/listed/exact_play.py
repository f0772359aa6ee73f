"""Perfect play of a tiny game, for either side."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

from arena.beliefs.listed.known_values import game_value
from arena.beliefs.sizes import too_large_to_solve
from arena.game.game import Game
from arena.game.validation import check_outcome, check_query
from arena.game.values import Outcome, OutcomeLike, Query, QueryLike
from arena.support.errors import InputError
from arena.support.numbers import whole_number

if TYPE_CHECKING:
    from arena.beliefs.listed.enumeration import Numbers
    from arena.beliefs.listed.solver import Solver


class ExactPlay:
    """A position of a tiny game. Its value is the mistakes that perfect play still gives.

    See `too_large_to_solve` for which games fit.
    """

    def __init__(self, game: Game) -> None:
        if reason := too_large_to_solve(game):
            raise InputError(f"{game} is too large: {reason}")
        self._game = game

    @cached_property
    def _solver(self) -> Solver:
        from arena.beliefs.listed.solver import solver_of

        return solver_of(self._game)

    @cached_property
    def _alive(self) -> Numbers:
        return self._solver.everything()

    @property
    def behaviours(self) -> int:
        """How many of the worlds that are still possible some query tells apart."""
        return len(self._alive)

    def value(self) -> int:
        untouched = "_alive" not in vars(self)
        return game_value(self._game) if untouched else self._solver.value(self._alive)

    def values(self, query: QueryLike) -> dict[Outcome, int]:
        """The value after each possible outcome, from the greatest."""
        parts = self._parts(query)
        values = {outcome: self._solver.value(part) for outcome, part in parts.items()}
        return dict(sorted(values.items(), key=lambda pair: -pair[1]))

    def safest(self, query: QueryLike, allowance: int) -> Outcome:
        """A prediction that keeps a learner within `allowance` more mistakes, if that is possible.

        At most one outcome leaves a position worth all of it, so that one must be predicted.
        """
        allowance = max(0, whole_number(allowance, "the allowance"))
        if not (parts := self._parts(query)):
            raise InputError("no world explains the rounds observed")
        likeliest, *others = sorted(parts, key=lambda outcome: -len(parts[outcome]))
        return next((o for o in others if self._solver.is_worth(parts[o], allowance)), likeliest)

    def hardest_query(self) -> Query | None:
        """A query that forces a mistake and takes only one off the value; None at value 0."""
        if not (value := self.value()):
            return None
        return self._solver.queries[self._solver.forcing_query(self._alive, value)]

    def observe(self, query: QueryLike, outcome: OutcomeLike) -> None:
        asked = check_query(self._game, query)
        shown = check_outcome(self._game, asked, outcome)
        self._alive = self._parts(asked).get(shown, self._alive[:0])

    def _parts(self, query: QueryLike) -> dict[Outcome, Numbers]:
        return self._solver.parts(self._alive, self._solver.numbers[check_query(self._game, query)])
