"""The base class for a game that is given by its worlds and their answers."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any

from arena.game.rule import every_query
from arena.game.values import OutcomeLike, Query, QueryLike


class Mechanism(ABC):
    """A game of your own with any finite set of worlds, and any answer to a query.

    Subclass it, and pass the class to `Game` or its file to `--game`. The first line of the
    subclass's docstring shows in `arena list`. The parameters of its constructor are its options.

    The referee lists the worlds, so a game may have at most 1,200,000. If buyers choose one after
    another and the allocation is shown, a `Rule` reaches far larger sizes.

    Attributes:
        name: What the game is called, such as "second-price".
        priced: Whether each query sets a price for each item.
        default_size: The buyers and items to use when none are given.

    Example:
        >>> from itertools import product
        >>> import arena
        >>> class HighestValue(arena.Mechanism):
        ...     name = "highest-value"
        ...
        ...     def worlds(self, game):
        ...         return product(range(3), repeat=game.buyers)
        ...
        ...     def outcome(self, game, world, query):
        ...         return arena.Outcome(signal=[max(world[buyer] for buyer in query.buyers)])
        >>> referee = arena.Referee(arena.Game(HighestValue, 2))
        >>> referee.record([0, 1], arena.Outcome(signal=[2]))
        >>> referee.record([0], arena.Outcome(signal=[1]))
        >>> referee.witness()
        (1, 2)
    """

    name: str
    priced: bool = False
    default_size: tuple[int, int] = (4, 1)

    @abstractmethod
    def worlds(self, game: Any) -> Iterable[tuple[Any, ...]]:
        """List everything that might be hidden from the learner, in the same order every time.

        Args:
            game: The `Game`, for its sizes.

        Returns:
            The worlds. Each is a tuple of integers, or of such tuples.
        """

    @abstractmethod
    def outcome(self, game: Any, world: Any, query: Query) -> OutcomeLike:
        """Say what the learner is shown. The same arguments must always give the same answer.

        Args:
            game: The `Game`, for its sizes.
            world: One of those that `worlds` lists.
            query: The buyers who are present, and in a game with prices the prices.

        Returns:
            An `Outcome` with who took what, or with the winners alone, or with neither. Its
            `signal` holds whatever else is shown. Only buyers who are present can win.
        """

    def queries(self, game: Any) -> Iterable[QueryLike]:
        """List the queries that may be asked. Any other is a malformed move.

        Args:
            game: The `Game`, for its sizes.

        Returns:
            Each as a `Query`, or without prices as a collection of buyers. By default they are all
            sets of buyers, at any prices. A list of your own may have up to 100,000.
        """
        return every_query(game)

    def declines(self, game: Any) -> str | None:
        """Say why there is no game of this size. Whatever chooses sizes by itself then skips it.

        Args:
            game: The `Game`, for its sizes.

        Returns:
            A reason, such as "needs as many items as buyers", or None if the size exists.
        """
        return None
