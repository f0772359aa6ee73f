"""The referee as players and programs see it."""

from arena.game import AnyWorld, Game, Outcome, QueryLike
from arena.game.validation import check_outcome, check_query
from arena.game.values import OutcomeLike
from arena.referee.ledger import Ledger


class Referee:
    """Decides after each round whether some world explains all the rounds so far.

    Args:
        game: The game whose rounds it judges.

    Example:
        >>> import arena
        >>> referee = arena.Referee(arena.Game("single-item", 3))
        >>> referee.record([0, 1], {1})
        >>> referee.record([1, 2], {2})
        >>> referee.witness().order
        (2, 1, 0)
        >>> referee.allows([0, 2], {0})
        False
    """

    def __init__(self, game: Game) -> None:
        self._game = game
        self._ledger = Ledger(game)

    @property
    def game(self) -> Game:
        """The game whose rounds it judges."""
        return self._game

    @property
    def rounds(self) -> int:
        """How many rounds have been recorded."""
        return self._ledger.rounds

    def record(self, query: QueryLike, outcome: OutcomeLike) -> None:
        """Accept a round. If it raises, the referee stays as it was.

        Args:
            query: A `Query`, or a collection of buyers in a game without prices.
            outcome: An `Outcome` or `{buyer: items}`. In `single-item` and `single-minded`, a
                collection of winners will do.

        Raises:
            Inconsistent: No world explains this round together with the earlier ones.
            InputError: The query or the outcome is malformed.
            Undecided: The search for a world ran past its budget.
        """
        asked = check_query(self._game, query)
        self._ledger.record(asked, check_outcome(self._game, asked, outcome))

    def allows(self, query: QueryLike, outcome: OutcomeLike) -> bool:
        """Try a round without recording it.

        Args:
            query: The query, as for `record`.
            outcome: The outcome, as for `record`.

        Returns:
            Whether `record` would accept this round.

        Raises:
            InputError: The query or the outcome is malformed.
            Undecided: The search for a world ran past its budget.
        """
        asked = check_query(self._game, query)
        return self._ledger.allows(asked, check_outcome(self._game, asked, outcome))

    def another_outcome(self, query: QueryLike, outcome: OutcomeLike) -> Outcome | None:
        """Look for a possible outcome of a query, other than the one that is given.

        Args:
            query: The query, as for `record`.
            outcome: The outcome to differ from, as for `record`.

        Returns:
            An outcome that `allows` accepts. None proves that `outcome` is the only possible one.

        Raises:
            InputError: The query or the outcome is malformed.
            Undecided: The search ran past its budget.
        """
        asked = check_query(self._game, query)
        return self._ledger.another_outcome(asked, check_outcome(self._game, asked, outcome))

    def witness(self) -> AnyWorld:
        """Give a world that explains every recorded round.

        Returns:
            One such world. There may be many others.
        """
        return self._ledger.witness()
