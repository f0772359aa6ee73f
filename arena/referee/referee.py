"""The referee as players and programs see it."""

from __future__ import annotations

from arena.game.game import Game
from arena.game.validation import check_outcome, check_query
from arena.game.values import OutcomeLike, QueryLike, World
from arena.referee.ledger import Ledger


class Referee:
    """Decides after each round whether some world explains all the rounds so far.

    A query may be given as a collection of buyers. A malformed one, or a malformed outcome,
    raises InputError. In `single-minded`, a search that runs past its budget raises Undecided.
    """

    def __init__(self, game: Game) -> None:
        self._game, self._ledger = game, Ledger(game)

    @property
    def game(self) -> Game:
        return self._game

    @property
    def rounds(self) -> int:
        """How many rounds have been recorded."""
        return self._ledger.rounds

    def record(self, query: QueryLike, outcome: OutcomeLike) -> None:
        """Accepts a round, or raises Inconsistent and stays as it was."""
        asked = check_query(self._game, query)
        self._ledger.record(asked, check_outcome(self._game, asked, outcome))

    def allows(self, query: QueryLike, outcome: OutcomeLike) -> bool:
        """Whether `record` would accept this round. Changes nothing."""
        asked = check_query(self._game, query)
        return self._ledger.allows(asked, check_outcome(self._game, asked, outcome))

    def witness(self) -> World:
        """A world that explains every recorded round."""
        return self._ledger.witness()
