"""The referee as players and programs see it."""

from __future__ import annotations

from functools import cached_property
from typing import Any

from arena.game.game import Game
from arena.game.moves import check_outcome, check_query
from arena.game.names import NUMBERS, Names
from arena.game.values import Outcome, OutcomeLike, Query, QueryLike, World
from arena.referee.core import Round, minimal_core, new_search
from arena.referee.errors import Impossible, Undecided
from arena.referee.words import Label, describe_core


class Inconsistent(Exception):
    """No world explains the rounds up to `round`.

    `core` holds rounds that contradict each other, and stop doing so if any one is dropped.
    It is found when first asked for, as is the message.
    """

    def __init__(self, game: Game, honest: list[Round], lie: Round, why: Impossible) -> None:
        super().__init__()
        self.round = lie.number
        self._game, self._honest, self._lie, self._why = game, honest, lie, why

    @cached_property
    def _proof(self) -> tuple[list[Round], bool]:
        try:
            return minimal_core(self._game, self._honest, self._lie, self._why), True
        except Undecided:
            return [*self._honest, self._lie], False

    @property
    def core(self) -> tuple[int, ...]:
        return tuple(round_.number for round_ in self._proof[0])

    def __str__(self) -> str:
        return explain_lie(self)

    def __reduce__(self) -> tuple[Any, ...]:
        return Inconsistent, (self._game, self._honest, self._lie, self._why)


def explain_lie(lie: Inconsistent, names: Names = NUMBERS, label: Label = "round {}".format) -> str:
    """The core in words, with the user's names."""
    core, minimal = lie._proof
    caveat = "" if minimal else " (the search for a smaller core ran past its budget)"
    return describe_core(lie._game, core, names, label) + caveat


class Referee:
    """Decides after each round whether some world explains all the rounds so far.

    A query may be given as a collection of buyers. A malformed one, or a malformed outcome,
    raises InputError. In `single-minded`, a search that runs past its budget raises Undecided.
    """

    def __init__(self, game: Game) -> None:
        self._game = game
        self._rounds = 0
        self._search = new_search(game)
        self._telling: list[Round] = []  # the rounds that showed something new: cores use these
        self._witness: World | None = None

    @property
    def game(self) -> Game:
        return self._game

    @property
    def rounds(self) -> int:
        """How many rounds have been recorded."""
        return self._rounds

    def record(self, query: QueryLike, outcome: OutcomeLike) -> None:
        """Accepts a round, or raises Inconsistent and stays as it was."""
        asked = check_query(self._game, query)
        self._record(asked, check_outcome(self._game, asked, outcome))

    def allows(self, query: QueryLike, outcome: OutcomeLike) -> bool:
        """Whether `record` would accept this round. Changes nothing."""
        asked = check_query(self._game, query)
        return self._allows(asked, check_outcome(self._game, asked, outcome))

    def witness(self) -> World:
        """A world that explains every recorded round."""
        if self._witness is None:
            self._witness = self._search.witness()
        return self._witness

    # The match and the readers check each move once themselves, and then call these.

    def _record(self, query: Query, outcome: Outcome) -> None:
        if not self._accepts(query, outcome):
            lie = Round(self._rounds + 1, query, outcome)
            raise Inconsistent(self._game, self._telling.copy(), lie, self._refusal)

    def _accepts(self, query: Query, outcome: Outcome) -> bool:
        """Records a round if some world explains it, and says whether it did."""
        trail = self._search.trail
        try:
            self._search.add(query, outcome)
        except BaseException as failure:
            trail.undo(0)
            if isinstance(failure, Impossible):
                self._refusal = failure.with_traceback(None)
                return False
            raise
        self._rounds += 1
        if trail.changes:
            trail.changes.clear()
            self._telling.append(Round(self._rounds, query, outcome))
            self._witness = None
        return True

    def _allows(self, query: Query, outcome: Outcome) -> bool:
        try:
            self._search.add(query, outcome)
        except Impossible:
            return False
        finally:
            self._search.trail.undo(0)
        return True
