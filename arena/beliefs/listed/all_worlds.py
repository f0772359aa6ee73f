"""The worlds that are still possible, and the plainest way to hold them: as a list."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

from arena.game import Game, Outcome, Query, QueryLike
from arena.game.validation import check_outcome, check_query
from arena.game.values import OutcomeLike

if TYPE_CHECKING:
    from arena.game.answers import Numbers


class WorldsLeft(ABC):
    """What the classes that hold the remaining worlds exactly have in common."""

    _game: Game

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
        self._keep(asked, check_outcome(self._game, asked, outcome))

    @abstractmethod
    def _keep(self, query: Query, outcome: Outcome) -> None:
        """Keeps only the worlds that give this round, which is well formed."""


class AllWorlds(WorldsLeft):
    """A list of every world of a tiny game that explains the rounds seen so far.

    `len()` gives the number of worlds that are left.

    Args:
        game: The game whose worlds are held.

    Raises:
        InputError: If `too_large_to_list` refuses the game.

    Example:
        >>> from arena import Game
        >>> worlds = AllWorlds(Game("single-item", 3))
        >>> worlds.observe([0, 1], {0})
        >>> len(worlds), worlds.votes([0, 2])
        (3, {Outcome({0: (0,)}): 2, Outcome({2: (0,)}): 1})
    """

    def __init__(self, game: Game) -> None:
        import numpy as np

        from arena.beliefs.listed.enumeration import listed_worlds

        self._game, self._worlds = game, listed_worlds(game)
        self._alive = np.arange(self._worlds.count)
        self._last: tuple[Query, dict[Outcome, Numbers]] | None = None

    def __len__(self) -> int:
        return len(self._alive)

    def votes(self, query: QueryLike) -> dict[Outcome, int]:
        """Counts the worlds that give each outcome of a query.

        Args:
            query: A Query, or a collection of buyers.

        Returns:
            The number of worlds for each possible outcome, with the commonest first.

        Raises:
            InputError: If the query is not well formed in this game.
        """
        parts = self._split(check_query(self._game, query))
        counts = {outcome: len(part) for outcome, part in parts.items()}
        return dict(sorted(counts.items(), key=lambda vote: -vote[1]))

    def _keep(self, query: Query, outcome: Outcome) -> None:
        self._alive = self._split(query).get(outcome, self._alive[:0])
        self._last = None

    def _split(self, query: Query) -> "dict[Outcome, Numbers]":
        if self._last is None or self._last[0] != query:
            self._last = query, self._worlds.split(query, self._alive)
        return self._last[1]
