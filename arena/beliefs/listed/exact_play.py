"""Perfect play of a tiny game, for either side, and its exact value.

Values are kept on disk, as all standings ask for them and solving can take many seconds.
"""

from functools import cache, cached_property, lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from arena.beliefs.listed.all_worlds import WorldsLeft
from arena.beliefs.sizes import too_large_to_solve
from arena.game import Game, Outcome, Query, QueryLike, RuleName
from arena.game.validation import check_query
from arena.support import InputError, digest
from arena.support.caches import cache_folder, read_cached, write_cached
from arena.support.clock import not_charged
from arena.support.errors import whole_number

if TYPE_CHECKING:
    from arena.beliefs.listed.solver import Solver
    from arena.game.answers import Numbers


class ExactPlay(WorldsLeft):
    """A position in a tiny game, with perfect play for either side.

    The value of a position is the number of mistakes still to come if both sides play perfectly.

    Args:
        game: The game whose worlds are held.

    Raises:
        InputError: If `too_large_to_solve` refuses the game.

    Example:
        >>> from arena import Game
        >>> ExactPlay(Game("single-item", 4)).value()
        4
    """

    def __init__(self, game: Game) -> None:
        if reason := too_large_to_solve(game):
            raise InputError(f"{game} is too large: {reason}")
        self._game = game

    @cached_property
    def _solver(self) -> "Solver":
        return _solver_of(self._game)

    @cached_property
    def _alive(self) -> "Numbers":
        return self._solver.everything()

    @property
    def behaviours(self) -> int:
        """The number of worlds left, counting those that answer every query alike as one."""
        return len(self._alive)

    def value(self) -> int:
        """Returns the number of mistakes still to come if both sides play perfectly."""
        if "_alive" not in vars(self):
            # No round has been observed, and the value of the whole game may be on disk.
            return _game_value(self._game)
        return self._solver.value(self._alive)

    def values(self, query: QueryLike) -> dict[Outcome, int]:
        """Works out the value of the position after each possible outcome of a query.

        Args:
            query: A Query, or a collection of buyers.

        Returns:
            The value after each outcome, with the greatest first.

        Raises:
            InputError: If the query is not well formed in this game.
        """
        parts = self._parts(query)
        values = {outcome: self._solver.value(part) for outcome, part in parts.items()}
        return dict(sorted(values.items(), key=lambda pair: -pair[1]))

    def safest(self, query: QueryLike, allowance: int) -> Outcome:
        """Finds a prediction that keeps a learner within a number of further mistakes.

        If the position is worth no more than `allowance`, at most one outcome leaves a position
        that is still worth all of it. The learner must predict that one.

        Args:
            query: A Query, or a collection of buyers.
            allowance: How many more mistakes the learner can afford.

        Returns:
            That outcome if there is one, and otherwise the commonest.

        Raises:
            InputError: If the query is not well formed, or no world is left.
        """
        allowance = max(0, whole_number(allowance, "the allowance"))
        if not (parts := self._parts(query)):
            raise InputError("no world explains the rounds observed")
        likeliest, *others = sorted(parts, key=lambda outcome: -len(parts[outcome]))
        for outcome in others:
            if self._solver.is_worth(parts[outcome], allowance):
                return outcome
        return likeliest

    def hardest_query(self) -> Query | None:
        """Finds the query that a perfect adversary would ask.

        Returns:
            A query that forces a mistake and lowers the value by only one, or None if the value
            is 0.
        """
        if not (value := self.value()):
            return None
        return self._solver.queries[self._solver.forcing_query(self._alive, value)]

    def _keep(self, query: Query, outcome: Outcome) -> None:
        self._alive = self._parts(query).get(outcome, self._alive[:0])

    def _parts(self, query: QueryLike) -> "dict[Outcome, Numbers]":
        return self._solver.parts(self._alive, self._solver.numbers[check_query(self._game, query)])


class Solution(NamedTuple):
    """What `arena solve` says of a game."""

    behaviours: int  # The number of worlds that some query tells apart.
    value: int


def solve(game: Game) -> Solution:
    """Solve a game whose worlds can be listed, however long that takes."""
    value = _game_value(game)
    return Solution(len(_solver_of(game).everything()), value)


@lru_cache(maxsize=2)
def _solver_of(game: Game) -> "Solver":
    """One solver for each game, so that both players gain from what it has already searched."""
    from arena.beliefs.listed.solver import Solver

    return Solver(game)


@lru_cache(maxsize=1_024)
def _game_value(game: Game) -> int:
    # A user's rule may read what its version does not cover, so its values are not kept.
    folder = None if isinstance(game.name, RuleName) else cache_folder("values", _solver_version())
    key = digest(game.to_json())
    if folder and (saved := read_cached(folder / key)):
        return int(saved)
    with not_charged():
        solver = _solver_of(game)
        solved = solver.value(solver.everything())
    if folder:
        write_cached(folder / key, str(solved).encode())
    return solved


@cache
def _solver_version() -> str:
    here = Path(__file__).parent
    files = [*here.glob("*.py"), *(here.parents[1] / "game").rglob("*.py")]
    return digest(*(file.read_bytes() for file in sorted(files)))
