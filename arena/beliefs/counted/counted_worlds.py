"""The worlds that are still possible, counted and drawn without being listed."""

from __future__ import annotations

from random import Random
from typing import TYPE_CHECKING

from arena.beliefs.counted.cost import too_large_to_count
from arena.game.game import Game
from arena.game.validation import check_outcome, check_query
from arena.game.values import Outcome, OutcomeLike, QueryLike, World
from arena.support.errors import InputError

if TYPE_CHECKING:
    from numpy.random import Generator


class CountedWorlds:
    """The worlds that explain the rounds seen so far, counted exactly without being listed.

    Args:
        game: The game whose worlds are held.

    Raises:
        InputError: If `too_large_to_count` refuses the game.

    Example:
        >>> from arena import Game
        >>> worlds = CountedWorlds(Game("single-item", 10))
        >>> worlds.observe([0, 1], {0})
        >>> worlds.count()
        1814400
    """

    def __init__(self, game: Game) -> None:
        if reason := too_large_to_count(game):
            raise InputError(f"{game} cannot be counted: {reason}")
        from arena.beliefs.counted.census import Census, all_worlds

        self._game, self._census = game, Census(game, all_worlds(game))

    def observe(self, query: QueryLike, outcome: OutcomeLike) -> None:
        """Drops the worlds that would have answered this round differently.

        If no world gives this outcome, none is left afterwards.

        Args:
            query: A Query, or a collection of buyers.
            outcome: What happened: an Outcome, `{buyer: items}` or the winners.

        Raises:
            InputError: If the query or the outcome is not well formed in this game.
        """
        asked = check_query(self._game, query)
        self._census.observe(asked, check_outcome(self._game, asked, outcome))

    def count(self) -> int:
        """Returns the exact number of worlds that are left."""
        return int(self._census.tally.exact_ways[-1])

    def sample(self, rng: Generator) -> World:
        """Draws one of the worlds that are left. All of them are equally likely.

        Args:
            rng: The NumPy generator to draw from.

        Returns:
            A World that explains every round observed.

        Raises:
            InputError: If no world is left.
        """
        tally = self._census.tally
        turns = tally.draw(tally.exact_ways, Random(rng.bytes(32)))
        return World([buyer for buyer, _ in turns], [wish for _, wish in sorted(turns)])

    def likeliest(self, query: QueryLike) -> Outcome:
        """Finds the outcome that most of the worlds give.

        Args:
            query: A Query, or a collection of buyers.

        Returns:
            The outcome of over half of the worlds if there is one, and otherwise a common one.

        Raises:
            InputError: If the query is not well formed, or no world is left.
        """
        return self._census.likeliest(check_query(self._game, query))
